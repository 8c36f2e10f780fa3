//! This crate's messages, and the count of all bytes on the channel and of progress.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use durprf::channel::{self, Channel};

use crate::progress::Observer;
use crate::{Error, Progress, Stage};

/// The first byte of a message. The PRF backends have 0x10 to 0x3f, and 0x04 to 0x0f are left for
/// a caller's own messages after the handshake.
#[derive(Clone, Copy)]
pub(super) enum Message {
    Hello = 0x01,
    Terms = 0x02,
    Sizes = 0x03,
    PublicKey = 0x40,
    Column = 0x41,
    Sum = 0x42,
    PackingKey = 0x43,
    Shares = 0x44,
    RunName = 0x45,
}

/// Every message has a counterpart in the other direction, which is empty if only one side speaks.
pub(super) struct Link<'a> {
    channel: &'a dyn Channel,
    observer: Observer<'a>,
    tally: Mutex<Tally>,
}

#[derive(Default)]
struct Tally {
    bytes: u64,
    /// The stage and pass of the next message. There is none during the handshake.
    next: Option<(Stage, usize)>,
    progress: Option<Progress>,
}

impl<'a> Link<'a> {
    pub fn new(channel: &'a dyn Channel, observer: Observer<'a>) -> Self {
        Self {
            channel,
            observer,
            tally: Mutex::default(),
        }
    }

    pub fn bytes(&self) -> u64 {
        self.tally().bytes
    }

    pub fn begin(&self, stage: Stage) {
        self.tally().next = Some((stage, 0));
    }

    fn tally(&self) -> MutexGuard<'_, Tally> {
        self.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn count(&self, bytes: usize) {
        let mut tally = self.tally();
        tally.bytes += bytes as u64;
        if let Some(progress) = &mut tally.progress {
            progress.done = progress.total.min(progress.done + bytes as u64);
            (self.observer)(*progress);
        }
    }

    /// Sends `body`, and receives a body of the same length.
    pub fn swap(&self, message: Message, body: Vec<u8>) -> Result<Vec<u8>, Error> {
        let length = body.len();
        self.trade(message, body, length)
    }

    /// Sends `body`, and receives one of `length` bytes.
    pub fn trade(&self, message: Message, body: Vec<u8>, length: usize) -> Result<Vec<u8>, Error> {
        channel::exchange(self, message as u8, body.len(), [Ok(body)], length)
    }

    pub fn tell(
        &self,
        message: Message,
        length: usize,
        batches: impl IntoIterator<Item = Result<Vec<u8>, Error>>,
    ) -> Result<(), Error> {
        channel::exchange(self, message as u8, length, batches, 0).map(drop)
    }

    pub fn hear(&self, message: Message, length: usize) -> Result<Vec<u8>, Error> {
        channel::exchange(self, message as u8, 0, [], length)
    }
}

impl Channel for Link<'_> {
    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        self.channel.send(bytes).map(|()| self.count(bytes.len()))
    }

    fn recv(&self, buffer: &mut [u8]) -> io::Result<()> {
        self.channel.recv(buffer).map(|()| self.count(buffer.len()))
    }

    fn close(&self) {
        self.channel.close();
    }

    fn announce(&self, total: u64) {
        self.channel.announce(total);
        let mut tally = self.tally();
        if let Some((stage, pass)) = tally.next {
            let progress = Progress {
                stage,
                pass,
                done: 0,
                total,
            };
            (tally.next, tally.progress) = (Some((stage, pass + 1)), Some(progress));
            (self.observer)(progress);
        }
    }
}
