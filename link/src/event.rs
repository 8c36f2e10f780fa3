//! What a link reports while it works.

use std::net::SocketAddr;

use waterfall_phrase::Phrase;

use crate::{Address, Fingerprint};

/// Hears of events, from any of a link's threads. The link waits for it to return.
pub(crate) type Observer<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// Something that has happened, in about the order of these variants.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// This party is about to look for the other, and will show this key.
    Identified(Fingerprint),
    /// This party waits for the other at this address.
    Listening(SocketAddr),
    /// This party tries to reach the other at this address.
    Connecting(&'a Address),
    /// A connection was not the peer, or could not be made. The wait goes on.
    Waiting(&'a Phrase),
    /// The connection was lost, for this reason. The run waits until it is made again.
    Disconnected(&'a Phrase),
    /// The connection has been made again, and the run goes on where it was.
    Reconnected,
}
