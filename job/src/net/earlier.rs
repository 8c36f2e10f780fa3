//! Telling a peer of an earlier release that the versions differ, in words that it understands.

use std::io;

use waterfall_mpc::channel::header;

use super::frame::Frame;
use super::refusal::Refusal;
use super::tls::{self, Secured};

/// The framing of the releases that could not resume. It is accepted only for [`turn_away`].
pub(super) const ALPN: &[u8] = b"waterfall-link/1";
/// The kind of the first message in those releases.
const HELLO: u8 = 1;

/// Sends a first message with a version that no release has. It holds nothing else, so it does not
/// matter that the key exchange may be classical.
pub(super) fn turn_away(mut connection: Secured<'_>) -> Refusal {
    // The version, and the length of the terms.
    let mut body = [0; 24 + 8];
    body[..tls::ALPN.len()].copy_from_slice(tls::ALPN);
    let message = [&header(HELLO, body.len())[..], &body].concat();
    if connection.send(&Frame::Data(message).encode()).is_ok() {
        // The peer closes when it has read that. If we closed first, it would only report the loss.
        let _ = io::copy(&mut connection, &mut io::sink());
    }
    Refusal::EarlierRelease
}
