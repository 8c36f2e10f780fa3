//! Why a link failed, and whose fault that is.

use std::io;

use waterfall_phrase::Phrase;

/// A failure, with a message for the user. The message never holds a key or a password.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: Phrase,
}

/// Where a failure comes from, in a link or in the job that uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// This machine failed, or a result could not be written.
    Internal,
    /// The terms or the settings make no sense, or a ledger is for other terms.
    Usage,
    /// A file cannot be used, such as a key, a quote, a table or a ledger.
    Input,
    /// The peer, its key, its terms or its quote is wrong, or the network failed.
    Peer,
    /// A ledger has no run left, or a prepared table has served its run or is in use. A link never
    /// fails so.
    BudgetSpent,
    /// The caller interrupted the work.
    Interrupted,
}

impl Error {
    /// Where the failure comes from.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What went wrong, and often the setting that mends it.
    pub fn message(&self) -> &Phrase {
        &self.message
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<Phrase>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    pub(crate) fn internal(message: impl Into<Phrase>) -> Self {
        Self::new(ErrorKind::Internal, message)
    }

    pub(crate) fn usage(message: impl Into<Phrase>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn input(message: impl Into<Phrase>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn peer(message: impl Into<Phrase>) -> Self {
        Self::new(ErrorKind::Peer, message)
    }
}

/// A failure to send or receive a message.
impl From<waterfall_mpc::Error> for Error {
    fn from(error: waterfall_mpc::Error) -> Self {
        use waterfall_mpc::Error::{Channel, Exhausted, Misuse};
        match error {
            // The tunnel's own words say more than the channel's.
            Channel(cause) if cause.get_ref().is_some() => Self::peer(cause.to_string()),
            Channel(_) => Self::peer(error.to_string()),
            Misuse(_) | Exhausted(_) => Self::internal(format!("internal error: {error}")),
            _ => Self::peer(format!("the peer broke the protocol: {error}")),
        }
    }
}

/// A failure of a [`Channel`](crate::Channel).
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        waterfall_mpc::Error::from(error).into()
    }
}
