//! What a job reports while it works.

use std::net::SocketAddr;
use std::path::Path;

use waterfall::Progress;
use waterfall_link::{Address, Attested, Fingerprint};
use waterfall_phrase::Phrase;

/// Hears of events, from any of a job's threads. The job waits for it to return.
pub(crate) type Observer<'a> = &'a (dyn Fn(Event<'_>) + Sync);

/// Something that has happened, in about the order of these variants.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something that the user should see even if they asked for quiet.
    Warning(&'a Phrase),
    /// More of a table has been read.
    #[non_exhaustive]
    Reading {
        /// What messages call the table, such as its file's path.
        source: &'a str,
        /// How far the reading is.
        progress: waterfall_input::Progress,
    },
    /// One line of the account of a table that has been read.
    Read(&'a Phrase),
    /// This party is about to look for the other, and will show this key.
    Identified(Fingerprint),
    /// This party waits for the other at this address.
    Listening(SocketAddr),
    /// This party tries to reach the other at this address.
    Connecting(&'a Address),
    /// A connection was not the peer, or could not be made. The wait goes on.
    Waiting(&'a Phrase),
    /// The peer has the same terms.
    #[non_exhaustive]
    Agreed {
        /// With its padding.
        peer_records: usize,
    },
    /// The peer's quote has passed.
    Attested(&'a Attested),
    /// The most that the run will send.
    #[non_exhaustive]
    Forecast {
        /// Both directions together.
        bytes: u64,
    },
    /// The run is on the ledger's disk, and will count even if it fails.
    #[non_exhaustive]
    Charged {
        /// The ledger's file.
        ledger: &'a Path,
        /// Which run this is, from 1.
        run: usize,
        /// How many the budget allows.
        runs: usize,
    },
    /// The protocol has moved on.
    #[non_exhaustive]
    Progress {
        /// The stage in words, such as "matching on email (1 of 3)".
        stage: &'a str,
        /// How far it is.
        progress: Progress,
    },
    /// The connection was lost, for this reason. The run waits until it is made again.
    Disconnected(&'a Phrase),
    /// The connection has been made again, and the run goes on where it was.
    Reconnected,
    /// The protocol is over, and has succeeded.
    Finished,
    /// A party's shares are on disk.
    #[non_exhaustive]
    SharesWritten {
        /// The CSV file.
        path: &'a Path,
        /// One for each match, dummies included.
        rows: usize,
    },
    /// The report's page is on disk.
    PageWritten(&'a Path),
    /// A campaign report's table is on disk.
    CsvWritten(&'a Path),
}

impl<'a> From<waterfall_link::Event<'a>> for Event<'a> {
    fn from(event: waterfall_link::Event<'a>) -> Self {
        use waterfall_link::Event as OfLink;
        match event {
            OfLink::Identified(fingerprint) => Self::Identified(fingerprint),
            OfLink::Listening(address) => Self::Listening(address),
            OfLink::Connecting(address) => Self::Connecting(address),
            OfLink::Waiting(why) => Self::Waiting(why),
            OfLink::Disconnected(why) => Self::Disconnected(why),
            OfLink::Reconnected => Self::Reconnected,
        }
    }
}
