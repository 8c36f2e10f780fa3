//! Telling a waiting peer that there will be no run.

use waterfall_input::{Phrase, phrase};

use crate::{Event, Interrupt, Link, net};

impl Link {
    /// Meets the peer within the time-out, only to say that this party cannot start. The peer then fails
    /// at once, and is not told why. If it cannot be met, the observer gets a warning.
    ///
    /// The observer is told the `cause` first, since the process may be stopped during the wait.
    pub fn notify_peer(
        &self,
        cause: &Phrase,
        observer: &(dyn Fn(Event<'_>) + Sync),
        interrupt: &Interrupt,
    ) {
        observer(Event::Warning(&phrase!(
            "this party cannot start, and waits for the peer only to tell it so. The cause: ",
            cause
        )));
        if let Err(error) = net::notify(self, observer, interrupt) {
            observer(Event::Warning(&phrase!(
                "the peer could not be told: ",
                error.message()
            )));
        }
    }
}
