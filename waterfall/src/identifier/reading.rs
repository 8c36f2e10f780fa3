//! What a cell turns out to be.

use serde::{Deserialize, Serialize};

use super::{DateOrder, Identifier, OtherHash, Region};

/// What a cell turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reading {
    /// An identifier in the clear.
    Plain(Identifier),
    /// A SHA-256 hash, in hex or base64.
    Hashed(Identifier),
    /// Nothing, a placeholder such as `N/A` or the all-zero ad id, or the hash of one.
    Missing,
    /// A value that the normalizer was told to [ignore](super::Normalizer::ignoring). It is missing too.
    Ignored,
    /// Something that is not an identifier of this kind.
    Unusable(Unusable),
}

/// Why a cell is not an identifier of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Unusable {
    /// It does not have the kind's form.
    Malformed,
    /// It is a national phone number, and no region was given.
    NeedsRegion,
    /// A spreadsheet wrote it as a float, such as `1.20256E+10`, and lost digits.
    Rounded,
    /// It is a national phone number that its region does not have. The region may be wrong, or the
    /// area code may be missing.
    NotOfRegion,
    /// It is a date such as `03/04/1990`, and nothing says whether the day or the month is first.
    NeedsDateOrder,
    /// It is a hash, but not a SHA-256 in hex or base64.
    OtherHash(OtherHash),
}

/// Something about a usable cell that only its whole column can settle or make worth a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// The phone number has no country code, and was taken to be of its region.
    National,
    /// The phone number has a country code, but no numbering plan has it.
    OutsidePlan,
    /// The date can be read in this order only.
    Shows(DateOrder),
    /// The ad id or name was taken as it is, but it looks like a hash.
    LooksHashed(OtherHash),
}

/// What is known of a cell from its row or its column, for
/// [`Normalizer::read_in`](super::Normalizer::read_in).
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Context {
    /// The region of a national phone number. With `None`, the number needs a country code.
    pub region: Option<Region>,
    /// How to read a date that could be read either way.
    pub date_order: Option<DateOrder>,
}

/// A normal form. An empty one is a placeholder.
#[derive(Default)]
pub(super) struct Form {
    pub text: String,
    pub note: Option<Note>,
}

impl Form {
    pub fn noting(self, note: Note) -> Self {
        let note = Some(note);
        Self { note, ..self }
    }
}

impl From<String> for Form {
    fn from(text: String) -> Self {
        Self { text, note: None }
    }
}
