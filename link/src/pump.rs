//! The two threads of each connection, which move frames between the tunnel's state and the socket.
//! Neither holds a lock while it waits on the socket, so neither direction can hold up the other.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use rustls::Connection;

use crate::fault::Fault;
use crate::frame::{Frame, MAX_DATA};
use crate::lock::lock;
use crate::session::Greeted;
use crate::state::{BEAT_EVERY, Next, State};

/// How often a waiting thread looks at the clock.
const TICK: Duration = Duration::from_millis(BEAT_EVERY.as_millis() as u64 / 4);

/// What all the threads of a tunnel have in common.
pub(crate) struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    /// That of the present connection.
    socket: Mutex<Weak<TcpStream>>,
}

struct Pump {
    shared: Arc<Shared>,
    /// Which of the tunnel's connections this is.
    number: u64,
    socket: Arc<TcpStream>,
    tls: Mutex<Connection>,
}

/// Why no more frames come.
enum Ending {
    /// The network may be to blame, so another connection may do better.
    Lost(String),
    Fatal(Fault),
}

impl Shared {
    pub fn new(timeout: Duration) -> Self {
        Self {
            state: Mutex::new(State::new(timeout)),
            changed: Condvar::new(),
            socket: Mutex::default(),
        }
    }

    /// For a look, or for a change that nobody waits for.
    pub fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state());
        self.changed.notify_all();
        result
    }

    /// Calls `step` after every change, and every tick, until it gives something.
    pub fn wait<T>(&self, mut step: impl FnMut(&mut State) -> Option<T>) -> T {
        let mut state = self.state();
        loop {
            let before = state.progress();
            let result = step(&mut state);
            if result.is_some() || state.progress() != before {
                self.changed.notify_all();
            }
            if let Some(result) = result {
                return result;
            }
            let woken = self.changed.wait_timeout(state, TICK);
            state = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    /// Carries the tunnel on this connection from now on, in place of any other.
    pub fn attach(self: &Arc<Self>, greeted: Greeted) {
        let Greeted {
            mut tls, socket, ..
        } = greeted;
        // Each frame is taken out of TLS as soon as it is put in.
        tls.set_buffer_limit(None);
        let mut state = self.state();
        if state.is_over {
            return;
        }
        self.hang_up();
        *lock(&self.socket) = Arc::downgrade(&socket);
        let pump = Arc::new(Pump {
            shared: Arc::clone(self),
            number: state.reconnect(),
            socket,
            tls: Mutex::new(tls),
        });
        for job in [Pump::send_frames, Pump::receive_frames] {
            let pump = Arc::clone(&pump);
            let work = move || {
                job(&pump);
                pump.change(|state| state.connection.pumping -= 1);
            };
            match thread::Builder::new().spawn(work) {
                Ok(_) => state.connection.pumping += 1,
                Err(error) => state.give_up(Fault::no_thread(error)),
            }
        }
        self.changed.notify_all();
    }

    /// Closes the present connection, which wakes its threads.
    pub fn hang_up(&self) {
        if let Some(socket) = lock(&self.socket).upgrade() {
            let _ = socket.shutdown(Shutdown::Both);
        }
    }
}

impl Pump {
    /// Does nothing once another connection has taken this one's place. So what a party says has
    /// reached it is all that ever will from the old one.
    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> Option<T> {
        (self.shared)
            .change(|state| (state.connection.number == self.number).then(|| change(state)))
    }

    fn is_in_use(&self, state: &State) -> bool {
        state.connection.number == self.number && state.connection.lost.is_none()
    }

    fn send_frames(&self) {
        let next = |state: &mut State| {
            let next = self.is_in_use(state).then(|| state.next(Instant::now()));
            (next != Some(Next::Wait)).then_some(next)
        };
        while let Some(next) = self.shared.wait(next) {
            let Next::Send(frame) = next else {
                return self.close();
            };
            // If the socket fails, the reader finds out too, after it has read the peer's last words.
            if (self.write(|tls| tls.writer().write_all(&frame.encode()))).is_err() {
                return;
            }
        }
    }

    /// Tells the peer, in a way that the network cannot forge, that no other connection will follow.
    fn close(&self) {
        let _ = self.write(|tls| {
            tls.send_close_notify();
            Ok(())
        });
        let _ = self.socket.shutdown(Shutdown::Write);
    }

    fn write(&self, put: impl FnOnce(&mut Connection) -> io::Result<()>) -> io::Result<()> {
        let mut tls = lock(&self.tls);
        let mut records = Vec::new();
        put(&mut tls)?;
        while tls.wants_write() {
            tls.write_tls(&mut records)?;
        }
        drop(tls);
        (&*self.socket).write_all(&records)
    }

    fn receive_frames(&self) {
        let mut plaintext = Plaintext {
            pump: self,
            socket: BufReader::with_capacity(4 * MAX_DATA, &self.socket),
        };
        match self.receive_until_the_end(&mut plaintext) {
            Ending::Lost(why) => {
                self.change(|state| state.connection.lost = Some(why));
                let _ = self.socket.shutdown(Shutdown::Both);
            }
            Ending::Fatal(fault) => {
                self.change(|state| state.give_up(fault));
                // To close with bytes unread would reset the connection, and could lose our abort.
                let _ = io::copy(&mut plaintext, &mut io::sink());
            }
        }
    }

    fn receive_until_the_end(&self, plaintext: &mut Plaintext<'_>) -> Ending {
        // Not every system wakes a reader whose socket is shut down.
        if let Err(error) = self.socket.set_read_timeout(Some(TICK)) {
            return Ending::Lost(error.to_string());
        }
        loop {
            let frame = match Frame::read(plaintext) {
                Ok(frame) => frame,
                Err(error) => return error.into(),
            };
            if let Some(Err(fault)) = self.change(|state| state.receive(frame)) {
                return Ending::Fatal(fault);
            }
        }
    }
}

impl From<io::Error> for Ending {
    fn from(error: io::Error) -> Self {
        // Only these two come from inside TLS, and so are sure to be the peer's own doing.
        match error.kind() {
            ErrorKind::UnexpectedEof => Self::Fatal(Fault::Closed),
            ErrorKind::InvalidData => Self::Fatal(Fault::Protocol("it sent an invalid frame")),
            _ => Self::Lost(error.to_string()),
        }
    }
}

/// What comes out of TLS. Only that counts as a sign of life, since anyone can send other bytes. It
/// ends only where the peer has closed TLS itself.
struct Plaintext<'a> {
    pump: &'a Pump,
    socket: BufReader<&'a TcpStream>,
}

impl Read for Plaintext<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.decrypt(buffer);
            let mut state = self.pump.shared.state();
            if !self.pump.is_in_use(&state) {
                return Err(ErrorKind::NotConnected.into());
            }
            match read {
                Ok(read) => {
                    state.heard = Instant::now();
                    return Ok(read);
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => drop(state),
                Err(error) => return Err(io::Error::other(format!("damaged on the way: {error}"))),
            }
            match self.socket.fill_buf().map_err(|e| (e.kind(), e)) {
                Ok([]) => return Err(io::Error::other("closed without a goodbye")),
                Ok(_)
                | Err((ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted, _)) => {
                }
                Err((_, error)) => return Err(io::Error::other(error)),
            }
        }
    }
}

impl Plaintext<'_> {
    /// From the bytes that have arrived. `WouldBlock` means that they are not enough.
    fn decrypt(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut tls = lock(&self.pump.tls);
        while tls.wants_read() && !self.socket.buffer().is_empty() {
            tls.read_tls(&mut self.socket)?;
            tls.process_new_packets().map_err(io::Error::other)?;
        }
        tls.reader().read(buffer)
    }
}
