//! The paper's three networks, made by holding back what is sent on a loopback socket.

use std::io;
use std::net::TcpStream;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use waterfall_mpc::channel::Channel;

const PIECE_BYTES: usize = 1 << 16;
/// 4 MiB may be on its way, which is the most that Linux gives a socket by default.
const PIECES_IN_FLIGHT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Network {
    /// The socket as it is
    Loopback,
    /// 10 Gbit/s each way, and a round trip of 0.2 ms
    Lan,
    /// 1 Gbit/s and 2 ms
    Man,
    /// 100 Mbit/s and 20 ms
    Wan,
}

impl Network {
    /// Bits a second in each direction, and the time of a round trip.
    fn shape(self) -> (f64, Duration) {
        match self {
            Self::Loopback => (f64::INFINITY, Duration::ZERO),
            Self::Lan => (1e10, Duration::from_micros(200)),
            Self::Man => (1e9, Duration::from_millis(2)),
            Self::Wan => (1e8, Duration::from_millis(20)),
        }
    }

    /// How long so many bytes keep one direction busy.
    pub fn time_to_send(self, bytes: u64) -> Duration {
        Duration::from_secs_f64(8.0 * bytes as f64 / self.shape().0)
    }
}

/// One end of a socket. Each piece that it sends waits for the line to be free, takes its time on
/// the line, and arrives half a round trip later. TCP's slow start and losses are not modelled.
pub struct Shaped {
    socket: TcpStream,
    network: Network,
    /// When the line is next free.
    free: Mutex<Instant>,
    in_flight: SyncSender<(Instant, Vec<u8>)>,
    courier: JoinHandle<io::Result<()>>,
    sent: AtomicU64,
}

impl Shaped {
    pub fn new(socket: TcpStream, network: Network) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        let (in_flight, pieces) = mpsc::sync_channel::<(Instant, Vec<u8>)>(PIECES_IN_FLIGHT);
        let outgoing = socket.try_clone()?;
        let courier = thread::spawn(move || {
            pieces.into_iter().try_for_each(|(arrival, piece)| {
                thread::sleep(arrival.saturating_duration_since(Instant::now()));
                outgoing.send(&piece)
            })
        });
        Ok(Self {
            socket,
            network,
            free: Mutex::new(Instant::now()),
            in_flight,
            courier,
            sent: AtomicU64::new(0),
        })
    }

    /// The bytes that this end has sent.
    pub fn sent(&self) -> u64 {
        self.sent.load(Ordering::Relaxed)
    }

    /// Waits until all that was sent has arrived.
    pub fn finish(self) -> io::Result<()> {
        drop(self.in_flight);
        (self.courier.join()).map_err(|_| io::ErrorKind::BrokenPipe)?
    }
}

impl Channel for Shaped {
    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        self.sent.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        if self.network == Network::Loopback {
            return self.socket.send(bytes);
        }
        let mut free = self.free.lock().map_err(|_| io::ErrorKind::BrokenPipe)?;
        for piece in bytes.chunks(PIECE_BYTES) {
            *free = Instant::now().max(*free) + self.network.time_to_send(piece.len() as u64);
            let arrival = *free + self.network.shape().1 / 2;
            (self.in_flight.send((arrival, piece.to_vec())))
                .map_err(|_| io::ErrorKind::BrokenPipe)?;
        }
        Ok(())
    }

    fn recv(&self, buffer: &mut [u8]) -> io::Result<()> {
        self.socket.recv(buffer)
    }

    fn close(&self) {
        self.socket.close();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_arrive_whole_and_no_sooner_than_the_network_allows() {
        let sockets = crate::pair::sockets().unwrap();
        let [left, right] = sockets.map(|socket| Shaped::new(socket, Network::Wan).unwrap());
        let (start, mut byte) = (Instant::now(), [0]);
        left.send(&[7]).unwrap();
        right.recv(&mut byte).unwrap();
        right.send(&byte).unwrap();
        left.recv(&mut byte).unwrap();
        assert!(start.elapsed() >= Duration::from_millis(20));

        let message: Vec<u8> = (0..2_500_000).map(|n| (n % 251) as u8).collect();
        let (start, mut received) = (Instant::now(), vec![0; message.len()]);
        message
            .chunks(100_000)
            .for_each(|part| left.send(part).unwrap());
        right.recv(&mut received).unwrap();
        assert!(start.elapsed() >= Duration::from_millis(210));
        assert!(received == message);
        assert_eq!((left.sent(), right.sent()), (2_500_001, 1));
        left.finish().unwrap();
    }
}
