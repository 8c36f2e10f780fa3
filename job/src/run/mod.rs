//! What a job does. `steps` has the order of a run.

mod dry_run;
mod local;
mod readiness;
mod side;
mod steps;

pub use dry_run::DryRun;
pub(crate) use local::run_made_up;
