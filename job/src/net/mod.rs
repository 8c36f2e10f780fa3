//! The connection between two companies: TLS 1.3 between two pinned keys, kept alive.

mod frame;
mod key;
mod link;
mod meet;
mod pump;
mod state;
mod tls;
mod tunnel;

use crate::event::Observer;
use crate::{Error, Interrupt};
use frame::Reason;
pub use key::{Fingerprint, Key};
pub use link::{Address, Endpoint, Link};
#[cfg(feature = "fuzzing")]
pub use state::receive_any_bytes;
pub(crate) use tunnel::Tunnel;

/// Meets the peer, does `work` on the connection, and waits until the peer has done its own.
pub(crate) fn with_tunnel<T>(
    link: &Link,
    observer: Observer<'_>,
    interrupt: &Interrupt,
    work: impl FnOnce(&Tunnel) -> Result<T, Error>,
) -> Result<T, Error> {
    let tunnel = meet::meet(link, observer, interrupt)?;
    let disconnect = tunnel.aborter(Reason::Interrupted);
    interrupt.while_connected(disconnect, || {
        let result = work(&tunnel)?;
        tunnel.finish()?;
        Ok(result)
    })
}

/// Meets the peer only to say that this party cannot start. The peer is not told why.
#[allow(dead_code)]
pub(crate) fn notify(
    link: &Link,
    observer: Observer<'_>,
    interrupt: &Interrupt,
) -> Result<(), Error> {
    meet::meet(link, observer, interrupt)?.aborter(Reason::CannotStart)();
    Ok(())
}

#[cfg(test)]
mod tests;
