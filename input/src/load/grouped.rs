//! The findings that take a group-by, since they compare rows that may be far apart.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use waterfall::{Crowd, DifferentTotals, JoinedOrders};

use super::crowds::Crowds;
use super::orders::{OrderLine, Repeats};
use crate::Line;
use crate::merge::{Merge, merge_fields};
use crate::remark::Tally;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Grouped {
    /// For each level, the rows whose identifier an earlier row has too.
    pub repeated: BTreeMap<usize, usize>,
    /// For each level, and for [`KEY_LEVEL`](waterfall::cluster::KEY_LEVEL).
    pub crowds: BTreeMap<usize, Crowds>,
    /// For each level and each of its columns, the rows of one address that is nobody's own.
    pub impersonal: BTreeMap<(usize, usize), Commonest>,
    /// For each list that [`RepeatedOrders`](super::orders::RepeatedOrders) keeps.
    pub repeats: BTreeMap<usize, Repeats>,
    /// The lines of orders that have no time on any line.
    pub untimed: Tally,
    /// The rows that are further lines of an order.
    pub further_lines: usize,
    /// For the place of a value, the orders that have none there on any line.
    pub without_value: BTreeMap<usize, Tally>,
    /// The first line that gives its order another total, the place of that value, and the line that
    /// gave the first total.
    pub different_totals: Option<(Line, usize, Line)>,
}

merge_fields! {
    Grouped: repeated, crowds, impersonal, repeats, untimed, further_lines, without_value, different_totals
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

    /// Takes what joining the lines of some people's orders found.
    pub fn add_orders(
        &mut self,
        joined: Result<JoinedOrders, DifferentTotals>,
        line_of: impl Fn(usize) -> Line,
    ) {
        match joined {
            Ok(joined) => {
                self.further_lines += joined.further_lines;
                for (row, place) in joined.without_value {
                    let orders = self.without_value.entry(place).or_default();
                    orders.add(line_of(row));
                }
            }
            Err(fault) => {
                let fault = (line_of(fault.second), fault.column, line_of(fault.first));
                self.different_totals.combine(Some(fault));
            }
        }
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
