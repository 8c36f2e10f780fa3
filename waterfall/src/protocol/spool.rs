//! Where a party keeps a long message until it has all of it.
//!
//! Work that depends on the matches must wait for the whole message, or its pace would show the peer
//! where they are. A message of a prepared table's size does not fit in memory, so it goes to a file.
//! The file holds only what the peer has sent or is about to be sent.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, Write};

use crc32fast::Hasher;
use waterfall_mpc::channel::{self, Channel, HEADER_BYTES, Kind};

use crate::Error;

const PIECE_BYTES: usize = 1 << 18;

/// It holds one message at a time: in its file if it has one, and else in memory.
#[derive(Default)]
pub(super) struct Spool(pub Option<File>);

/// A whole message. It must be dropped before the spool takes another.
pub(super) type Spooled<'a> = Box<dyn Read + Send + 'a>;

/// A message in the file. The read that reaches its end fails if the disk has changed any of it.
struct ReadBack<'a> {
    file: io::Take<&'a File>,
    written: u32,
    read: Hasher,
}

impl Spool {
    pub fn is_on_disk(&self) -> bool {
        self.0.is_some()
    }

    /// As [`channel::exchange`].
    pub fn exchange(
        &self,
        channel: &dyn Channel,
        kind: Kind,
        bytes_out: usize,
        batches: impl IntoIterator<Item = Result<Vec<u8>, Error>>,
        bytes_in: usize,
    ) -> Result<Spooled<'_>, Error> {
        let Some(mut file) = self.rewound()? else {
            let body = channel::exchange(channel, kind, bytes_out, batches, bytes_in)?;
            return Ok(Box::new(Cursor::new(body)));
        };
        channel.announce(bytes_out as u64 + bytes_in as u64 + 2 * HEADER_BYTES as u64);
        let mut disk_fault = None;
        let mut checksum = Hasher::new();
        let receive = || {
            let mut buffer = vec![0; PIECE_BYTES.min(bytes_in)];
            for start in (0..bytes_in).step_by(PIECE_BYTES) {
                let piece = &mut buffer[..PIECE_BYTES.min(bytes_in - start)];
                channel.recv(piece)?;
                checksum.update(piece);
                if let Err(fault) = file.write_all(piece) {
                    disk_fault = Some(fault);
                    return Err(waterfall_mpc::Error::Misuse("the spool failed"));
                }
            }
            Ok(())
        };
        let exchanged = channel::stream(channel, kind, bytes_out, batches, bytes_in, receive);
        disk_fault.map_or(exchanged, |fault| Err(unusable(fault)))?;
        read_back(file, bytes_in, checksum)
    }

    /// As [`channel::receive`].
    pub fn receive(
        &self,
        channel: &dyn Channel,
        kind: Kind,
        bytes: usize,
    ) -> Result<Spooled<'_>, Error> {
        self.exchange(channel, kind, 0, [], bytes)
    }

    /// As [`channel::send`], but the whole message is computed before any of it is sent. So the peer
    /// cannot tell how long each batch took.
    pub fn send_when_whole(
        &self,
        channel: &dyn Channel,
        kind: Kind,
        bytes: usize,
        batches: impl IntoIterator<Item = Vec<u8>>,
    ) -> Result<(), Error> {
        let Some(mut file) = self.rewound()? else {
            let whole: Vec<Vec<u8>> = batches.into_iter().collect();
            return channel::send(channel, kind, bytes, whole.into_iter().map(Ok));
        };
        let mut checksum = Hasher::new();
        for batch in batches {
            checksum.update(&batch);
            file.write_all(&batch).map_err(unusable)?;
        }
        let mut whole = read_back(file, bytes, checksum)?;
        let pieces = (0..bytes)
            .step_by(PIECE_BYTES)
            .map(|start| next_bytes(&mut whole, PIECE_BYTES.min(bytes - start)));
        channel::send(channel, kind, bytes, pieces)
    }

    fn rewound(&self) -> Result<Option<&File>, Error> {
        if let Some(mut file) = self.0.as_ref() {
            file.rewind().map_err(unusable)?;
        }
        Ok(self.0.as_ref())
    }
}

pub(super) fn next_bytes(message: &mut Spooled<'_>, length: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = vec![0; length];
    message.read_exact(&mut bytes).map_err(unusable)?;
    Ok(bytes)
}

fn read_back(mut file: &File, bytes: usize, checksum: Hasher) -> Result<Spooled<'_>, Error> {
    file.rewind().map_err(unusable)?;
    Ok(Box::new(ReadBack {
        file: file.take(bytes as u64),
        written: checksum.finalize(),
        read: Hasher::new(),
    }))
}

impl Read for ReadBack<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        self.read.update(&buffer[..length]);
        if self.file.limit() == 0 && self.read.clone().finalize() != self.written {
            return Err(io::Error::other("it has changed since it was written"));
        }
        Ok(length)
    }
}

fn unusable(fault: io::Error) -> Error {
    Error::Internal(format!("cannot use the spool file: {fault}").into())
}

#[cfg(test)]
mod tests {
    use waterfall_mpc::channel::Pipe;

    use super::*;

    #[test]
    fn a_byte_that_changes_on_disk_fails_the_last_read() {
        let path = tempfile::NamedTempFile::new().unwrap();
        let spool = Spool(Some(path.reopen().unwrap()));
        let kind = Kind::EncryptedColumn;
        for first in [7, 8] {
            let (left, right) = Pipe::pair();
            let sender = std::thread::spawn(move || {
                channel::exchange_bytes(&left, kind, vec![7; 9], 0).unwrap()
            });
            let mut message = spool.receive(&right, kind, 9).unwrap();
            sender.join().unwrap();
            path.reopen().unwrap().write_all(&[first]).unwrap();
            next_bytes(&mut message, 4).unwrap();
            assert_eq!(next_bytes(&mut message, 5).is_ok(), first == 7);
        }
    }
}
