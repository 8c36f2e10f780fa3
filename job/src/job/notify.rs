//! Telling a waiting peer that there will be no run.

use waterfall_input::phrase;

use crate::{Event, Interrupt, Link, net};

impl Link {
    /// Meets the peer within the time-out, only to say that this party cannot start. The peer then fails
    /// at once, and is not told why. If it cannot be met, the observer gets a warning.
    pub fn notify_peer(&self, observer: &(dyn Fn(Event<'_>) + Sync), interrupt: &Interrupt) {
        let news = "this party cannot start, and waits for the peer only to tell it so";
        observer(Event::Warning(&news.into()));
        if let Err(error) = net::notify(self, observer, interrupt) {
            observer(Event::Warning(&phrase!(
                "the peer could not be told: ",
                error.message()
            )));
        }
    }
}
