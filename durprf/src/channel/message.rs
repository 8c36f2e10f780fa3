//! Sending one message while receiving another.

use std::sync::{OnceLock, mpsc};
use std::thread;

use super::Channel;
use crate::Error;

pub(crate) const HEADER_BYTES: usize = 9;
/// Batches that may wait for the channel while the next is computed.
const QUEUED_BATCHES: usize = 2;
/// The incoming buffer grows by this much at a time, so a peer must send what it makes us store.
const READ_BYTES: usize = 1 << 18;

/// Sends a message of `bytes_out` bytes, batch by batch, while it receives the peer's message of
/// `bytes_in` bytes. Either may be empty.
///
/// On the wire a message is its `kind`, its length as a little-endian `u64`, and its body. Kinds
/// from 0x10 to 0x3f belong to this crate.
///
/// `batches` is driven on the calling thread, at most a few batches ahead of the channel. Two
/// other threads send and receive, so the parties compute at once and cannot deadlock, however
/// little the channel buffers.
///
/// # Errors
/// The first failure of `batches` or the channel; [`Error::UnexpectedMessage`] if the peer's
/// message has another kind or length; [`Error::Misuse`] if the batches do not add up to
/// `bytes_out`. The channel is then closed, so that the peer does not wait.
pub fn exchange<E: From<Error> + Send + Sync>(
    channel: &dyn Channel,
    kind: u8,
    bytes_out: usize,
    batches: impl IntoIterator<Item = Result<Vec<u8>, E>>,
    bytes_in: usize,
) -> Result<Vec<u8>, E> {
    channel.announce(
        (bytes_out as u64)
            .saturating_add(bytes_in as u64)
            .saturating_add(2 * HEADER_BYTES as u64),
    );
    // Allocators keep freed memory apart for each thread, so a buffer that the receiving thread
    // started could not serve the caller afterwards.
    let mut incoming = Vec::with_capacity(READ_BYTES.min(bytes_in));
    let receive = || {
        while incoming.len() < bytes_in {
            let start = incoming.len();
            if start == incoming.capacity() {
                incoming.reserve_exact(start.min(bytes_in - start));
            }
            incoming.resize(start + READ_BYTES.min(bytes_in - start), 0);
            channel.recv(&mut incoming[start..])?;
        }
        Ok(())
    };
    stream(channel, kind, bytes_out, batches, bytes_in, receive)?;
    Ok(incoming)
}

/// As [`exchange`], but `receive` takes the peer's body off the channel itself, as it likes.
pub(crate) fn stream<E: From<Error> + Send + Sync>(
    channel: &dyn Channel,
    kind: u8,
    bytes_out: usize,
    batches: impl IntoIterator<Item = Result<Vec<u8>, E>>,
    bytes_in: usize,
    receive: impl FnOnce() -> Result<(), Error> + Send,
) -> Result<(), E> {
    let failure = OnceLock::new();
    let fail = |error: E| {
        // Later errors only follow from closing the channel.
        let _ = failure.set(error);
        channel.close();
    };
    thread::scope(|scope| {
        let _guard = CloseOnPanic(channel);
        let (queue, queued) = mpsc::sync_channel::<Vec<u8>>(QUEUED_BATCHES);
        let send = || {
            let _guard = CloseOnPanic(channel);
            let sent = queued
                .into_iter()
                .try_for_each(|bytes| channel.send(&bytes));
            sent.unwrap_or_else(|error| fail(Error::from(error).into()));
        };
        let receive = || {
            let _guard = CloseOnPanic(channel);
            (expect(channel, kind, bytes_in).and_then(|()| receive()))
                .unwrap_or_else(|e| fail(e.into()));
        };
        (thread::Builder::new().spawn_scoped(scope, send))
            .and_then(|_| thread::Builder::new().spawn_scoped(scope, receive))
            .map_err(|error| Error::from(error).into())
            .and_then(|_| produce(&queue, kind, bytes_out, batches))
            .unwrap_or_else(fail);
    });
    failure.into_inner().map_or(Ok(()), Err)
}

fn header(kind: u8, length: usize) -> [u8; HEADER_BYTES] {
    let mut header = [kind; HEADER_BYTES];
    header[1..].copy_from_slice(&(length as u64).to_le_bytes());
    header
}

/// Stops early, without an error of its own, if the sending thread has failed.
fn produce<E: From<Error>>(
    queue: &mpsc::SyncSender<Vec<u8>>,
    kind: u8,
    length: usize,
    batches: impl IntoIterator<Item = Result<Vec<u8>, E>>,
) -> Result<(), E> {
    const WRONG_LENGTH: Error = Error::Misuse("the batches do not add up to the message's length");
    if queue.send(header(kind, length).to_vec()).is_err() {
        return Ok(());
    }
    let mut left = length;
    for batch in batches {
        let batch = batch?;
        left = left.checked_sub(batch.len()).ok_or(WRONG_LENGTH)?;
        if queue.send(batch).is_err() {
            return Ok(());
        }
    }
    (left == 0).then_some(()).ok_or(WRONG_LENGTH.into())
}

fn expect(channel: &dyn Channel, kind: u8, length: usize) -> Result<(), Error> {
    let mut received = [0; HEADER_BYTES];
    channel.recv(&mut received)?;
    (received == header(kind, length))
        .then_some(())
        .ok_or(Error::UnexpectedMessage)
}

/// Keeps a panic on one thread from leaving the others, and the peer, waiting for ever.
struct CloseOnPanic<'a>(&'a dyn Channel);

impl Drop for CloseOnPanic<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.close();
        }
    }
}
