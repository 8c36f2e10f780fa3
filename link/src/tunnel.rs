//! The channel between two parties, over one authenticated connection after another.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fmt, io};

use waterfall_mpc::channel::Channel;

use crate::attest::Binding;
use crate::fault::Fault;
use crate::frame::Reason;
use crate::pump::Shared;
use crate::session::Greeted;
use crate::state::State;
use crate::{Attestation, Attested, Error};

/// How long a party that is about to leave stays, in case its last words need a new connection.
const GRACE: Duration = Duration::from_secs(2);
/// How long it then waits for the peer to close too.
const LINGER: Duration = Duration::from_millis(500);

/// The [`Channel`] to the peer, which outlives any number of connections.
///
/// A slow peer can take as long as it needs. One that is dead or cut off is an error within the
/// time-out. If this is dropped before [`Tunnel::finish`], the peer is told that we failed.
pub struct Tunnel<'a> {
    shared: Arc<Shared>,
    /// What a quote must be bound to, to count in this run. It is from the first connection, and
    /// every later one has proved that it has the same two ends.
    exporter: [u8; 32],
    attestation: &'a Attestation,
}

impl<'a> Tunnel<'a> {
    pub(crate) fn start(first: Greeted, timeout: Duration, attestation: &'a Attestation) -> Self {
        let shared = Arc::new(Shared::new(timeout));
        let exporter = first.session.attestation;
        shared.attach(first);
        Self {
            shared,
            exporter,
            attestation,
        }
    }

    pub(crate) fn shared(&self) -> Arc<Shared> {
        Arc::clone(&self.shared)
    }

    /// Exchanges the quotes that the two links' [`Attestation`]s call for, and returns the peer's if we
    /// require one. Both parties must call it at the same point, before they send any secret.
    ///
    /// A quote is good only for this tunnel, for the `digest` of whatever the parties have agreed on, and
    /// for its maker's role. The `roles` are any two names that differ: ours, and then the peer's.
    ///
    /// # Errors
    /// Unless both parties are satisfied.
    pub fn attest(&self, digest: [u8; 32], roles: [&str; 2]) -> Result<Option<Attested>, Error> {
        let exporter = self.exporter;
        self.attestation
            .exchange(self, Binding { exporter, digest }, roles)
    }

    /// Says that we have our result, and waits until the peer has its own.
    ///
    /// # Errors
    /// If the peer fails first, or has sent more than we have received.
    pub fn finish(&self) -> Result<(), Error> {
        self.shared.wait(State::finish)?;
        // Nothing can fail from here on. But the peer would, if we left before it had our Done.
        (self.shared).wait(|state| (state.peer_said_bye || state.is_over).then_some(()));
        leave(&self.shared);
        Ok(())
    }

    /// Says that we cannot start, and waits until the peer has answered. It is not told why.
    ///
    /// # Errors
    /// If no answer comes.
    pub fn decline(&self) -> Result<(), Error> {
        (self.shared).change(|state| state.fail(Fault::GivenUp, Reason::CannotStart));
        let answered = |state: &mut State| state.is_over.then_some(state.peer_has_aborted);
        self.shared.wait(answered).then_some(()).ok_or_else(|| {
            Error::peer("the peer did not confirm that it has heard that we cannot start")
        })
    }

    /// A way for another thread to end the run, and tell the peer that we were interrupted. The call
    /// returns within three seconds, and the process may then exit.
    pub fn interrupter(&self) -> impl FnOnce() + Send + use<> {
        let shared = self.shared();
        move || abort(&shared, Reason::Interrupted)
    }
}

fn abort(shared: &Shared, reason: Reason) {
    shared.change(|state| state.fail(Fault::GivenUp, reason));
    leave(shared);
}

/// Waits for the peer to answer, and to close too. To close first, with bytes unread, would reset
/// the connection and could lose what we sent last.
fn leave(shared: &Shared) {
    let wait = |patience: Duration, is_met: fn(&State) -> bool| {
        let deadline = Instant::now() + patience;
        shared.wait(|state| (is_met(state) || Instant::now() >= deadline).then_some(()));
    };
    wait(GRACE, |state| state.is_over);
    shared.change(|state| state.is_over = true);
    wait(LINGER, |state| state.connection.pumping == 0);
    shared.change(|state| state.connection.lost = Some(Fault::GivenUp.to_string()));
    shared.hang_up();
}

impl Channel for Tunnel<'_> {
    fn send(&self, mut bytes: &[u8]) -> io::Result<()> {
        Ok(self.shared.wait(|state| state.send(&mut bytes))?)
    }

    fn recv(&self, mut buffer: &mut [u8]) -> io::Result<()> {
        Ok(self.shared.wait(|state| state.recv(&mut buffer))?)
    }

    fn close(&self) {
        (self.shared).change(|state| state.fail(Fault::GivenUp, Reason::Failed));
    }
}

impl fmt::Debug for Tunnel<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tunnel").finish_non_exhaustive()
    }
}

impl Drop for Tunnel<'_> {
    fn drop(&mut self) {
        abort(&self.shared, Reason::Failed);
    }
}
