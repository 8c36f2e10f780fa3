//! Both parties in one process, with nothing between them but a byte stream.

use std::sync::{Arc, Mutex};
use std::thread;

use waterfall::Outcome;
use waterfall_mpc::channel::Channel;

use super::side::{Connection, Ending, Purpose, Side, Stop};
use crate::backends::Backends;
use crate::reading::ReadyTable;
use crate::{Error, ErrorKind, Event, Job};

/// Returns the advertiser's ending and the publisher's outcome. The advertiser's side pays for both, and
/// has the observer. It reads nothing of the publisher's table until it has paid.
pub(super) fn run(
    job: &Job<'_>,
    publisher: &ReadyTable,
    advertiser: &Side<'_>,
) -> Result<(Ending, Outcome), Stop> {
    #[cfg(unix)]
    let (left, right) = std::os::unix::net::UnixStream::pair()
        .map_err(|error| Error::internal(format!("cannot connect the two parties: {error}")))?;
    #[cfg(not(unix))]
    let (left, right) = waterfall_mpc::channel::Pipe::pair();

    let publisher = Side {
        table: publisher,
        backends: &Backends::new(job.agreement.terms.prf())?,
        observer: &|_| {},
        ledger: None,
        prepared: None,
        is_main: false,
        ..*advertiser
    };
    let right = Arc::new(right);
    let to_close = Arc::clone(&right);
    let both = || {
        thread::scope(|scope| {
            let other = || take_part(job, &publisher, &left);
            let thread = thread::Builder::new()
                .spawn_scoped(scope, other)
                .map_err(Error::no_thread)?;
            let advertised = take_part(job, advertiser, &*right);
            let published = thread
                .join()
                .map_err(|_| Error::internal("the publisher crashed"))?;
            Ok((published, advertised))
        })
    };
    // An error about the peer is only the echo of the other party's own.
    let is_echo = |stop: &Stop| match stop {
        Stop::Declined(error) | Stop::Failed(error) => error.kind() == ErrorKind::Peer,
        Stop::DryRun(_) => false,
    };
    match job
        .interrupt
        .while_connected(move || to_close.close(), both)?
    {
        (Ok(published), Ok(advertised)) => Ok((advertised, published.outcome)),
        (Err(Stop::DryRun(published)), Err(Stop::DryRun(mut dry_run))) => {
            dry_run.names = published.names;
            Err(Stop::DryRun(dry_run))
        }
        (Err(cause), Err(echo)) if is_echo(&echo) && !is_echo(&cause) => Err(cause),
        (_, Err(cause)) | (Err(cause), _) => Err(cause),
    }
}

/// The advertiser's outcome from the tables of a demonstration.
pub(crate) fn run_made_up(
    job: &Job<'_>,
    publisher: &ReadyTable,
    advertiser: &ReadyTable,
) -> Result<Outcome, Error> {
    let advertiser = Side {
        table: advertiser,
        backends: &Backends::new(job.agreement.terms.prf())?,
        purpose: Purpose::Run,
        // Nothing crosses a network, so there is no traffic to forecast.
        observer: &|event| match event {
            Event::Forecast { .. } => {}
            event => (job.observer)(event),
        },
        ledger: None,
        prepared: None,
        everyone: None,
        // It writes no page.
        is_main: false,
        charge: &Mutex::default(),
    };
    let (ending, _) = run(job, publisher, &advertiser).map_err(Stop::into_error)?;
    Ok(ending.outcome)
}

/// Closes the stream if the party fails or panics, so that the other does not wait for ever.
fn take_part(job: &Job<'_>, side: &Side<'_>, channel: &dyn Channel) -> Result<Ending, Stop> {
    struct CloseOnDrop<'a>(&'a dyn Channel);

    impl Drop for CloseOnDrop<'_> {
        fn drop(&mut self) {
            self.0.close();
        }
    }

    let guard = CloseOnDrop(channel);
    let ending = job.take_part(side, Connection::Local(channel));
    if !matches!(ending, Err(Stop::Failed(_))) {
        std::mem::forget(guard);
    }
    ending
}
