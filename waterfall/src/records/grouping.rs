//! Which rows are one record.

use crate::Table;

/// The record of a row that is in none.
pub(super) const NO_RECORD: u32 = u32::MAX;

/// The record of each row. A record is known by the row that started it.
#[derive(Clone, Default)]
pub(crate) struct Grouping(Vec<u32>);

impl Grouping {
    pub(super) fn new(records: Vec<u32>) -> Self {
        Self(records)
    }

    /// Makes a record of each row that has an identifier, or of each order if orders were joined.
    pub fn of_orders(table: &Table) -> Self {
        let mut records = vec![NO_RECORD; table.len()];
        for (row, record) in records.iter_mut().enumerate() {
            if table.has_identifier(row) {
                *record = table.first_lines.get(row).copied().unwrap_or(row as u32);
            }
        }
        Self(records)
    }

    /// Adds a row that is known to be of the record that row `start` started, or of none.
    pub fn push(&mut self, start: Option<usize>) {
        self.0.push(start.map_or(NO_RECORD, |start| start as u32));
    }

    /// The row that started this row's record. A person with no identifier has none.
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
