//! A channel that keeps a record of its traffic.

use std::io;
use std::sync::Mutex;

use waterfall::mpc::channel::{Channel, Pipe};

/// The body of a longer message is not kept.
const LONGEST_KEPT: usize = 1 << 24;

/// A kind and a body.
pub type Message = (u8, Vec<u8>);

pub struct Tap {
    pipe: Pipe,
    writes: Mutex<Vec<usize>>,
    received: Mutex<Received>,
}

#[derive(Default)]
struct Received {
    messages: Vec<Message>,
    /// The length of the last message.
    length: usize,
    /// How much of it is yet to come.
    left: usize,
}

impl Tap {
    pub fn pair() -> [Self; 2] {
        <[Pipe; 2]>::from(Pipe::pair()).map(|pipe| Self {
            pipe,
            writes: Mutex::default(),
            received: Mutex::default(),
        })
    }

    pub fn message_count(&self) -> usize {
        self.received.lock().unwrap().messages.len()
    }

    pub fn messages_from(&self, first: usize) -> Vec<Message> {
        self.received.lock().unwrap().messages[first..].to_vec()
    }

    /// The size of each write, and the messages that were received.
    pub fn finish(self) -> (Vec<usize>, Vec<Message>) {
        let received = self.received.into_inner().unwrap();
        (self.writes.into_inner().unwrap(), received.messages)
    }
}

impl Received {
    /// A header is always read by itself.
    fn take(&mut self, bytes: &[u8]) {
        if self.left > 0 || bytes.is_empty() {
            self.left -= bytes.len();
            if self.length <= LONGEST_KEPT {
                self.messages.last_mut().unwrap().1.extend_from_slice(bytes);
            }
        } else {
            self.length = u64::from_le_bytes(bytes[1..].try_into().unwrap()) as usize;
            self.left = self.length;
            self.messages.push((bytes[0], Vec::new()));
        }
    }
}

impl Channel for Tap {
    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        self.writes.lock().unwrap().push(bytes.len());
        self.pipe.send(bytes)
    }

    fn recv(&self, buffer: &mut [u8]) -> io::Result<()> {
        self.pipe.recv(buffer)?;
        self.received.lock().unwrap().take(buffer);
        Ok(())
    }

    fn close(&self) {
        self.pipe.close();
    }
}
