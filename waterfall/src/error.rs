//! What can go wrong, and whose fault it is. No error holds an identifier, a value or a key.

use crate::campaign::ReportTerms;
use crate::{Difference, Role, ahe, dp, mpc};

/// Any failure of this crate.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// This party's table cannot be used. Nothing was sent.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The peer, or the channel to it, failed.
    #[error(transparent)]
    Peer(#[from] PeerError),
    /// The terms ask for privacy that makes no sense, or that costs too much.
    #[error(transparent)]
    Privacy(#[from] dp::Error),
    /// The caller broke a function's contract.
    #[error("{0}")]
    Misuse(&'static str),
    /// This machine or a backend failed.
    #[error("internal error: {0}")]
    Internal(Box<dyn std::error::Error + Send + Sync>),
}

/// A fault in this party's table. Rows, levels and columns count from 0.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// Two rows have the same identifier, and the terms refuse that.
    #[error("rows {first} and {second} have the same identifier at level {level}")]
    #[non_exhaustive]
    Repeated {
        /// Where the identifier is.
        level: usize,
        /// The row that has it first.
        first: usize,
        /// The next row that has it.
        second: usize,
    },
    /// The total of some of a column's rows would not fit an `i64`.
    #[error("the total of value column {column} could overflow, from row {row} on")]
    #[non_exhaustive]
    Overflow {
        /// Which of the value columns.
        column: usize,
        /// The row that takes the total past the limit.
        row: usize,
    },
    /// The total of some of a column's records would not fit an `i64` once noise is added.
    #[error("the total of value column {column} could overflow once noise is added")]
    #[non_exhaustive]
    NoRoomForNoise {
        /// Which of the value columns.
        column: usize,
    },
    /// There are more records than the number to pad to.
    #[error("{records} records cannot be padded to {padded}")]
    #[non_exhaustive]
    TooManyToPad {
        /// How many there are.
        records: usize,
        /// The number to pad to.
        padded: usize,
    },
    /// The table is full.
    #[error("a table may have at most {} rows", crate::Table::MAX_ROWS)]
    TooManyRows,
    /// An event is from before 1970, or from after [`LAST_SECOND`](crate::campaign::LAST_SECOND).
    #[error("a time must be from 1970 to 2099")]
    TimeOutOfRange,
    /// The terms list no campaigns, and the table has more than a report can.
    #[error("a report may have at most {} campaigns", ReportTerms::MAX_CAMPAIGNS)]
    TooManyCampaigns,
    /// A campaign's name is longer than a report allows.
    #[error(
        "a campaign's name may have at most {} bytes",
        ReportTerms::MAX_NAME_BYTES
    )]
    CampaignNameTooLong,
    /// Lift's intervals need the squares of people's totals, and those would not fit an `i64` together.
    #[error("the squares of value column {column} could overflow")]
    #[non_exhaustive]
    SquaresOverflow {
        /// Which of the value columns.
        column: usize,
    },
    /// The terms ask for an exact report and give no cap, and a report cannot keep all of someone's
    /// spans or orders.
    #[error(
        "an exact report with no cap cannot keep more than {limit} {} for a person, and the people who \
         have more number {people}",
        if *.role == Role::Publisher { "spans" } else { "orders" }
    )]
    #[non_exhaustive]
    TooManyForOnePerson {
        /// Whose table it is.
        role: Role,
        /// How many people have too many.
        people: usize,
        /// The most that a person can keep.
        limit: usize,
    },
}

/// A fault of the peer or of the channel.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PeerError {
    /// The channel failed, or the peer closed it.
    #[error("the connection to the peer failed: {0}")]
    Channel(#[source] std::io::Error),
    /// The two parties speak different versions of the protocol. Nothing else was sent.
    #[error(
        "the parties disagree on the protocol version: ours is {ours}, and the peer's is {theirs}"
    )]
    #[non_exhaustive]
    OtherVersion {
        /// The version here.
        ours: String,
        /// The version at the peer.
        theirs: String,
    },
    /// The two parties differ in these terms, of which there is at least one. Nothing but the terms
    /// was sent.
    #[error(
        "the parties disagree on {}",
        .0.iter().map(Difference::to_string).collect::<Vec<_>>().join("; and on ")
    )]
    Disagreement(Vec<Difference>),
    /// Both parties are publishers, or both are advertisers.
    #[error("both parties have the same role")]
    SameRole,
    /// The peer has more records than this party accepts.
    #[error("the peer has {records} records, and our limit is {limit}")]
    #[non_exhaustive]
    TooManyRecords {
        /// How many it has.
        records: usize,
        /// This party's limit.
        limit: usize,
    },
    /// This party has more records than the peer accepts.
    #[error("we have {records} records, and the peer's limit is {limit}")]
    #[non_exhaustive]
    OverItsLimit {
        /// How many this party has.
        records: usize,
        /// The peer's limit.
        limit: usize,
    },
    /// So much matched that its shares would not be hidden well enough.
    #[error("the matches have {values} values to share, and a run's limit is {limit}")]
    #[non_exhaustive]
    TooManyShares {
        /// The matches times the shared columns.
        values: usize,
        /// The encryption's limit.
        limit: usize,
    },
    /// The peer sent something that the protocol does not allow.
    #[error("the peer broke the protocol: {0}")]
    Protocol(Box<dyn std::error::Error + Send + Sync>),
    /// Both tables were prepared beforehand. Nothing but the terms and the sizes was sent.
    #[error(
        "both parties have prepared their tables, and only one may: the other must give its rows"
    )]
    BothPrepared,
}

impl PeerError {
    pub(crate) fn not_in_pairs() -> Self {
        Self::Protocol("its matches are not in pairs with ours".into())
    }
}

impl From<mpc::Error> for Error {
    fn from(error: mpc::Error) -> Self {
        match error {
            mpc::Error::Channel(cause) => PeerError::Channel(cause).into(),
            mpc::Error::Misuse(_) | mpc::Error::Exhausted(_) => Self::Internal(error.into()),
            _ => PeerError::Protocol(error.into()).into(),
        }
    }
}

impl From<ahe::Error> for Error {
    fn from(error: ahe::Error) -> Self {
        match error {
            ahe::Error::Malformed(_) | ahe::Error::IncompatibleBuild => {
                PeerError::Protocol(error.into()).into()
            }
            _ => Self::Internal(error.into()),
        }
    }
}
