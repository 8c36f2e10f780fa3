//! One attempt at a connection, from either end.

use std::net::SocketAddr;
use std::time::Duration;

use crate::refusal::Refusal;
use crate::session::Greeted;

/// The longest that one connection may take to open, and then to prove itself.
pub(crate) const LONGEST_ATTEMPT: Duration = Duration::from_secs(15);
/// The longest that a poll for an attempt waits.
pub(crate) const POLL: Duration = Duration::from_millis(10);

/// An attempt that has ended.
pub(crate) struct Attempt {
    /// A listener knows where it came from.
    pub from: Option<SocketAddr>,
    pub outcome: Result<Greeted, Refusal>,
}
