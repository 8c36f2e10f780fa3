//! The findings that take a group-by, since they compare rows that may be far apart.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use waterfall::Crowd;

use super::crowds::Crowds;
use super::orders::{OrderLine, Repeats};
use crate::Line;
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
    /// Takes a crowd at `level`, whose first row is on `line`.
    pub fn add_crowd(&mut self, level: usize, crowd: &Crowd, line: Line) {
        if let Some(crowds) = Crowds::of(crowd, line) {
            self.crowds.entry(level).or_default().combine(crowds);
        }
    }

    /// Takes all the lines that a list has of some orders.
    pub fn add_order_lines<R: Copy + Ord>(
        &mut self,
        list: usize,
        lines: &mut [OrderLine<R>],
        line_of: impl Fn(R) -> Line,
    ) {
        self.repeats.entry(list).or_default().add(lines, line_of);
    }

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
