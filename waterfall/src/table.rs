//! A party's rows, as it supplies them.

use std::fmt;

use crate::campaign::Log;
use crate::column::Column;
use crate::identifier::Identifier;
use crate::{Duplicates, Error, InputError, Role, Terms};

/// Rows of identifiers and values, before any are merged. [`Table::prepare`] turns them into the
/// records that are matched.
#[derive(Clone)]
pub struct Table {
    role: Role,
    terms: Terms,
    /// The number of rows, or of records.
    pub(crate) len: usize,
    /// As rows are pushed, there is a column for each of the terms' identifiers. Once they are
    /// records, there is one for each place that a record has: see [`Terms::per_person`].
    pub(crate) columns: Vec<Column>,
    /// Each row's key. It ends at the last row that has one.
    pub(crate) keys: Column,
    /// For each level, the column of the records that it matches on.
    column_of_level: Vec<usize>,
    /// Row after row.
    pub(crate) values: Vec<i64>,
    /// For each row, the first line of its order. It is empty unless orders were joined.
    pub(crate) first_lines: Vec<u32>,
    /// The rows' events, if the terms ask for a report.
    pub(crate) log: Log,
}

impl Table {
    /// The most rows that a table can have.
    pub const MAX_ROWS: usize = 1 << 30;

    /// An empty table for one side of a run.
    pub fn new(role: Role, terms: &Terms) -> Self {
        let mut column_of_level = Vec::new();
        let mut first_column = 0;
        for identifier in 0..terms.identifiers() {
            let places = terms.places_by_level(identifier, role);
            column_of_level.extend(places.map(|place| first_column + place));
            first_column += terms.per_person(identifier, role);
        }
        Self {
            role,
            terms: terms.clone(),
            len: 0,
            columns: vec![Column::default(); terms.identifiers()],
            keys: Column::default(),
            column_of_level,
            values: Vec::new(),
            first_lines: Vec::new(),
            log: Log::new(role, terms.report()),
        }
    }

    /// Adds a row: an identifier or `None` for each of the terms' [identifiers](Terms::identifiers),
    /// and a value for each of this party's sums and then for each of its shares. Values are
    /// integers, so give amounts in a fixed unit such as cents.
    ///
    /// In a [report](crate::campaign), such a row has no event. It only links identifiers.
    ///
    /// # Errors
    /// If the row does not fit the terms, or the table is full. The table is then unchanged.
    pub fn push(
        &mut self,
        identifiers: &[Option<Identifier>],
        values: &[i64],
    ) -> Result<(), Error> {
        self.push_lists(identifiers.iter().map(Option::as_slice), values)
    }

    /// As [`Table::push`], for a row that may have several emails, phones or other identifiers of
    /// one sort. Each list is in order of preference. Only a person's first few
    /// [link rows](Duplicates::Merge) into records.
    ///
    /// # Errors
    /// As [`Table::push`].
    pub fn push_several(
        &mut self,
        identifiers: &[impl AsRef<[Identifier]>],
        values: &[i64],
    ) -> Result<(), Error> {
        self.push_lists(identifiers.iter().map(AsRef::as_ref), values)
    }

    fn push_lists<'a>(
        &mut self,
        lists: impl ExactSizeIterator<Item = &'a [Identifier]> + Clone,
        values: &[i64],
    ) -> Result<(), Error> {
        if lists.len() != self.terms.identifiers() || values.len() != self.value_columns() {
            return Err(Error::Misuse(
                "a row needs an entry for each level, and a value for each of this party's sums and shares",
            ));
        }
        // Cells are numbered in 32 bits, with one number to spare.
        let is_full = |(column, list): (&Column, &[Identifier])| {
            column.cell_count() + list.len() >= u32::MAX as usize
        };
        if self.len() == Self::MAX_ROWS || self.columns.iter().zip(lists.clone()).any(is_full) {
            return Err(InputError::TooManyRows.into());
        }
        for (column, list) in self.columns.iter_mut().zip(lists) {
            column.push(list);
        }
        self.values.extend_from_slice(values);
        self.len += 1;
        Ok(())
    }

    /// Says whose the row is that was pushed last. `key` is this party's own for a person, such as
    /// the hash of an account's id. Rows with one key are one record, and rows with different keys
    /// never are. A key is not matched on, and is not sent.
    ///
    /// # Errors
    /// If the terms do not [merge](Duplicates::Merge) rows, or no row is waiting for a key.
    pub fn set_person(&mut self, key: Identifier) -> Result<(), Error> {
        if self.terms.duplicates() != Duplicates::Merge {
            return Err(Error::Misuse("a person's key needs terms that merge rows"));
        }
        if self.keys.rows() == self.len {
            return Err(Error::Misuse("a person's key comes once, after its row"));
        }
        self.keys.skip_to(self.len - 1);
        self.keys.push(&[key]);
        Ok(())
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn role(&self) -> Role {
        self.role
    }

    pub(crate) fn terms(&self) -> &Terms {
        &self.terms
    }

    pub(crate) fn key(&self, row: usize) -> Option<&Identifier> {
        self.keys.first_of_row(row)
    }

    pub(crate) fn has_identifier(&self, row: usize) -> bool {
        (self.columns.iter()).any(|column| column.first_of_row(row).is_some())
    }

    pub(crate) fn value_columns(&self) -> usize {
        self.terms.values_of(self.role)
    }

    /// What a record matches on at a level, which may be [`Identifier::MISSING`]. This is for the
    /// table of some [`Records`](crate::Records).
    pub(crate) fn cell(&self, record: usize, level: usize) -> &Identifier {
        self.columns[self.column_of_level[level]].get(record)
    }

    /// As [`Table::cell`], with `None` for a gap.
    pub(crate) fn identifier(&self, record: usize, level: usize) -> Option<&Identifier> {
        Some(self.cell(record, level)).filter(|cell| **cell != Identifier::MISSING)
    }

    pub(crate) fn value(&self, row: usize, column: usize) -> i64 {
        self.values[row * self.value_columns() + column]
    }

    pub(crate) fn set_value(&mut self, row: usize, column: usize, value: i64) {
        let columns = self.value_columns();
        self.values[row * columns + column] = value;
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("role", &self.role)
            .field("terms", &self.terms)
            .field("rows", &self.len())
            .finish_non_exhaustive()
    }
}
