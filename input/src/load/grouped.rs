//! The findings that take a group-by, since they compare rows that may be far apart.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use serde::{Deserialize, Serialize};

use super::crowds::Crowds;
use super::orders::Repeats;
use crate::merge::Merge;
use crate::remark::Tally;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Grouped {
    /// For each level, the rows whose identifier an earlier row has too.
    pub repeated: BTreeMap<usize, usize>,
    pub crowds: BTreeMap<usize, Crowds>,
    /// For each level and each of its columns, the rows of one address that is nobody's own.
    pub impersonal: BTreeMap<(usize, usize), Commonest>,
    /// For each list that [`RepeatedOrders`](super::orders::RepeatedOrders) keeps.
    pub repeats: BTreeMap<usize, Repeats>,
    /// The lines of orders that have no time on any line.
    pub untimed: Tally,
}

/// The largest of some tallies.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Commonest(pub Tally);

impl Grouped {
    /// Takes all the rows of an address that is nobody's own, in one column of a level.
    pub fn add_impersonal(&mut self, level: usize, column: usize, rows: Tally) {
        let commonest = self.impersonal.entry((level, column)).or_default();
        commonest.combine(Commonest(rows));
    }
}

impl Merge for Commonest {
    fn combine(&mut self, other: Self) {
        if (other.0.count, other.0.first) > (self.0.count, self.0.first) {
            *self = other;
        }
    }
}

impl Merge for Grouped {
    fn combine(&mut self, other: Self) {
        self.repeated.combine(other.repeated);
        self.crowds.combine(other.crowds);
        self.impersonal.combine(other.impersonal);
        self.repeats.combine(other.repeats);
        self.untimed.combine(other.untimed);
    }
}

/// A hash to group by, which is the same in every process of one build. A rare collision must be able
/// to change no more than a count in a warning.
pub(super) fn short_hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}
