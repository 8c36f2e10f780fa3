//! Meeting a peer across a link, with a job's observer and interrupt.

use waterfall_link::{Link, Tunnel};
use waterfall_phrase::{Phrase, phrase};

use crate::event::Observer;
use crate::{Error, Event, Interrupt};

/// Meets the peer within the link's time-out, only to say that this party cannot start. The peer then
/// fails at once, and is not told why. If it cannot be met, the observer gets a warning.
///
/// The observer is told the `cause` first, since the process may be stopped during the wait.
pub fn notify_peer(
    link: &Link,
    cause: &Phrase,
    observer: &(dyn Fn(Event<'_>) + Sync),
    interrupt: &Interrupt,
) {
    observer(Event::Warning(&phrase!(
        "this party cannot start, and waits for the peer only to tell it so. The cause: ",
        cause
    )));
    if let Err(error) = meet(link, observer, interrupt, |tunnel| Ok(tunnel.decline()?)) {
        observer(Event::Warning(&phrase!(
            "the peer could not be told: ",
            error.message()
        )));
    }
}

/// As [`Link::meet`]. The interrupt ends the wait for the peer, and later the tunnel.
pub(crate) fn meet<T>(
    link: &Link,
    observer: Observer<'_>,
    interrupt: &Interrupt,
    work: impl FnOnce(&Tunnel<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    link.meet(
        &|event| observer(event.into()),
        &|| interrupt.check().is_err(),
        |tunnel| interrupt.while_connected(tunnel.interrupter(), || work(tunnel)),
    )
}
