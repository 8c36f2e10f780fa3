//! Tables whose curve work is done beforehand, with no peer. `waterfall-job` stores them on disk.
//!
//! [`Keys`] and [`Ordered`] make the rows, and [`PreparedTable`] reads them back for
//! [`Party::run`](crate::Party::run). Only one of a run's two tables can be prepared, and the strategy
//! must have a [cost](crate::Strategy::prepared_cost) for it, as [`OneSided`](crate::OneSided) does.
//!
//! A *row* is a record, padding or a dummy. It has a 16-byte tag for each level: that of H(x)^k, as
//! one-sided matching sends it, or a random one where the row has no identifier. Then comes a 64-bit
//! little-endian *word* for each value column. For a report it has instead a 16-bit count of its spans
//! or orders, and then just those. A report's table stores no dummies, nor does one whose τ was
//! [raised](crate::dp::Calibration::is_raised): the run adds them.
//!
//! A table serves one run. Two runs under one k would show the peer exactly who is in it.

mod dummies;
mod events;
mod histogram;
mod keys;
mod order;
mod shape;
mod table;

pub(crate) use events::{BATCH_ROWS, EventForm, EventRows};
pub use histogram::Histogram;
pub use keys::{Keys, Rows};
pub use order::Ordered;
pub use shape::{InColumns, Shape, Width};
pub use table::{Columns, PreparedTable, StoredTags, TaggedLevel};

use crate::protocol::VERSION;
use crate::terms::{Clause, differences};
use crate::{Difference, Table, Terms};

/// The most records of a prepared table, padding included. Its dummies come on top.
pub const MAX_RECORDS: usize = match usize::BITS {
    64.. => u32::MAX as usize,
    _ => Table::MAX_ROWS,
};

const TAG_BYTES: usize = 16;
const WORD_BYTES: usize = 8;
const COUNT_BYTES: usize = 2;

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

/// The dummies that are among a table's stored rows.
pub fn stored_dummies(terms: &Terms) -> usize {
    usize::from(terms.has_stored_dummies()) * terms.dummy_rows()
}

/// What makes a table's tags: the version of this package, and in brackets that of its protocol.
pub fn release() -> String {
    let protocol = String::from_utf8_lossy(VERSION);
    let protocol = protocol.trim_end_matches('\0');
    format!("{} ({protocol})", env!("CARGO_PKG_VERSION"))
}

/// Whether a [`release`] is of another version of this package, which might normalise an identifier in
/// another way. The protocol has no part in that.
pub fn is_another_version(release: &str) -> bool {
    release.split(' ').next() != Some(env!("CARGO_PKG_VERSION"))
}

/// Every term that a table is held to, as a key and a value. A key never changes its meaning.
pub fn stored_terms(terms: &Terms) -> Vec<(String, String)> {
    let clauses = stored_clauses(terms).into_iter();
    clauses.map(|clause| (clause.key, clause.value)).collect()
}

/// Where `terms` differ from some that were [stored](stored_terms), which stand for the peer's.
pub fn differences_from(terms: &Terms, stored: &[(String, String)]) -> Vec<Difference> {
    let clause = |(key, value): &(String, String)| Clause::new(key, key, value);
    differences(
        &stored_clauses(terms),
        &stored.iter().map(clause).collect::<Vec<_>>(),
    )
}

/// Nothing in a table that has no dummies depends on the calibration.
fn stored_clauses(terms: &Terms) -> Vec<Clause> {
    let mut clauses = terms.clauses();
    if !terms.has_stored_dummies() {
        let derived = terms.calibration_clauses();
        clauses.retain(|clause| !derived.contains(clause));
    }
    clauses
}
