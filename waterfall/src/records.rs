//! From rows to records: the policy for repeats, and the check that no total can wrap.

use std::fmt;
use std::hash::BuildHasher;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

use crate::clip::{Clipping, clip};
use crate::combine::Combiner;
use crate::identifier::Identifier;
use crate::{Duplicates, Error, InputError, Role, Table};

/// A table that is ready to be matched.
#[derive(Clone)]
pub struct Records {
    pub(crate) table: Table,
    padded_len: usize,
    preparation: Preparation,
    clipping: Vec<Clipping>,
}

/// All that [`Table::prepare`] left out or changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Preparation {
    /// Rows that were left out because they have no identifier.
    pub rows_without_identifier: usize,
    /// Rows that joined another record.
    pub rows_merged: usize,
    /// Identifiers taken off a record because an earlier record has the same.
    pub identifiers_shared: usize,
    /// Identifiers of merged rows that were dropped because the record has another at that level.
    pub identifiers_displaced: usize,
    /// Records that have an identifier in common with another. Differential privacy protects them
    /// less: without one of them, the other could match in its place.
    pub records_sharing: usize,
}

impl Records {
    /// The number of records. The peer learns it, unless they are [padded](Records::pad_to).
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// The side that they were prepared for.
    pub fn role(&self) -> Role {
        self.table.role()
    }

    /// How the rows became these records.
    pub fn preparation(&self) -> &Preparation {
        &self.preparation
    }

    /// Each record's value in one of this party's columns, after merging and clamping. A column
    /// that it does not have is empty.
    pub fn values(&self, column: usize) -> impl Iterator<Item = i64> + Clone {
        let records = if column < self.table.value_columns() {
            self.len()
        } else {
            0
        };
        (0..records).map(move |record| self.table.value(record, column))
    }

    /// What clamping did to each of this party's sums.
    pub fn clipping(&self) -> &[Clipping] {
        &self.clipping
    }

    /// Hides the number of records: the peer sees `padded` instead. The added records match
    /// nothing, and cost what real ones do. Choose the number without looking at the table.
    ///
    /// # Errors
    /// If there are more records than that, or it is above [`Table::MAX_ROWS`].
    pub fn pad_to(mut self, padded: usize) -> Result<Self, Error> {
        let records = self.len();
        if padded > Table::MAX_ROWS {
            return Err(InputError::TooManyRows.into());
        }
        if records > padded {
            return Err(InputError::TooManyToPad { records, padded }.into());
        }
        self.padded_len = padded;
        Ok(self)
    }

    /// The number of records that the peer sees.
    pub fn padded_len(&self) -> usize {
        self.padded_len
    }
}

impl fmt::Debug for Records {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Records")
            .field("table", &self.table)
            .field("padded_len", &self.padded_len)
            .field("preparation", &self.preparation)
            .finish_non_exhaustive()
    }
}

impl Table {
    /// Leaves out the rows that have no identifier, applies the terms' [`Duplicates`] policy, and
    /// then clamps each record's values to their bounds.
    ///
    /// # Errors
    /// [`InputError::Overflow`] if the total of any set of the remaining rows would not fit an
    /// `i64`, [`InputError::NoRoomForNoise`] if that of the records would not once noise is added,
    /// and [`InputError::Repeated`] for a repeat that the terms refuse.
    pub fn prepare(mut self) -> Result<Records, Error> {
        let levels = self.terms().levels();
        // The level of each row's highest-priority identifier; `None` once the row is gone.
        let mut top: Vec<Option<u8>> = (0..self.len())
            .map(|row| (0..levels).find(|&level| self.identifier(row, level).is_some()))
            .map(|level| level.map(|level| level as u8))
            .collect();
        let mut preparation = Preparation {
            rows_without_identifier: top.iter().filter(|level| level.is_none()).count(),
            ..Preparation::default()
        };
        check_totals(&self, &top)?;
        let mut merger = Merger {
            combiner: Combiner::new(&self),
            is_sharing: vec![false; self.len()],
        };
        for level in 0..levels {
            match self.terms().duplicates() {
                Duplicates::Merge => merger.merge(&mut self, level, &mut top, &mut preparation)?,
                Duplicates::Refuse => refuse(&self, level)?,
                Duplicates::Keep => {}
            }
        }
        self.retain(|row| top[row].is_some());
        preparation.records_sharing = merger.is_sharing.iter().filter(|&&is| is).count();
        let clipping = (0..self.terms().sums(self.role())).map(|column| clip(&mut self, column));
        Ok(Records {
            clipping: clipping.collect::<Result<_, _>>()?,
            padded_len: self.len(),
            table: self,
            preparation,
        })
    }
}

