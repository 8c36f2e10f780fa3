//! What a job reports while it works.

use std::net::SocketAddr;
use std::path::Path;

use waterfall::Progress;
use waterfall_link::{Address, Attested, Fingerprint};
use waterfall_phrase::{Phrase, counted};

use crate::layout::in_decimal_units;

/// A forecast of more bytes than this is a warning.
const MUCH_TRAFFIC: u64 = 10_000_000_000;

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
        /// Which run of the budget this is, from 1.
        run: usize,
        /// How many the budget allows.
        runs: usize,
        /// The period whose budget that is, if it renews.
        period: Option<&'a str>,
        /// Whether this is the ledger's first entry.
        is_new: bool,
        /// The earlier runs that only the peer's ledger had, and that ours now counts too.
        taken_over: usize,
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

impl Event<'_> {
    /// A label and a line for the user, unless the event is only progress. The label `warning` marks
    /// what they should see even if they asked for quiet.
    pub fn news(self) -> Option<(&'static str, Phrase)> {
        let (label, line) = match self {
            Self::Reading { .. } | Self::Progress { .. } | Self::Finished => return None,
            Self::Warning(warning) => return Some(("warning", warning.clone())),
            Self::Read(line) => return Some(("read", line.clone())),
            Self::Waiting(reason) => return Some(("waiting", reason.clone())),
            Self::Disconnected(reason) => return Some(("disconnected", reason.clone())),
            Self::Identified(fingerprint) => ("our fingerprint", fingerprint.to_string()),
            Self::Listening(address) => ("listening", address.to_string()),
            Self::Connecting(address) => ("connecting", address.to_string()),
            Self::Reconnected => ("reconnected", "the run goes on where it was".into()),
            Self::Agreed { peer_records } => {
                let records = counted(peer_records, "record");
                let line = format!("the peer has the same terms, and {records}");
                ("agreed", line)
            }
            Self::Attested(attested) => ("attested", attested.to_string()),
            Self::Forecast { bytes } => {
                let line = format!(
                    "the parties will exchange up to {}",
                    in_decimal_units(bytes)
                );
                let is_much = bytes > MUCH_TRAFFIC;
                (if is_much { "warning" } else { "traffic" }, line)
            }
            Self::Charged {
                ledger,
                run,
                runs,
                period,
                is_new,
                taken_over,
            } => {
                let period = period.map_or(String::new(), |period| format!(" for {period}"));
                let new = if is_new { "the new ledger " } else { "" };
                let ledger = ledger.display();
                let mut line = format!("run {run} of {runs}{period} is charged to {new}{ledger}");
                if taken_over > 0 {
                    let runs = counted(taken_over, "run");
                    line += &format!(", after {runs} that only the peer's ledger had");
                }
                ("ledger", line)
            }
            Self::SharesWritten { path, rows } => {
                let rows = counted(rows, "row");
                ("shares", format!("{}, {rows}", path.display()))
            }
            Self::PageWritten(path) => ("report", path.display().to_string()),
            Self::CsvWritten(path) => ("csv", path.display().to_string()),
        };
        Some((label, line.into()))
    }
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
