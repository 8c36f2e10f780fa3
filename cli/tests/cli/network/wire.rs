//! A plain TCP relay, with no keys, that can cut, stall or damage what it carries.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

use super::parties::*;

/// What one read from a socket gave. Most are one message, or one step of a handshake.
pub struct Piece<'a> {
    /// Which connection it is on, from 0.
    pub connection: usize,
    pub is_from_listener: bool,
    pub bytes: &'a [u8],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Harm {
    /// Both ends see the connection close.
    Close,
    /// The sender's end is reset, and the other is closed.
    Reset,
    /// The other end hears nothing more, but is not told.
    CloseAtListener,
    CloseAtDialer,
    /// Nothing more goes either way.
    Stall,
    /// Nothing more goes this way.
    Mute,
    /// One bit is wrong, and the rest goes on.
    Flip,
}

/// Says what to do to a piece, and at which of its bytes.
type Plan = Mutex<dyn FnMut(&Piece) -> Option<(Harm, usize)> + Send>;

pub struct Wire {
    pub address: SocketAddr,
    shared: Arc<Shared>,
}

struct Shared {
    /// Without one, each new connection is closed at once.
    target: Mutex<Option<SocketAddr>>,
    /// They are kept open until the wire is cut or dropped.
    sockets: Mutex<Vec<Arc<TcpStream>>>,
    is_dropped: AtomicBool,
    plan: Box<Plan>,
}

impl Wire {
    pub fn new(plan: impl FnMut(&Piece) -> Option<(Harm, usize)> + Send + 'static) -> Self {
        Self::behind(|_| true, plan)
    }

    /// `admit` has each new connection first, and says whether it may go on to the target.
    pub fn behind(
        admit: impl Fn(&mut TcpStream) -> bool + Send + 'static,
        plan: impl FnMut(&Piece) -> Option<(Harm, usize)> + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let address = listener.local_addr().unwrap();
        let shared = Arc::new(Shared {
            target: Mutex::default(),
            sockets: Mutex::default(),
            is_dropped: AtomicBool::new(false),
            plan: Box::new(Mutex::new(plan)),
        });
        let wire = Self {
            address,
            shared: shared.clone(),
        };
        thread::spawn(move || {
            for (connection, mut dialer) in listener.incoming().flatten().enumerate() {
                if shared.is_dropped.load(Ordering::SeqCst) {
                    break;
                }
                if admit(&mut dialer) {
                    shared.join(connection, dialer);
                }
            }
        });
        wire
    }

    /// Closes all connections, and leads new ones here.
    pub fn lead_to(&self, target: Option<SocketAddr>) {
        let mut current = self.shared.target.lock().unwrap();
        *current = target;
        for socket in self.shared.sockets.lock().unwrap().drain(..) {
            let _ = socket.shutdown(Shutdown::Both);
        }
    }

    /// How many connections it has led to its present target.
    pub fn joined(&self) -> usize {
        self.shared.sockets.lock().unwrap().len() / 2
    }

    /// Starts the publisher and the advertiser at its ends, and also returns where one listens.
    pub fn start(
        &self,
        parties: &Parties,
        listener: usize,
        flags: [&str; 2],
    ) -> ([Process; 2], SocketAddr) {
        let mut listening = parties.start(
            listener,
            &format!("{} --listen 127.0.0.1:0", flags[listener]),
        );
        let address = listening.address();
        self.lead_to(Some(address));
        let connect = format!("{} --connect {}", flags[1 - listener], self.address);
        let mut processes = [listening, parties.start(1 - listener, &connect)];
        processes.rotate_left(listener);
        (processes, address)
    }
}

impl Drop for Wire {
    fn drop(&mut self) {
        self.shared.is_dropped.store(true, Ordering::SeqCst);
        self.lead_to(None);
        let _ = TcpStream::connect(self.address);
    }
}

impl Shared {
    fn join(self: &Arc<Self>, connection: usize, dialer: TcpStream) {
        let target = self.target.lock().unwrap();
        let Some(Ok(listener)) = target.map(TcpStream::connect) else {
            return;
        };
        let ends = [listener, dialer].map(Arc::new);
        self.sockets.lock().unwrap().extend(ends.clone());
        let is_stalled = Arc::new(AtomicBool::new(false));
        for from in [0, 1] {
            let _ = ends[from].set_nodelay(true);
            let (shared, ends, is_stalled) = (self.clone(), ends.clone(), is_stalled.clone());
            thread::spawn(move || shared.carry(connection, &ends, from, &is_stalled));
        }
    }

    /// `ends` are the listener's and the dialer's.
    fn carry(
        &self,
        connection: usize,
        ends: &[Arc<TcpStream>; 2],
        from: usize,
        is_stalled: &AtomicBool,
    ) {
        let (mut source, mut sink) = (&*ends[from], &*ends[1 - from]);
        let mut buffer = vec![0; 1 << 16];
        // A piece stays unread until it has passed, since closing then resets the connection.
        while let Ok(length @ 1..) = source.peek(&mut buffer)
            && !is_stalled.load(Ordering::SeqCst)
        {
            let bytes = &mut buffer[..length];
            let piece = Piece {
                connection,
                is_from_listener: from == 0,
                bytes,
            };
            let harm = self.plan.lock().unwrap()(&piece);
            if !matches!(harm, Some((Harm::Reset, _))) && source.read_exact(bytes).is_err() {
                break;
            }
            match harm {
                None => {}
                Some((Harm::Flip, at)) => bytes[at] ^= 1,
                Some((harm, at)) => {
                    is_stalled.fetch_or(harm != Harm::Mute, Ordering::SeqCst);
                    let _ = sink.write_all(&bytes[..at]);
                    return self.break_off(harm, ends, from);
                }
            }
            let _ = sink.write_all(bytes);
        }
        if !is_stalled.load(Ordering::SeqCst) {
            let _ = sink.shutdown(Shutdown::Write);
        }
    }

    fn break_off(&self, harm: Harm, ends: &[Arc<TcpStream>; 2], from: usize) {
        let closed = match harm {
            Harm::Close => &ends[..],
            Harm::CloseAtListener => &ends[..1],
            Harm::CloseAtDialer => &ends[1..],
            Harm::Reset => {
                let mut sockets = self.sockets.lock().unwrap();
                sockets.retain(|socket| !Arc::ptr_eq(socket, &ends[from]));
                &ends[1 - from..][..1]
            }
            _ => &[],
        };
        for socket in closed {
            let _ = socket.shutdown(Shutdown::Both);
        }
    }
}