/// Any subset may match, so the positive values must fit together, and so must the negative ones.
fn check_totals(table: &Table, top: &[Option<u8>]) -> Result<(), InputError> {
    for column in 0..table.terms().sums(table.role()) {
        let (mut gains, mut losses) = (0i64, 0i64);
        for row in (0..table.len()).filter(|&row| top[row].is_some()) {
            let value = table.value(row, column);
            let total = if value < 0 { &mut losses } else { &mut gains };
            *total = (total.checked_add(value)).ok_or(InputError::Overflow { column, row })?;
        }
    }
    Ok(())
}

fn refuse(table: &Table, level: usize) -> Result<(), InputError> {
    let mut holders = Holders::new(table, level);
    for second in 0..table.len() {
        if let Some(first) = holders.claim(table, second) {
            return Err(InputError::Repeated {
                level,
                first,
                second,
            });
        }
    }
    Ok(())
}

struct Merger {
    combiner: Combiner,
    /// For each record, whether it has an identifier in common with another.
    is_sharing: Vec<bool>,
}

impl Merger {
    /// One level of [`Duplicates::Merge`]. A record lives in the row that started it.
    fn merge(
        &mut self,
        table: &mut Table,
        level: usize,
        top: &mut [Option<u8>],
        report: &mut Preparation,
    ) -> Result<(), InputError> {
        let mut holders = Holders::new(table, level);
        for (record, top) in top.iter().enumerate() {
            let made_earlier = top.is_some_and(|top| usize::from(top) < level);
            if made_earlier && let Some(holder) = holders.claim(table, record) {
                (self.is_sharing[holder], self.is_sharing[record]) = (true, true);
                table.set(record, level, Identifier::MISSING);
                report.identifiers_shared += 1;
            }
        }
        for (row, top) in top.iter_mut().enumerate() {
            if top.map(usize::from) == Some(level)
                && let Some(record) = holders.claim(table, row)
            {
                self.combiner.join(table, row, record)?;
                for later in level + 1..table.terms().levels() {
                    match (
                        table.identifier(record, later),
                        table.identifier(row, later),
                    ) {
                        (None, Some(&offered)) => table.set(record, later, offered),
                        (Some(held), Some(offered)) if held != offered => {
                            report.identifiers_displaced += 1;
                        }
                        _ => {}
                    }
                }
                *top = None;
                report.rows_merged += 1;
            }
        }
        Ok(())
    }
}

/// The row that holds each identifier of one level.
pub(crate) struct Holders {
    level: usize,
    rows: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Holders {
    pub fn new(table: &Table, level: usize) -> Self {
        Self {
            level,
            rows: HashTable::with_capacity(table.len()),
            hasher: DefaultHashBuilder::default(),
        }
    }

    /// Makes `row` the holder of its identifier, or returns the row that holds it already.
    pub fn claim(&mut self, table: &Table, row: usize) -> Option<usize> {
        let identifier = table.identifier(row, self.level)?;
        let held_by = |holder: &u32| table.cell(*holder as usize, self.level);
        match self.rows.entry(
            self.hasher.hash_one(identifier),
            |holder| held_by(holder) == identifier,
            |holder| self.hasher.hash_one(held_by(holder)),
        ) {
            Entry::Occupied(holder) => Some(*holder.get() as usize),
            Entry::Vacant(place) => {
                // A table has at most 2^30 rows.
                place.insert(row as u32);
                None
            }
        }
    }
}

#[cfg(test)]
#[path = "records_tests.rs"]
mod tests;
