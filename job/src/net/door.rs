//! Where connections to the peer come from: the first, and each that replaces one.

use std::net::SocketAddr;
use std::time::Duration;

use super::dialer::Dialer;
use super::listener::Listener;
use super::refusal::Refusal;
use super::session::{Greeted, Greeter};

/// The longest that one connection may take to open, and then to prove itself.
pub(super) const ATTEMPT: Duration = Duration::from_secs(15);
/// The longest that [`Door::poll`] waits.
pub(super) const POLL: Duration = Duration::from_millis(10);
/// More than two beats.
const LEAST_PATIENCE: Duration = Duration::from_millis(500);

pub(super) struct Door {
    end: End,
    greeter: Greeter,
    /// The shorter of the two parties' time-outs, once the peer's is known.
    timeout: Duration,
}

pub(super) enum End {
    Listener(Listener),
    Dialer(Dialer),
}

/// One attempt at a connection.
pub(super) struct Visit {
    /// A listener knows where it came from.
    pub from: Option<SocketAddr>,
    pub outcome: Result<Greeted, Refusal>,
}

impl Door {
    pub fn new(end: End, greeter: Greeter) -> Self {
        let timeout = greeter.timeout;
        Self {
            end,
            greeter,
            timeout,
        }
    }

    pub fn is_dialer(&self) -> bool {
        matches!(self.end, End::Dialer(_))
    }

    /// How long a connection may be silent before another is tried, so that there is time for that.
    pub fn patience(&self) -> Duration {
        (self.timeout / 4).clamp(LEAST_PATIENCE, ATTEMPT)
    }

    /// The next attempt that has ended, if any. A dialer starts one only if it `is_needed`. A
    /// listener always does, since the peer may know of a cut that this party has not noticed.
    ///
    /// The first that succeeds decides which run this is, and only its continuations succeed later.
    pub fn poll(&mut self, is_needed: bool) -> Option<Visit> {
        let limit = match self.greeter.has_chosen() {
            true => self.patience(),
            false => 2 * self.patience(),
        };
        let mut visit = match &mut self.end {
            End::Listener(listener) => listener.poll(&self.greeter),
            End::Dialer(dialer) => dialer.poll(&self.greeter, is_needed, limit),
        }?;
        visit.outcome = visit.outcome.and_then(|greeted| {
            self.greeter.choose(&greeted.session)?;
            self.timeout = self.timeout.min(greeted.peer_timeout);
            Ok(greeted)
        });
        Some(visit)
    }
}
