//! Both parties in one process, with nothing between them but a byte stream.

use std::thread;

use waterfall::ahe::Bfv;
use waterfall::durprf::HashDh;
use waterfall::durprf::channel::Channel;
use waterfall::{Error, Outcome, Party, PeerError, Records};

use crate::args::Prf;
use crate::failure::Failure;

/// The advertiser's outcome.
pub fn run(prf: Prf, publisher: &Records, advertiser: &Records) -> Result<Outcome, Failure> {
    #[cfg(unix)]
    let (left, right) = std::os::unix::net::UnixStream::pair()
        .map_err(|error| Failure::Peer(format!("cannot connect the two parties: {error}")))?;
    #[cfg(not(unix))]
    let (left, right) = waterfall::durprf::channel::Pipe::pair();

    let (published, advertised) = thread::scope(|scope| {
        let publisher = scope.spawn(move || party(prf, publisher, left));
        let advertised = party(prf, advertiser, right);
        (publisher.join(), advertised)
    });
    let published = published.map_err(|_| Failure::Internal("the publisher crashed".into()))?;
    match (published, advertised) {
        // A closed channel is only the echo of the other party's failure.
        (Err(cause), Ok(_) | Err(Error::Peer(PeerError::Channel(_)))) => Err(cause.into()),
        (_, advertised) => Ok(advertised?),
    }
}

/// Owns its end of the stream, so that the stream closes however the party ends.
fn party(prf: Prf, records: &Records, channel: impl Channel) -> Result<Outcome, Error> {
    let prf = match prf {
        Prf::Dh => HashDh::new(),
    };
    Party::new(&prf, &Bfv::new()?).run(records, &channel)
}
