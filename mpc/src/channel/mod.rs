//! The byte stream between the two parties, and the framed messages that go over it.

mod kind;
mod message;
mod pipe;

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};

pub use kind::Kind;
pub use message::{
    HEADER_BYTES, exchange, exchange_bytes, header, receive, receive_batches, send, stream,
};
pub use pipe::Pipe;

/// One end of a reliable, ordered, two-way byte stream.
///
/// One thread may send while another receives, and neither may hold up the other. The channel is
/// trusted for secrecy and authenticity: a bare [`TcpStream`] has neither, so use one only inside
/// a tunnel that has both.
///
/// An error of the kind [`io::ErrorKind::OutOfMemory`] is put down to this machine, and any other
/// to the peer or the network.
pub trait Channel: Sync {
    /// Sends all of `bytes`, and holds none back in a buffer.
    ///
    /// # Errors
    /// If the stream fails or is closed.
    fn send(&self, bytes: &[u8]) -> io::Result<()>;

    /// Fills all of `buffer`.
    ///
    /// # Errors
    /// If the stream fails or ends first.
    fn recv(&self, buffer: &mut [u8]) -> io::Result<()>;

    /// Gives up on the stream. Calls that wait on it, at either end, must return.
    fn close(&self);

    /// Is called when a pass over some rows is about to move this many bytes, both ways together.
    /// A channel can use that to show progress.
    fn announce(&self, _bytes: u64) {}
}

macro_rules! socket_channel {
    ($socket:ty) => {
        impl Channel for $socket {
            fn send(&self, bytes: &[u8]) -> io::Result<()> {
                Write::write_all(&mut &*self, bytes)
            }

            fn recv(&self, buffer: &mut [u8]) -> io::Result<()> {
                Read::read_exact(&mut &*self, buffer)
            }

            fn close(&self) {
                // This fails only if the socket is disconnected already.
                let _ = self.shutdown(Shutdown::Both);
            }
        }
    };
}

socket_channel!(TcpStream);
#[cfg(unix)]
socket_channel!(std::os::unix::net::UnixStream);
