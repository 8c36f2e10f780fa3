//! Why a table could not be loaded, by whose fault.

use crate::Phrase;
use crate::remark::Remark;

/// Any failure of this crate. None holds a cell of the table.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The settings make no sense, whatever the table holds.
    #[error("{0}")]
    Settings(Phrase),
    /// The table cannot be read, or cannot be used as it is.
    #[error("{0}")]
    Input(Remark),
}

impl Error {
    /// The message, with its place if it has one.
    pub fn to_phrase(&self) -> Phrase {
        match self {
            Self::Settings(phrase) => phrase.clone(),
            Self::Input(remark) => remark.to_phrase(),
        }
    }
}
