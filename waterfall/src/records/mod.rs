//! From rows to records: the policy for repeats, and the check that no total can wrap.

mod columns;
mod grouping;
mod keep;
mod link;
mod orders;
mod persons;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod twin_tests;

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::campaign::{EventSummary, Histories, Log};
use crate::clip::{Clipping, Extent, clip};
use crate::column::Column;
use crate::{Duplicates, Error, InputError, Role, Table, TableSize, combine};
pub(crate) use columns::keep_identifiers;
pub(crate) use grouping::Grouping;
pub use keep::Dropped;
pub(crate) use keep::{Losses, Sharing};
pub(crate) use link::Links;
pub use orders::{DifferentTotals, JoinedOrders, Orders};
pub(crate) use persons::{MOST_PICKS, SPARE_PICKS};

/// A table that is ready to be matched.
#[derive(Clone)]
pub struct Records {
    pub(crate) table: Table,
    pub(crate) padded_to: Option<usize>,
    pub(crate) preparation: Preparation,
    pub(crate) dropped: Vec<Dropped>,
    pub(crate) clipping: Vec<Clipping>,
    /// If the terms ask for a report.
    pub(crate) histories: Option<Histories>,
}

/// All that [`Table::prepare`] left out or changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Preparation {
    /// Rows that were left out because their person has no identifier.
    pub rows_without_identifier: usize,
    /// Rows that joined another record.
    pub rows_merged: usize,
    /// Identifiers taken off a record because they went to another.
    pub identifiers_shared: usize,
    /// Identifiers that were dropped because their record had no place left for them. Each counts
    /// once for every row that has it.
    pub identifiers_displaced: usize,
    /// Records whose rows have an identifier in common with another record's rows, whether or not it
    /// was kept.
    pub records_sharing: usize,
    /// Which of the records' rows have a person's key.
    #[serde(default)]
    pub keyed: Keyed,
}

/// Which of the rows that are in records have a [key](Table::set_person).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Keyed {
    /// No row has one, or there are no records.
    #[default]
    None,
    /// Some have, and some have not.
    Some,
    /// Every row has one.
    All,
}

impl Keyed {
    /// Whether no row has a key.
    pub fn is_none(&self) -> bool {
        *self == Self::None
    }

    fn of(table: &Table, grouping: &Grouping) -> Self {
        let rows = || (0..table.len()).filter(|&row| grouping.record_of(row).is_some());
        match rows().filter(|&row| table.key(row).is_some()).count() {
            0 => Self::None,
            keyed if keyed < rows().count() => Self::Some,
            _ => Self::All,
        }
    }
}

impl Records {
    /// The number of records. The peer learns it with noise, unless they are [padded](Records::pad_to).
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

    /// What records lost of one of the terms' identifiers, because they had more than
    /// [`Terms::per_person`](crate::Terms::per_person) allows.
    pub fn dropped(&self, identifier: usize) -> Dropped {
        self.dropped.get(identifier).copied().unwrap_or_default()
    }

    /// Each record's value in one of this party's columns, after merging and clamping. In a report
    /// it is the total of the orders that the record keeps. A column that it does not have is empty.
    pub fn values(&self, column: usize) -> impl Iterator<Item = i64> + Clone {
        let records = if column < self.table.value_columns() {
            self.len()
        } else {
            0
        };
        (0..records).map(move |record| self.table.value(record, column))
    }

    /// For each record, what a bound on this column limits: the size of its value, or in a report
    /// the total of the sizes of its orders.
    pub fn sizes(&self, column: usize) -> impl Iterator<Item = u64> {
        let size = move |(record, value): (usize, i64)| match &self.histories {
            Some(histories) => histories.size(record, column),
            None => value.unsigned_abs(),
        };
        self.values(column).enumerate().map(size)
    }

    /// What the table's events look like, if the terms ask for a report.
    pub fn events(&self) -> Option<&EventSummary> {
        self.histories.as_ref().map(|histories| &histories.summary)
    }

    /// What clamping did to each of this party's sums.
    pub fn clipping(&self) -> &[Clipping] {
        &self.clipping
    }

    /// Hides the number of records: the peer sees `padded` instead. The added records match
    /// nothing, and cost what real ones do. Choose the number without looking at the table. The time
    /// that it takes to read the table is not hidden.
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
        self.padded_to = Some(padded);
        Ok(self)
    }

    /// The number of records, with any padding.
    pub fn padded_len(&self) -> usize {
        self.size().records()
    }

    /// The same, and whether they are padded.
    pub fn size(&self) -> TableSize {
        (self.padded_to).map_or(TableSize::Records(self.len()), TableSize::PaddedTo)
    }

    /// How far the totals of each of this party's sums can go.
    pub(crate) fn extents(&self) -> Vec<Extent> {
        let terms = self.table.terms();
        let extent = |column| match &self.histories {
            Some(histories) => terms.extent_of_orders(histories, column),
            None => Extent::of(self.values(column)),
        };
        (0..terms.sums(self.role())).map(extent).collect()
    }
}

