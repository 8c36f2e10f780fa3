//! The protocol's channel, over one authenticated connection after another.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use waterfall_mpc::channel::Channel;

use super::pump::Shared;
use super::session::Greeted;
use super::state::State;
use super::{Fault, Reason};
use crate::Error;

/// How long a party that is about to leave stays, in case its last words need a new connection.
const GRACE: Duration = Duration::from_secs(2);
/// How long it then waits for the peer to close too.
const LINGER: Duration = Duration::from_millis(500);

/// A slow peer can take as long as it needs. One that is dead or cut off is an error within the
/// time-out. If this is dropped before [`Tunnel::finish`], the peer is told that we failed.
pub struct Tunnel {
    shared: Arc<Shared>,
    exporter: [u8; 32],
}

impl Tunnel {
    pub(super) fn start(first: Greeted, timeout: Duration) -> Self {
        let shared = Arc::new(Shared::new(timeout));
        let exporter = first.session.attestation;
        shared.attach(first);
        Self { shared, exporter }
    }

    pub(super) fn shared(&self) -> Arc<Shared> {
        Arc::clone(&self.shared)
    }

    /// What a quote must be bound to, to count in this run. It is from the first connection, and
    /// every later one has proved that it has the same two ends.
    pub fn exporter(&self) -> Result<[u8; 32], Error> {
        Ok(self.exporter)
    }

    /// Says that we have our result, and waits until the peer has its own.
    pub(super) fn finish(&self) -> Result<(), Error> {
        self.shared.wait(State::finish)?;
        // Nothing can fail from here on. But the peer would, if we left before it had our Done.
        (self.shared).wait(|state| (state.peer_said_bye || state.is_over).then_some(()));
        leave(&self.shared);
        Ok(())
    }

    /// Says that we cannot start, and waits until the peer has answered.
    pub(super) fn decline(&self) -> Result<(), Error> {
        (self.shared).change(|state| state.fail(Fault::GivenUp, Reason::CannotStart));
        let answered = |state: &mut State| state.is_over.then_some(state.peer_has_aborted);
        match self.shared.wait(answered) {
            true => Ok(()),
            false => Err(Error::peer(
                "the peer did not confirm that it has heard that we cannot start",
            )),
        }
    }

    /// A way for another thread to end the run, and tell the peer why.
    pub(super) fn aborter(&self, reason: Reason) -> impl FnOnce() + Send + use<> {
        let shared = self.shared();
        move || abort(&shared, reason)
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
    wait(LINGER, |state| state.line.pumping == 0);
    shared.change(|state| state.line.lost = Some(Fault::GivenUp.to_string()));
    shared.hang_up();
}

impl Channel for Tunnel {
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

impl Drop for Tunnel {
    fn drop(&mut self) {
        abort(&self.shared, Reason::Failed);
    }
}
