//! Tables whose curve work is done beforehand, with no peer. `waterfall-job` stores them on disk.
//!
//! [`Keys`] and [`Ordered`] make the rows, and [`PreparedTable`] reads them back for
//! [`Party::run`](crate::Party::run). Only one of a run's two tables can be prepared, and the strategy
//! must have a [cost](crate::Strategy::prepared_cost) for it, as [`OneSided`](crate::OneSided) does.
//!
//! A *row* is a record, padding or a dummy. It has a 16-byte tag for each level, and then 64-bit
//! little-endian *words*: one for each value column, or the record's events for a report. A tag is
//! that of H(x)^k, as one-sided matching sends it. Where a row has no identifier, it is random.
//!
//! A table serves one run. Two runs under one k would show the peer exactly who is in it.

mod keys;
mod order;
mod table;

pub use keys::{Keys, Rows};
pub use order::Ordered;
pub use table::{Columns, PreparedTable, StoredTags, TaggedLevel};

use crate::protocol::{Layout, VERSION};
use crate::terms::{Clause, differences};
use crate::{Difference, Role, Table, Terms};

/// The most records of a prepared table, padding included. Its dummies come on top.
pub const MAX_RECORDS: usize = match usize::BITS {
    64.. => u32::MAX as usize,
    _ => Table::MAX_ROWS,
};

const TAG_BYTES: usize = 16;
const WORD_BYTES: usize = 8;

/// The bytes that a run with a prepared table, or its matching alone, sends and stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cost {
    /// About the most that is sent, both ways together.
    pub traffic: u64,
    /// The most that the party with the prepared table writes to its [spool](crate::Agreed::with_spool).
    pub owners_spool: u64,
    /// The most that the other party writes to its own.
    pub others_spool: u64,
}

/// The columns of one party's rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    levels: usize,
    value_columns: usize,
    /// The words that a row has in each value column. A report's events are one wide column.
    column_words: usize,
}

impl Shape {
    /// The shape that follows from the terms.
    pub fn new(terms: &Terms, role: Role) -> Self {
        let (value_columns, column_words) = match terms.report() {
            Some(report) => (1, Layout::new(terms, report).words(role)),
            None => (terms.values_of(role), 1),
        };
        Self {
            levels: terms.levels(),
            value_columns,
            column_words,
        }
    }

    /// The bytes that a row has in each column, in the order of the row.
    pub fn column_bytes(self) -> Vec<usize> {
        let mut widths = vec![TAG_BYTES; self.levels];
        widths.resize(
            self.levels + self.value_columns,
            self.column_words * WORD_BYTES,
        );
        widths
    }

    /// The bytes of a whole row.
    pub fn row_bytes(self) -> usize {
        self.levels * TAG_BYTES + self.value_columns * self.column_words * WORD_BYTES
    }
}

/// What makes a table's tags. Another release might normalise an identifier in another way.
pub fn release() -> String {
    let protocol = String::from_utf8_lossy(VERSION);
    let protocol = protocol.trim_end_matches('\0');
    format!("{} ({protocol})", env!("CARGO_PKG_VERSION"))
}

/// Every term, as a key and a value. A key never changes its meaning.
pub fn stored_terms(terms: &Terms) -> Vec<(String, String)> {
    let clauses = terms.clauses().into_iter();
    clauses.map(|clause| (clause.key, clause.value)).collect()
}

/// Where `terms` differ from some that were [stored](stored_terms), which stand for the peer's.
pub fn differences_from(terms: &Terms, stored: &[(String, String)]) -> Vec<Difference> {
    let clause = |(key, value): &(String, String)| Clause::new(key, key, value);
    differences(
        &terms.clauses(),
        &stored.iter().map(clause).collect::<Vec<_>>(),
    )
}
