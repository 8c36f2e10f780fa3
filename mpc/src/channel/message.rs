//! Sending one message while receiving another.

use std::io;
use std::num::NonZeroUsize;
use std::sync::{OnceLock, mpsc};
use std::thread;

use super::Channel;
use crate::Error;

/// The length of a message's [`header`].
pub const HEADER_BYTES: usize = 9;
/// Batches that may wait for the channel while the next is computed.
const QUEUED_BATCHES: usize = 2;
/// The incoming buffer grows by this much at a time, so a peer must send what it makes us store.
const READ_BYTES: usize = 1 << 18;

/// Sends a message of `bytes_out` bytes, batch by batch, while it receives the peer's message of
/// `bytes_in` bytes. Either may be empty.
///
/// On the wire a message is its [`header`] and then its body. `kind` is a [`Kind`](super::Kind), or
/// a number that it leaves free.
///
/// `batches` is driven on the calling thread, at most a few batches ahead of the channel. Two
/// other threads send and receive, so the parties compute at once and cannot deadlock, however
/// little the channel buffers.
///
/// # Errors
/// The first failure of `batches` or the channel; [`Error::UnexpectedMessage`] if the peer's
/// message has another kind or length; [`Error::Misuse`] if the batches do not add up to
/// `bytes_out`; [`Error::Exhausted`] if there is no thread or memory for it. The channel is then
/// closed, so that the peer does not wait.
pub fn exchange<E: From<Error> + Send + Sync>(
    channel: &dyn Channel,
    kind: impl Into<u8>,
    bytes_out: usize,
    batches: impl IntoIterator<Item = Result<Vec<u8>, E>>,
    bytes_in: usize,
) -> Result<Vec<u8>, E> {
    announce(channel, bytes_out, bytes_in);
    // Allocators keep freed memory apart for each thread, so a buffer that the receiving thread
    // started could not serve the caller afterwards.
    let mut incoming = Vec::new();
    reserve(&mut incoming, READ_BYTES.min(bytes_in)).inspect_err(|_| channel.close())?;
    let receive = || {
        while incoming.len() < bytes_in {
            let start = incoming.len();
            if start == incoming.capacity() {
                reserve(&mut incoming, start.min(bytes_in - start))?;
            }
            incoming.resize(start + READ_BYTES.min(bytes_in - start), 0);
            channel.recv(&mut incoming[start..])?;
        }
        Ok(())
    };
    stream(channel, kind, bytes_out, batches, bytes_in, receive)?;
    Ok(incoming)
}

/// An [`exchange`] of a body that is ready, for one of `bytes_in` bytes.
///
/// # Errors
/// As [`exchange`].
pub fn exchange_bytes(
    channel: &dyn Channel,
    kind: impl Into<u8>,
    body: Vec<u8>,
    bytes_in: usize,
) -> Result<Vec<u8>, Error> {
    exchange(channel, kind, body.len(), [Ok(body)], bytes_in)
}

/// An [`exchange`] in which the peer's message is empty.
///
/// # Errors
/// As [`exchange`].
pub fn send<E: From<Error> + Send + Sync>(
    channel: &dyn Channel,
    kind: impl Into<u8>,
    bytes: usize,
    batches: impl IntoIterator<Item = Result<Vec<u8>, E>>,
) -> Result<(), E> {
    exchange(channel, kind, bytes, batches, 0).map(drop)
}

/// An [`exchange`] in which this party's message is empty.
///
/// # Errors
/// As [`exchange`].
pub fn receive(channel: &dyn Channel, kind: impl Into<u8>, bytes: usize) -> Result<Vec<u8>, Error> {
    exchange(channel, kind, 0, [], bytes)
}

/// As [`receive`], but gives the body to `consume` as it arrives, `batch_bytes` at a time and on
/// the calling thread. The peer must call [`send`].
///
/// The peer can tell how fast its message is read, so the time that `consume` takes must not
/// depend on a secret.
///
/// # Errors
/// As [`exchange`], or the first failure of `consume`.
pub fn receive_batches<E: From<Error>>(
    channel: &dyn Channel,
    kind: impl Into<u8>,
    bytes: usize,
    batch_bytes: NonZeroUsize,
    mut consume: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let kind = kind.into();
    let _guard = CloseOnPanic(channel);
    announce(channel, 0, bytes);
    let mut receive = || {
        channel.send(&header(kind, 0)).map_err(Error::from)?;
        expect(channel, kind, bytes)?;
        let mut buffer = Vec::new();
        reserve(&mut buffer, batch_bytes.get().min(bytes))?;
        buffer.resize(batch_bytes.get().min(bytes), 0);
        for start in (0..bytes).step_by(batch_bytes.get()) {
            let batch = &mut buffer[..batch_bytes.get().min(bytes - start)];
            channel.recv(batch).map_err(Error::from)?;
            consume(batch)?;
        }
        Ok(())
    };
    receive().inspect_err(|_| channel.close())
}

/// As [`exchange`], but `receive` takes the peer's body off the channel itself, on another thread,
/// and nothing is [announced](Channel::announce).
///
/// # Errors
/// As [`exchange`], or the failure of `receive`.
pub fn stream<E: From<Error> + Send + Sync>(
    channel: &dyn Channel,
    kind: impl Into<u8>,
    bytes_out: usize,
    batches: impl IntoIterator<Item = Result<Vec<u8>, E>>,
    bytes_in: usize,
    receive: impl FnOnce() -> Result<(), Error> + Send,
) -> Result<(), E> {
    let kind = kind.into();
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
            .map_err(|error| Error::Exhausted(error).into())
            .and_then(|_| produce(&queue, kind, bytes_out, batches))
            .unwrap_or_else(fail);
    });
    failure.into_inner().map_or(Ok(()), Err)
}

fn reserve(buffer: &mut Vec<u8>, more: usize) -> Result<(), Error> {
    buffer.try_reserve_exact(more).map_err(|_| {
        let why = format!("there is no room for {more} more bytes of the peer's message");
        Error::Exhausted(io::Error::new(io::ErrorKind::OutOfMemory, why))
    })
}

fn announce(channel: &dyn Channel, bytes_out: usize, bytes_in: usize) {
    let bodies = (bytes_out as u64).saturating_add(bytes_in as u64);
    channel.announce(bodies.saturating_add(2 * HEADER_BYTES as u64));
}

/// What precedes a body of `length` bytes: the kind, and the length as a little-endian `u64`.
pub fn header(kind: impl Into<u8>, length: usize) -> [u8; HEADER_BYTES] {
    let mut header = [kind.into(); HEADER_BYTES];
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
