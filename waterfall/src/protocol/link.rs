//! This crate's messages, and the count of all bytes on the channel.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering};

use durprf::channel::{self, Channel};

use crate::Error;

/// The first byte of a message. The PRF backends have 0x10 to 0x3f.
#[derive(Clone, Copy)]
pub(super) enum Message {
    Hello = 0x01,
    Terms = 0x02,
    Sizes = 0x03,
    PublicKey = 0x40,
    Column = 0x41,
    Sum = 0x42,
}

/// Every message has a counterpart in the other direction, which is empty if only one side speaks.
pub(super) struct Link<'a> {
    channel: &'a dyn Channel,
    bytes: AtomicU64,
}

impl<'a> Link<'a> {
    pub fn new(channel: &'a dyn Channel) -> Self {
        let bytes = AtomicU64::new(0);
        Self { channel, bytes }
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.load(Ordering::Relaxed)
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
        self.bytes.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        self.channel.send(bytes)
    }

    fn recv(&self, buffer: &mut [u8]) -> io::Result<()> {
        self.bytes.fetch_add(buffer.len() as u64, Ordering::Relaxed);
        self.channel.recv(buffer)
    }

    fn close(&self) {
        self.channel.close();
    }
}
