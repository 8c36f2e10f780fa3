//! A party's rows, as it supplies them.

use std::fmt;

use crate::identifier::Identifier;
use crate::{Error, InputError, Role, Terms};

/// Rows of identifiers and values, before any are merged. [`Table::prepare`] turns them into the
/// records that are matched.
#[derive(Clone)]
pub struct Table {
    role: Role,
    terms: Terms,
    /// Row after row, with [`Identifier::MISSING`] in the gaps.
    identifiers: Vec<Identifier>,
    /// Row after row.
    values: Vec<i64>,
}

impl Table {
    /// The most rows that a table can have.
    pub const MAX_ROWS: usize = 1 << 30;

    /// An empty table for one side of a run.
    pub fn new(role: Role, terms: &Terms) -> Self {
        Self {
            role,
            terms: terms.clone(),
            identifiers: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Adds a row: an identifier or `None` for each level, and a value for each of this party's sums
    /// and then for each of its shares. Values are integers, so give amounts in a fixed unit such as cents.
    ///
    /// # Errors
    /// If the row does not fit the terms, or the table is full. The table is then unchanged.
    pub fn push(
        &mut self,
        identifiers: &[Option<Identifier>],
        values: &[i64],
    ) -> Result<(), Error> {
        if identifiers.len() != self.terms.levels() || values.len() != self.value_columns() {
            return Err(Error::Misuse(
                "a row needs an entry for each level, and a value for each of this party's sums and shares",
            ));
        }
        if self.len() == Self::MAX_ROWS {
            return Err(InputError::TooManyRows.into());
        }
        let stored = |cell: &Option<Identifier>| cell.unwrap_or(Identifier::MISSING);
        self.identifiers.extend(identifiers.iter().map(stored));
        self.values.extend_from_slice(values);
        Ok(())
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.identifiers.len() / self.terms.levels()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.identifiers.is_empty()
    }

    pub(crate) fn role(&self) -> Role {
        self.role
    }

    pub(crate) fn terms(&self) -> &Terms {
        &self.terms
    }

    pub(crate) fn value_columns(&self) -> usize {
        self.terms.values_of(self.role)
    }

    /// The stored cell, which may be [`Identifier::MISSING`].
    pub(crate) fn cell(&self, row: usize, level: usize) -> &Identifier {
        &self.identifiers[row * self.terms.levels() + level]
    }

    pub(crate) fn identifier(&self, row: usize, level: usize) -> Option<&Identifier> {
        Some(self.cell(row, level)).filter(|cell| **cell != Identifier::MISSING)
    }

    pub(crate) fn set(&mut self, row: usize, level: usize, cell: Identifier) {
        self.identifiers[row * self.terms.levels() + level] = cell;
    }

    pub(crate) fn value(&self, row: usize, column: usize) -> i64 {
        self.values[row * self.value_columns() + column]
    }

    pub(crate) fn set_value(&mut self, row: usize, column: usize, value: i64) {
        let columns = self.value_columns();
        self.values[row * columns + column] = value;
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        fn retain_rows<T>(cells: &mut Vec<T>, width: usize, keep: impl Fn(usize) -> bool) {
            let mut index = 0..;
            cells.retain(|_| index.next().is_some_and(|index| keep(index / width)));
            cells.shrink_to_fit();
        }
        let (levels, columns) = (self.terms.levels(), self.value_columns());
        retain_rows(&mut self.identifiers, levels, &keep);
        retain_rows(&mut self.values, columns, &keep);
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
