//! Both parties in one process, with nothing between them but a byte stream.

use std::thread;

use waterfall::durprf::channel::Channel;
use waterfall::{Error, Outcome, PeerError, Records};

use crate::agreement::Agreement;
use crate::args::Prf;
use crate::backends::Backends;
use crate::failure::Failure;
use crate::progress::Meter;

/// The publisher's outcome, and the advertiser's.
pub fn run(
    prf: Prf,
    agreement: &Agreement,
    publisher: &Records,
    advertiser: &Records,
) -> Result<(Outcome, Outcome), Failure> {
    let meter = Meter::new(agreement);
    #[cfg(unix)]
    let (left, right) = std::os::unix::net::UnixStream::pair()
        .map_err(|error| Failure::Peer(format!("cannot connect the two parties: {error}")))?;
    #[cfg(not(unix))]
    let (left, right) = waterfall::durprf::channel::Pipe::pair();

    let (published, advertised) = thread::scope(|scope| {
        let publisher = scope.spawn(move || party(prf, publisher, left, None));
        let advertised = party(prf, advertiser, right, Some(&meter));
        (publisher.join(), advertised)
    });
    let published = published.map_err(|_| Failure::Internal("the publisher crashed".into()))?;
    match (published, advertised) {
        // A closed channel is only the echo of the other party's failure.
        (Err(cause), Ok(_) | Err(Error::Peer(PeerError::Channel(_)))) => Err(cause.into()),
        (_, Err(cause)) => Err(cause.into()),
        (Ok(published), Ok(advertised)) => {
            meter.finish();
            Ok((published, advertised))
        }
    }
}

/// Owns its end of the stream, so that the stream closes however the party ends.
fn party(
    prf: Prf,
    records: &Records,
    channel: impl Channel,
    meter: Option<&Meter<'_>>,
) -> Result<Outcome, Error> {
    let show = |progress| meter.into_iter().for_each(|meter| meter.show(progress));
    (Backends::new(prf)?.party().with_progress(&show)).run(records, &channel)
}
