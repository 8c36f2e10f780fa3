//! What the two parties must agree on.

use crate::Error;

/// Which side a party is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The paper's P_A. It learns the counts.
    Publisher,
    /// The paper's P_B. It learns the counts, and the sums of its own values.
    Advertiser,
}

/// What to do when an identifier occurs twice in one column of one table.
///
/// Equal identifiers give equal tags, so any repeats that reach the protocol are visible to the
/// peer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// Make every column unique, level by level:
    ///
    /// - Among the records made so far, a repeated identifier stays on the first only.
    /// - A row whose highest-priority identifier is at this level joins the record that holds it,
    ///   or starts one.
    /// - Joining adds the values, and fills the record's empty later identifiers.
    ///
    /// The first record is the one that the earliest row started.
    #[default]
    Merge,
    /// Stop with [`InputError::Repeated`](crate::InputError::Repeated).
    Refuse,
    /// Match the rows as they are. The peer sees the pattern of repeats. A party also recognises
    /// any identifier that it holds a unique number of times, and so **learns whether that person
    /// matched**.
    Keep,
}

/// The shape of a run. The parties compare their terms before they send any data.
#[derive(Clone, Debug, PartialEq)]
pub struct Terms {
    levels: usize,
    sums: usize,
    duplicates: Duplicates,
}

impl Terms {
    /// The most identifiers that a record can have.
    pub const MAX_LEVELS: usize = 16;

    /// Terms for **exact** counts on `levels` identifiers, with no sums and repeats merged.
    ///
    /// Exact results have no differential privacy: a party that chooses its table with care can
    /// work out from them who is in the other's.
    ///
    /// # Errors
    /// Unless `levels` is from 1 to [`Terms::MAX_LEVELS`].
    pub fn exact(levels: usize) -> Result<Self, Error> {
        if !(1..=Self::MAX_LEVELS).contains(&levels) {
            return Err(Error::Misuse("a run needs from 1 to 16 identifiers"));
        }
        Ok(Self {
            levels,
            sums: 0,
            duplicates: Duplicates::default(),
        })
    }

    /// Also totals this many of the advertiser's columns.
    #[must_use]
    pub fn with_sums(self, sums: usize) -> Self {
        Self { sums, ..self }
    }

    /// Sets the policy for repeated identifiers.
    #[must_use]
    pub fn with_duplicates(self, duplicates: Duplicates) -> Self {
        Self { duplicates, ..self }
    }

    /// The number of identifiers, the paper's m.
    pub fn levels(&self) -> usize {
        self.levels
    }

    /// The number of the advertiser's columns that are totalled.
    pub fn sums(&self) -> usize {
        self.sums
    }

    /// The policy for repeated identifiers.
    pub fn duplicates(&self) -> Duplicates {
        self.duplicates
    }

    /// The number of values in each of a party's rows.
    pub(crate) fn values_of(&self, role: Role) -> usize {
        match role {
            Role::Publisher => 0,
            Role::Advertiser => self.sums,
        }
    }
}
