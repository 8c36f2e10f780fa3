//! Which rows are one person. The rule is that of [`Duplicates::Merge`](crate::Duplicates::Merge).
//!
//! Every step is a group-by or a join, and their number does not depend on the rows, so that a
//! cluster can make the same records. `python/waterfall/_cluster/link.py` has them in SQL, and
//! `python/tests/spark/test_cluster.py` holds the two to one result.

use crate::Table;
use crate::column::Column;

/// How many steps a record reaches along a chain of rows that each have several identifiers of one
/// sort.
pub(crate) const ROUNDS: usize = 3;

/// The record of a row that has no identifier.
const NO_RECORD: u32 = u32::MAX;
/// Marks the claim of a row that is in no record yet. Claims of records come before all of these,
/// since a table has at most 2^30 rows.
const UNSETTLED: u32 = 1 << 31;

/// The record of each row. A record is known by the row that started it.
#[derive(Clone, Default)]
pub(crate) struct Grouping(Vec<u32>);

impl Grouping {
    /// Links the rows, one identifier after another.
    pub fn of_people(table: &Table) -> Self {
        let mut records = vec![NO_RECORD; table.len()];
        for column in &table.columns {
            link(column, &mut records);
        }
        Self(records)
    }

    /// Makes a record of each row that has an identifier, or of each order if orders were joined.
    pub fn of_orders(table: &Table) -> Self {
        let mut records = vec![NO_RECORD; table.len()];
        for (row, record) in records.iter_mut().enumerate() {
            let mut columns = table.columns.iter();
            if columns.any(|column| column.of_row(row).next().is_some()) {
                *record = table.first_lines.get(row).copied().unwrap_or(row as u32);
            }
        }
        Self(records)
    }

    /// Adds a row that is known to be of the record that row `start` started.
    pub fn push(&mut self, start: usize) {
        self.0.push(start as u32);
    }

    /// The row that started this row's record. A row with no identifier has none.
    pub fn record_of(&self, row: usize) -> Option<usize> {
        Some(self.0[row])
            .filter(|&record| record != NO_RECORD)
            .map(|record| record as usize)
    }

    /// As [`Grouping::record_of`], for a row that is known to have an identifier.
    pub fn record_of_identified(&self, row: usize) -> u32 {
        self.0[row]
    }

    /// The rows that started records, in order.
    pub fn starts(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|&row| self.0[row] as usize == row)
    }

    pub fn rows_without_record(&self) -> usize {
        self.0.iter().filter(|&&record| record == NO_RECORD).count()
    }

    /// Takes `width` entries for each row, and leaves those of the rows that started records.
    pub fn retain_starts<T: Copy>(&self, entries: &mut Vec<T>, width: usize) {
        let mut end = 0;
        for row in self.starts() {
            entries.copy_within(row * width..(row + 1) * width, end);
            end += width;
        }
        entries.truncate(end);
        entries.shrink_to_fit();
    }
}

/// Gives a record to each row whose highest-priority identifier is in this column.
fn link(column: &Column, records: &mut [u32]) {
    let is_new = |row: &usize| records[*row] == NO_RECORD && column.class_of_row(*row).is_some();
    let is_new: Vec<bool> = (0..records.len()).map(|row| is_new(&row)).collect();
    if !is_new.contains(&true) {
        return;
    }
    let new_rows = || (0..is_new.len()).filter(|&row| is_new[row]);
    for row in new_rows() {
        records[row] = UNSETTLED | row as u32;
    }

    // With one identifier on each row, later rounds would change nothing.
    let rounds = if column.has_several_on_a_row() {
        ROUNDS
    } else {
        1
    };
    let mut first_claims = vec![NO_RECORD; column.cell_count()];
    for _ in 0..rounds {
        column.for_each_cell(|cell| {
            first_claims[cell.class] = first_claims[cell.class].min(records[cell.row]);
        });
        column.for_each_cell(|cell| {
            if is_new[cell.row] {
                records[cell.row] = records[cell.row].min(first_claims[cell.class]);
            }
        });
    }

    // Rows with the same claim become a record, which the first of them starts.
    let mut starts = first_claims;
    starts.fill(NO_RECORD);
    for row in new_rows() {
        if records[row] & UNSETTLED != 0 {
            let start = &mut starts[(records[row] & !UNSETTLED) as usize];
            *start = (*start).min(row as u32);
            records[row] = *start;
        }
    }
}
