//! Making records on a cluster, where no machine holds the table. This is not part of the API, and
//! may change.
//!
//! The cluster links rows by the rule of `records/link.rs`. A [`Builder`] then takes
//! the rows of whole records, and [`Totals`] adds up what the builders found. A row goes by its
//! *number*, which is unique in the table and stands for its place in a file. The rows in errors,
//! crowds and [`Dropped`](crate::Dropped) are such numbers.

mod builder;
mod totals;

use serde::{Deserialize, Serialize};

use crate::campaign::Event;
use crate::column::Column;
use crate::identifier::Identifier;
use crate::{Orders, Table, Terms};
pub use builder::{Batch, Builder};
pub use totals::{PlacedFaults, Totals};

/// How many spare picks a person has.
pub const SPARE_PICKS: usize = crate::records::SPARE_PICKS;
/// No spare pick brings a person's picks of one sort above this.
pub const MOST_PICKS: usize = crate::records::MOST_PICKS;
/// The level of a cell that holds a person's key. No identifier has it.
pub const KEY_LEVEL: u8 = Terms::MAX_LEVELS as u8;

/// The bytes of an [`Identifier`], which are as private as it is.
pub type Digest = [u8; 32];

/// One identifier on one row, or its key.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Cell {
    /// Which of the terms' identifiers it is, or [`KEY_LEVEL`].
    pub level: u8,
    /// What the cell holds.
    pub digest: Digest,
    /// The same for all cells of this level that hold it. It has none if no other row does.
    pub class: Option<u64>,
}

/// A row that has been read.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Row {
    /// Its number.
    pub number: u64,
    /// Its key first, if it has one. Then level after level, and within one in order of preference.
    pub cells: Vec<Cell>,
    values: Vec<i64>,
    /// Its event, in a report.
    pub event: Option<Event>,
    /// The id of its order.
    pub order: Option<Digest>,
    /// As for [`Orders::push`].
    blanks: Vec<usize>,
}

/// Visits the table's rows in order, each with its `number`, and removes them. Its list of campaigns
/// stays.
pub fn drain(
    table: &mut Table,
    orders: Option<&Orders>,
    number: impl Fn(usize) -> u64,
    mut visit: impl FnMut(&Row),
) {
    let width = table.value_columns();
    let mut row = Row::default();
    for place in 0..table.len() {
        row.number = number(place);
        row.cells.clear();
        for (level, column) in
            std::iter::once((KEY_LEVEL, &table.keys)).chain((0..).zip(&table.columns))
        {
            row.cells
                .extend(column.of_row(place).map(|identifier| Cell {
                    level,
                    digest: digest(identifier),
                    class: None,
                }));
        }
        table.values[place * width..][..width].clone_into(&mut row.values);
        row.event = table.log.get(place);
        if let Some((order, blanks)) = orders.map(|orders| orders.of_row(place)) {
            row.order = order.map(digest);
            row.blanks = blanks;
        }
        visit(&row);
    }
    table.columns.fill(Column::default());
    table.keys = Column::default();
    table.values.clear();
    table.log.clear_events();
    table.len = 0;
}

/// The list that the events of the table's rows refer to.
pub fn campaigns(table: &Table) -> &[String] {
    &table.log.names
}

/// How many touches the table has been given of campaigns that the terms do not list.
pub fn unlisted(table: &Table) -> usize {
    table.log.unlisted
}

/// What [`Identifier::from_sha256`] makes this identifier of.
pub fn digest(identifier: &Identifier) -> Digest {
    *identifier.as_bytes()
}
