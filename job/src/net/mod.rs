//! The connection between two companies: TLS 1.3 between two pinned keys, kept alive, and made
//! again when it is lost.

mod backlog;
mod dialer;
mod door;
mod earlier;
mod fault;
mod frame;
mod keeper;
mod key;
mod link;
mod listener;
mod meet;
mod pin;
mod proxy;
mod pump;
mod refusal;
mod session;
mod state;
mod tls;
mod tunnel;

use std::thread;

use crate::event::Observer;
use crate::{Error, Interrupt};
use fault::Fault;
use frame::Reason;
pub use key::{Fingerprint, Key};
pub use link::{Address, Endpoint, Link};
pub use proxy::Proxy;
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
    while_kept_open(link, observer, interrupt, |tunnel| {
        let result = work(tunnel)?;
        tunnel.finish()?;
        Ok(result)
    })
}

/// Meets the peer only to say that this party cannot start. The peer is not told why.
pub(crate) fn notify(
    link: &Link,
    observer: Observer<'_>,
    interrupt: &Interrupt,
) -> Result<(), Error> {
    while_kept_open(link, observer, interrupt, Tunnel::decline)
}

/// Meets the peer, and does `work` while another thread replaces each connection that is lost.
fn while_kept_open<T>(
    link: &Link,
    observer: Observer<'_>,
    interrupt: &Interrupt,
    work: impl FnOnce(&Tunnel) -> Result<T, Error>,
) -> Result<T, Error> {
    let (door, first) = meet::meet(link, observer, interrupt)?;
    thread::scope(|scope| {
        // It is dropped inside the scope, even on a panic, since that is what ends the keeper.
        let tunnel = Tunnel::start(first, link.timeout);
        let shared = tunnel.shared();
        thread::Builder::new()
            .spawn_scoped(scope, move || keeper::keep_open(&shared, door, observer))
            .map_err(Fault::no_thread)?;
        interrupt.while_connected(tunnel.aborter(Reason::Interrupted), || work(&tunnel))
    })
}

#[cfg(test)]
mod tests;
