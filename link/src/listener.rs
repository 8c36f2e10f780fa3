//! The end that waits, among strangers. Its port stays open for the whole run.

use std::collections::VecDeque;
use std::io;
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Weak, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crate::Address;
use crate::attempt::{Attempt, LONGEST_ATTEMPT, POLL};
use crate::fault::Fault;
use crate::refusal::Refusal;
use crate::session::Greeter;

/// Handshakes that may be under way at once. One more ends the oldest, so that silent connections
/// cannot keep the peer out.
const MAX_PENDING: usize = 128;
/// Enough for a handshake, and small, since strangers can start them while the run needs its memory.
const STACK_BYTES: usize = 1 << 19;

pub(crate) struct Listener {
    socket: TcpListener,
    pending: VecDeque<Weak<TcpStream>>,
    /// Each attempt has a number, in the order of their arrival.
    report: mpsc::Sender<(u64, Attempt)>,
    reports: mpsc::Receiver<(u64, Attempt)>,
    arrivals: u64,
    last_admitted: u64,
}

impl Listener {
    /// Also returns the address, with the port that it got.
    pub fn bind(address: &Address) -> io::Result<(Self, SocketAddr)> {
        let socket = TcpListener::bind(address.as_str())?;
        socket.set_nonblocking(true)?;
        let bound = socket.local_addr()?;
        let (report, reports) = mpsc::channel();
        let listener = Self {
            socket,
            pending: VecDeque::new(),
            report,
            reports,
            arrivals: 0,
            last_admitted: 0,
        };
        Ok((listener, bound))
    }

    pub fn poll(&mut self, greeter: &Greeter) -> Option<Attempt> {
        let mut pause = POLL;
        // A failure to accept is that connection's, or a passing lack of resources.
        if let Ok((socket, from)) = self.socket.accept() {
            pause = Duration::ZERO;
            if let Err(error) = self.greet(Arc::new(socket), from, greeter.clone()) {
                let outcome = Err(match self.pending.len() {
                    1 => Refusal::Exhausted(Fault::no_thread(error)),
                    _ => Refusal::Other("there is no thread for it until others have ended".into()),
                });
                return Some(Attempt {
                    from: Some(from),
                    outcome,
                });
            }
        }
        let (number, attempt) = self.reports.recv_timeout(pause).ok()?;
        if let Ok(greeted) = &attempt.outcome {
            // No crowd of strangers may end it now.
            let admitted = Arc::downgrade(&greeted.socket);
            self.pending.retain(|socket| !socket.ptr_eq(&admitted));
            // One that was held up on the way is one that the peer has left, and its offsets are old.
            if number < self.last_admitted {
                return None;
            }
            self.last_admitted = number;
        }
        Some(attempt)
    }

    fn greet(
        &mut self,
        socket: Arc<TcpStream>,
        from: SocketAddr,
        greeter: Greeter,
    ) -> io::Result<()> {
        self.pending.retain(|socket| socket.strong_count() > 0);
        self.pending.push_back(Arc::downgrade(&socket));
        if self.pending.len() > MAX_PENDING
            && let Some(oldest) = self.pending.pop_front().and_then(|socket| socket.upgrade())
        {
            let _ = oldest.shutdown(Shutdown::Both);
        }
        self.arrivals += 1;
        let number = self.arrivals;
        let report = self.report.clone();
        let handshake = move || {
            let outcome = greeter.accept(socket, Instant::now() + LONGEST_ATTEMPT);
            let from = Some(from);
            let _ = report.send((number, Attempt { from, outcome }));
        };
        let thread = thread::Builder::new().stack_size(STACK_BYTES);
        thread.spawn(handshake).map(drop)
    }
}
