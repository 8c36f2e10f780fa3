//! Where connections to the peer come from: the first, and each that replaces one.

use std::time::Duration;

use crate::attempt::{Attempt, LONGEST_ATTEMPT};
use crate::dialer::Dialer;
use crate::listener::Listener;
use crate::session::Greeter;

/// More than two beats.
const LEAST_PATIENCE: Duration = Duration::from_millis(500);

pub(crate) struct Connector {
    end: End,
    greeter: Greeter,
    /// The shorter of the two parties' time-outs, once the peer's is known.
    timeout: Duration,
}

pub(crate) enum End {
    Listener(Listener),
    Dialer(Dialer),
}

impl Connector {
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
        (self.timeout / 4).clamp(LEAST_PATIENCE, LONGEST_ATTEMPT)
    }

    /// The next attempt that has ended, if any. A dialer starts one only if it `is_needed`. A
    /// listener always does, since the peer may know of a cut that this party has not noticed.
    ///
    /// The first that succeeds decides which run this is, and only its continuations succeed later.
    pub fn poll(&mut self, is_needed: bool) -> Option<Attempt> {
        let limit = if self.greeter.has_chosen() {
            self.patience()
        } else {
            2 * self.patience()
        };
        let mut attempt = match &mut self.end {
            End::Listener(listener) => listener.poll(&self.greeter),
            End::Dialer(dialer) => dialer.poll(&self.greeter, is_needed, limit),
        }?;
        attempt.outcome = attempt.outcome.and_then(|greeted| {
            self.greeter.choose(&greeted.session)?;
            self.timeout = self.timeout.min(greeted.peer_timeout);
            Ok(greeted)
        });
        Some(attempt)
    }
}
