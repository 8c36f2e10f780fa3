//! How many rows have an identifier at one level.

use serde::{Deserialize, Serialize};

use super::identifiers::Sort;
use crate::merge::merge_fields;

/// What the rows have at one level. The first three add up to the rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// The rows that have an identifier.
    pub usable: usize,
    /// The rows that have none.
    pub missing: usize,
    /// The rows whose cell is not of the level's kind.
    pub invalid: usize,
    /// The usable rows whose identifier came as a hash.
    pub hashed: usize,
    /// The missing ones that are not simply empty.
    pub placeholders: usize,
    /// The missing ones that the user asked to ignore.
    pub ignored: usize,
    /// The usable phone numbers that have no country code.
    pub national: usize,
    /// The usable phone numbers that have a country code, but are in no numbering plan.
    pub outside_plan: usize,
}

merge_fields! {
    Counts: usable, missing, invalid, hashed, placeholders, ignored, national, outside_plan
}

impl Counts {
    pub(super) fn add(&mut self, sort: Sort) {
        self.hashed += usize::from(sort == Sort::Hashed);
        self.placeholders += usize::from(sort == Sort::Placeholder);
        self.ignored += usize::from(sort == Sort::Ignored);
        match sort {
            Sort::Plain | Sort::Hashed => self.usable += 1,
            Sort::Empty | Sort::Placeholder | Sort::Ignored => self.missing += 1,
            Sort::Invalid => self.invalid += 1,
        }
    }
}
