//! Stopping a job from another thread.

mod reading;

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Charge, Error, ErrorKind};

/// A way to stop a job, such as on Ctrl-C. Its clones are the same interrupt.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<Mutex<State>>);

#[derive(Default)]
pub(crate) struct State {
    is_raised: bool,
    /// What the latest job has cost so far.
    pub charge: Charge,
    /// Ends the connection of the run that is under way, or removes the draft of a prepared table.
    disconnect: Option<Box<dyn FnOnce() + Send>>,
}

impl Interrupt {
    /// Waits until any file that is being written is whole, and tells the peer. After that the job
    /// writes nothing more, so the process may exit at once. If it does not, the job fails with
    /// [`ErrorKind::Interrupted`] when its current step ends.
    pub fn raise(&self) {
        let mut state = self.lock();
        state.is_raised = true;
        if let Some(disconnect) = state.disconnect.take() {
            disconnect();
        }
    }

    /// What the latest run with this interrupt has cost so far. After [`Interrupt::raise`] that no longer
    /// changes, so a process that exits at once can still say it.
    pub fn charge(&self) -> Charge {
        self.lock().charge.clone()
    }

    /// Keeps [`Interrupt::raise`] waiting until the guard is dropped. It fails if it is too late.
    pub(crate) fn postpone(&self) -> Result<MutexGuard<'_, State>, Error> {
        let state = self.lock();
        if state.is_raised {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        Ok(state)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        self.postpone().map(drop)
    }

    /// Does `work`, and calls `disconnect` if the interrupt is raised meanwhile.
    pub(crate) fn while_connected<T>(
        &self,
        disconnect: impl FnOnce() + Send + 'static,
        work: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.postpone()?.disconnect = Some(Box::new(disconnect));
        let result = work();
        // After an interrupt, the work's own error is only that the connection was closed.
        self.postpone()?.disconnect = None;
        result
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interrupt").finish_non_exhaustive()
    }
}
