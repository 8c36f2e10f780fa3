//! What a job does. `steps` has the order of a run.

mod dry_run;
mod local;
mod payment;
mod readiness;
mod reserve;
mod side;
mod start;
mod steps;

use waterfall::Role;

use crate::{Error, Input, Job, Link, Report};
pub use dry_run::DryRun;
pub(crate) use local::run_made_up;
use side::{Purpose, Stop};

impl Job<'_> {
    /// Runs one party, with the other across a network. A private run always has a
    /// [ledger](Job::with_ledger).
    ///
    /// # Errors
    /// If the table, the ledger or the peer cannot be used. The error says whether the run was
    /// [charged](Error::charge). If only a file could not be written, it [has the report](Error::report).
    pub fn run_party(&self, role: Role, input: Input<'_>, link: &Link) -> Result<Report, Error> {
        (self.run(vec![(role, input)], Some(link), Purpose::Run)).map_err(Stop::into_error)
    }

    /// Runs both parties in this process, through the real protocol. The report is the advertiser's,
    /// with the publisher's sums too. A ledger is charged once, and with none the run is a trial.
    ///
    /// # Errors
    /// As [`Job::run_party`].
    pub fn run_both(&self, publisher: Input<'_>, advertiser: Input<'_>) -> Result<Report, Error> {
        let inputs = vec![(Role::Publisher, publisher), (Role::Advertiser, advertiser)];
        self.run(inputs, None, Purpose::Run)
            .map_err(Stop::into_error)
    }

    /// Does all that [`Job::run_party`] does before it spends any privacy, and then stops. The peer is not
    /// charged either, and learns the number of records only if that is padded or the terms are exact.
    ///
    /// # Errors
    /// If the run would have failed by then.
    pub fn dry_run_party(
        &self,
        role: Role,
        input: Input<'_>,
        link: &Link,
    ) -> Result<DryRun, Error> {
        as_dry_run(self.run(vec![(role, input)], Some(link), Purpose::DryRun))
    }

    /// The same for [`Job::run_both`].
    ///
    /// # Errors
    /// As [`Job::dry_run_party`].
    pub fn dry_run_both(
        &self,
        publisher: Input<'_>,
        advertiser: Input<'_>,
    ) -> Result<DryRun, Error> {
        let inputs = vec![(Role::Publisher, publisher), (Role::Advertiser, advertiser)];
        as_dry_run(self.run(inputs, None, Purpose::DryRun))
    }
}

fn as_dry_run(result: Result<Report, Stop>) -> Result<DryRun, Error> {
    match result {
        Err(Stop::DryRun(dry_run)) => Ok(*dry_run),
        Err(stop) => Err(stop.into_error()),
        Ok(_) => Err(Error::internal("a dry run ended as a run")),
    }
}
