//! Why a job failed, and whose fault that is.

use waterfall::PeerError;
pub use waterfall_link::ErrorKind;
use waterfall_phrase::{Phrase, Setting, phrase};

use crate::{Charge, Report};

/// A failure, with a message for the user. The message never holds a cell of their table.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: Phrase,
    report: Option<Box<Report>>,
    charge: Charge,
}

impl Error {
    /// An error of the caller's own, such as a front end's failure to print.
    pub fn new(kind: ErrorKind, message: impl Into<Phrase>) -> Self {
        Self {
            kind,
            message: message.into(),
            report: None,
            charge: Charge::default(),
        }
    }

    /// Where the failure comes from.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What went wrong, and often the setting that mends it.
    pub fn message(&self) -> &Phrase {
        &self.message
    }

    /// The result, if the run itself succeeded and only a file could not be written. The run has
    /// been paid for, so show this to the user.
    pub fn report(&self) -> Option<&Report> {
        self.report.as_deref()
    }

    /// Whether the failed run was charged. Tell the user: a charge is never refunded.
    pub fn charge(&self) -> &Charge {
        &self.charge
    }

    /// The same error, which also says how to get the `report` again, if that has been kept.
    #[must_use]
    pub fn naming_kept(mut self, report: &Report) -> Self {
        if let Some(run) = &report.ledger_run {
            let again = format!(
                ". The result is kept, and `{}` gives it again",
                run.command()
            );
            self.message = self.message.then(again);
        }
        self
    }

    pub(crate) fn with_charge(self, charge: Charge) -> Self {
        Self { charge, ..self }
    }

    pub(crate) fn no_thread(cause: std::io::Error) -> Self {
        Self::internal(format!(
            "this machine has no memory or threads left: {cause}"
        ))
    }

    pub(crate) fn with_report(self, report: Report) -> Self {
        let report = Some(Box::new(report));
        Self { report, ..self }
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

impl From<waterfall::Error> for Error {
    fn from(error: waterfall::Error) -> Self {
        let message = error.to_string();
        match error {
            // The tunnel's own words say more than the protocol's.
            waterfall::Error::Peer(PeerError::Channel(cause)) if cause.get_ref().is_some() => {
                Self::peer(cause.to_string())
            }
            waterfall::Error::Peer(
                PeerError::TooManyRecords { .. } | PeerError::OverItsLimit { .. },
            ) => Self::peer(phrase!(message, "; ", Setting::MaxPeerRecords, " sets it")),
            waterfall::Error::Misuse(_) | waterfall::Error::Privacy(_) => Self::usage(message),
            waterfall::Error::Input(_) => Self::input(message),
            waterfall::Error::Peer(_) => Self::peer(message),
            _ => Self::internal(message),
        }
    }
}

impl From<waterfall_link::Error> for Error {
    fn from(error: waterfall_link::Error) -> Self {
        Self::new(error.kind(), error.message())
    }
}

impl From<waterfall_input::Error> for Error {
    fn from(error: waterfall_input::Error) -> Self {
        let kind = match error {
            waterfall_input::Error::Settings(_) => ErrorKind::Usage,
            _ => ErrorKind::Input,
        };
        Self::new(kind, error.to_phrase())
    }
}
