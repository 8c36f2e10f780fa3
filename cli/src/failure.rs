//! Why a command failed, and so its exit status.

use waterfall::PeerError;

/// A message for the user. It never holds a cell of their file.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Internal(String),
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Input(String),
    #[error("{0}")]
    Peer(String),
    #[error("{0}")]
    Spent(String),
}

impl Failure {
    pub fn status(&self) -> u8 {
        match self {
            Self::Internal(_) => 1,
            Self::Usage(_) => 2,
            Self::Input(_) => 3,
            Self::Peer(_) => 4,
            Self::Spent(_) => 5,
        }
    }
}

impl From<waterfall::Error> for Failure {
    fn from(error: waterfall::Error) -> Self {
        let message = error.to_string();
        match error {
            // The tunnel's own words say more than the library's.
            waterfall::Error::Peer(PeerError::Channel(cause)) if cause.get_ref().is_some() => {
                Self::Peer(cause.to_string())
            }
            waterfall::Error::Peer(
                PeerError::TooManyRecords { .. } | PeerError::OverItsLimit { .. },
            ) => Self::Peer(format!("{message}; --max-peer-records sets it")),
            waterfall::Error::Misuse(_) | waterfall::Error::Privacy(_) => Self::Usage(message),
            waterfall::Error::Input(_) => Self::Input(message),
            waterfall::Error::Peer(_) => Self::Peer(message),
            _ => Self::Internal(message),
        }
    }
}
