//! A channel between two threads.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::Channel;

const DEFAULT_CAPACITY: NonZeroUsize = NonZeroUsize::new(1 << 20).unwrap();

/// One end of an in-memory byte stream with a bounded buffer. Dropping it closes the stream.
pub struct Pipe {
    outgoing: Arc<Lane>,
    incoming: Arc<Lane>,
}

/// One direction.
struct Lane {
    capacity: usize,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    bytes: VecDeque<u8>,
    closed: bool,
}

impl Pipe {
    /// Two connected ends that buffer 1 MiB each way.
    pub fn pair() -> (Self, Self) {
        Self::with_capacity(DEFAULT_CAPACITY)
    }

    /// Two connected ends that buffer `capacity` bytes each way.
    pub fn with_capacity(capacity: NonZeroUsize) -> (Self, Self) {
        let lane = || {
            Arc::new(Lane {
                capacity: capacity.get(),
                state: Mutex::default(),
                changed: Condvar::new(),
            })
        };
        let outgoing = lane();
        let incoming = lane();
        let other = Self {
            outgoing: Arc::clone(&incoming),
            incoming: Arc::clone(&outgoing),
        };
        (Self { outgoing, incoming }, other)
    }
}

impl Lane {
    /// Locks the state once it is `ready` or closed.
    fn wait(&self, ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        (self.changed)
            .wait_while(state, |state| !state.closed && !ready(state))
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl Channel for Pipe {
    fn send(&self, mut bytes: &[u8]) -> io::Result<()> {
        let lane = &*self.outgoing;
        while !bytes.is_empty() {
            let mut state = lane.wait(|state| state.bytes.len() < lane.capacity);
            if state.closed {
                return Err(io::ErrorKind::BrokenPipe.into());
            }
            let (now, later) = bytes.split_at(bytes.len().min(lane.capacity - state.bytes.len()));
            state.bytes.try_reserve(now.len())?;
            state.bytes.extend(now);
            bytes = later;
            lane.changed.notify_all();
        }
        Ok(())
    }

    fn recv(&self, mut buffer: &mut [u8]) -> io::Result<()> {
        let lane = &*self.incoming;
        while !buffer.is_empty() {
            let mut state = lane.wait(|state| !state.bytes.is_empty());
            let read = state.bytes.read(buffer)?;
            if read == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            buffer = &mut buffer[read..];
            lane.changed.notify_all();
        }
        Ok(())
    }

    fn close(&self) {
        for lane in [&self.outgoing, &self.incoming] {
            lane.wait(|_| true).closed = true;
            lane.changed.notify_all();
        }
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        self.close();
    }
}

impl fmt::Debug for Pipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pipe").finish_non_exhaustive()
    }
}
