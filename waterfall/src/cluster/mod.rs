//! Making records on a cluster, where no machine holds the table. This is not part of the API, and
//! may change.
//!
//! The cluster links rows by the group-bys and joins of `records/link.rs`. A [`Builder`] then takes
//! the rows of whole records, and [`Totals`] adds up what the builders found. A row goes by its
//! *number*, which is unique in the table and stands for its place in a file. The rows in errors,
//! crowds and [`Dropped`](crate::Dropped) are such numbers.

mod builder;
mod totals;

use crate::campaign::Event;
use crate::column::Column;
use crate::identifier::Identifier;
use crate::{Crowd, Orders, Table};
pub use builder::{Batch, Builder};
pub use totals::{PlacedFaults, Totals};

/// How many rounds link the rows of a level at which a row has several identifiers.
pub const ROUNDS: usize = crate::records::ROUNDS;

/// One identifier on one row.
#[derive(Clone, Copy)]
pub struct Cell {
    /// Which of the terms' identifiers it is.
    pub level: usize,
    /// What the cell holds.
    pub identifier: Identifier,
    /// The same for all cells of this level that hold it. It has none if no other row does.
    pub class: Option<u64>,
}

/// A row's time, the place of its campaign or arm in a list, and whether it is a click.
pub type RowEvent = (u32, u16, bool);

/// A row that has been read.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Level after level, and within one in order of preference.
    pub cells: &'a [Cell],
    /// As for [`Table::push`].
    pub values: &'a [i64],
    /// Its event, in a report.
    pub event: Option<RowEvent>,
}

/// Visits the table's rows in order, and removes them. Its list of campaigns stays.
pub fn drain(table: &mut Table, mut visit: impl FnMut(Row<'_>)) {
    let width = table.value_columns();
    let mut cells = Vec::new();
    for row in 0..table.len() {
        cells.clear();
        for (level, column) in table.columns.iter().enumerate() {
            cells.extend(column.of_row(row).map(|&identifier| Cell {
                level,
                identifier,
                class: None,
            }));
        }
        let parts = |event: Event| (event.time, event.campaign, event.is_click);
        visit(Row {
            cells: &cells,
            values: &table.values[row * width..][..width],
            event: table.log.get(row).map(parts),
        });
    }
    table.columns.fill(Column::default());
    table.values.clear();
    table.log.clear_events();
    table.len = 0;
}

/// What [`Orders::push`] was given for a row.
pub fn order_of(orders: &Orders, row: usize) -> (Option<Identifier>, Vec<usize>) {
    orders.of_row(row)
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
pub fn digest(identifier: &Identifier) -> [u8; 32] {
    *identifier.as_bytes()
}

/// The crowd of an identifier at `level`, if it is one. It has so many different `partners` at each
/// level, and `fewest` is as for [`Table::survey`].
pub fn crowd(
    level: usize,
    first_row: usize,
    rows: usize,
    partners: &[usize],
    fewest: &[usize],
) -> Option<Crowd> {
    let count = |other: usize| partners.get(other).copied().unwrap_or(0);
    Crowd::widest(level, first_row, rows, fewest, count)
}