impl fmt::Debug for Records {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Records")
            .field("table", &self.table)
            .field("padded_to", &self.padded_to)
            .field("preparation", &self.preparation)
            .finish_non_exhaustive()
    }
}

impl Table {
    /// Leaves out the persons who have no identifier, applies the terms' [`Duplicates`] policy, and
    /// then clamps each record's values to their bounds. For a report, it first keeps each record's
    /// latest orders or spans.
    ///
    /// # Errors
    /// [`InputError::Overflow`] if the total of any set of the remaining rows would not fit an
    /// `i64`, [`InputError::NoRoomForNoise`] if that of the records would not once noise is added,
    /// and [`InputError::Repeated`] for a repeat that the terms refuse.
    pub fn prepare(mut self) -> Result<Records, Error> {
        let policy = self.terms().duplicates();
        let links = (policy == Duplicates::Merge).then(|| Links::of(&self));
        let grouping = match &links {
            Some(links) => &links.grouping,
            None => &Grouping::of_orders(&self),
        };
        check_totals(&self, grouping)?;
        if policy == Duplicates::Refuse {
            for (level, column) in self.columns.iter().enumerate() {
                columns::refuse_repeats(level, column, grouping)?;
            }
        }
        let links = links.as_ref();
        let sharing = |sort, column: &_| links.map_or(Vec::new(), |l| l.sharing(sort, column));
        let losses = keep_identifiers(&mut self, grouping, links, sharing, |row| row);
        let histories = self.merge_values(grouping)?;
        let records = self.into_records(grouping, histories, losses);
        let terms = records.table.terms();
        terms.check_room(records.role(), &records.extents())?;
        Ok(records)
    }

    /// Replaces the rows' values by the records'. For a report, it gives their orders or spans.
    pub(crate) fn merge_values(
        &mut self,
        grouping: &Grouping,
    ) -> Result<Option<Histories>, InputError> {
        let record_of = |row| grouping.record_of(row);
        let report = self.terms().report();
        let histories =
            report.map(|terms| Histories::new(self, terms, grouping.starts(), record_of));
        if let Some(histories) = &histories {
            self.values = histories.totals();
        } else {
            self.values = combine::by_record(self, record_of)?;
            let value_columns = self.value_columns();
            grouping.retain_starts(&mut self.values, value_columns);
        }
        Ok(histories)
    }

    /// Counts and clamps a table whose identifiers and values are already those of its records.
    pub(crate) fn into_records(
        mut self,
        grouping: &Grouping,
        histories: Option<Histories>,
        losses: Losses,
    ) -> Records {
        let keyed = Keyed::of(&self, grouping);
        let rows = std::mem::replace(&mut self.len, grouping.starts().count());
        let rows_without_identifier = grouping.rows_without_record();
        let preparation = Preparation {
            rows_without_identifier,
            rows_merged: rows - rows_without_identifier - self.len,
            identifiers_shared: losses.given_up,
            identifiers_displaced: losses.displaced_cells,
            records_sharing: losses.is_sharing.iter().filter(|&&shares| shares).count(),
            keyed,
        };
        self.keys = Column::default();
        self.first_lines = Vec::new();
        self.log = Log::default();
        let sums = 0..self.terms().sums(self.role());
        let clipping = match &histories {
            Some(histories) => histories.clipping.clone(),
            None => sums.map(|sum| clip(&mut self, sum)).collect(),
        };
        Records {
            clipping,
            histories,
            padded_to: None,
            table: self,
            preparation,
            dropped: losses.dropped,
        }
    }
}

/// Any subset may match, so the positive values must fit together, and so must the negative ones.
fn check_totals(table: &Table, grouping: &Grouping) -> Result<(), InputError> {
    for column in 0..table.terms().sums(table.role()) {
        let mut gains = 0i64;
        let mut losses = 0i64;
        for row in (0..table.len()).filter(|&row| grouping.record_of(row).is_some()) {
            let value = table.value(row, column);
            let total = if value < 0 { &mut losses } else { &mut gains };
            *total = total
                .checked_add(value)
                .ok_or(InputError::Overflow { column, row })?;
        }
    }
    Ok(())
}
