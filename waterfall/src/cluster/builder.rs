//! From the rows of whole records to [`Records`].

use hashbrown::HashSet;

use super::keeper::Keeper;
use super::{Row, Totals};
use crate::campaign::Event;
use crate::clip::Extent;
use crate::identifier::Identifier;
use crate::records::Grouping;
use crate::{Error, InputError, Orders, Preparation, Records, Role, Table, Terms, combine};

/// Takes one record after another, each with its rows in order. It holds a row's values and its
/// event, but not its identifiers, so that one person may have millions of rows.
pub struct Builder {
    /// It has no columns of identifiers until the end.
    table: Table,
    grouping: Grouping,
    orders: Option<Orders>,
    keepers: Vec<Keeper>,
    /// The number of each row.
    numbers: Vec<u64>,
    /// The number of each record.
    records: Vec<u64>,
    /// Where the rows of the latest record start.
    start: usize,
    /// The classes that it has to leave to earlier records.
    given_up: HashSet<u64>,
    is_sharing: bool,
    preparation: Preparation,
}

/// Some of a table's records, and their share of its totals.
pub struct Batch {
    /// There are none if the totals have a fault.
    pub records: Option<Records>,
    /// For each record, the number of the row that started it.
    pub numbers: Vec<u64>,
    /// What they add to the table's.
    pub totals: Totals,
}

impl Builder {
    /// `campaigns` is the whole table's list, which events refer to. `has_orders` says whether the
    /// table has order ids.
    pub fn new(role: Role, terms: &Terms, campaigns: &[String], has_orders: bool) -> Self {
        let mut table = Table::new(role, terms);
        table.columns.clear();
        table.log.names = campaigns.to_vec();
        let keeper = |identifier| Keeper::new(terms.per_person(identifier, role));
        Self {
            table,
            grouping: Grouping::default(),
            orders: has_orders.then(Orders::default),
            keepers: (0..terms.identifiers()).map(keeper).collect(),
            numbers: Vec::new(),
            records: Vec::new(),
            start: 0,
            given_up: HashSet::new(),
            is_sharing: false,
            preparation: Preparation::default(),
        }
    }

    /// How many rows it holds.
    pub fn rows(&self) -> usize {
        self.table.len()
    }

    /// The number of the latest record.
    pub fn latest(&self) -> Option<u64> {
        self.records.last().copied()
    }

    /// Starts the record of the row with this number.
    pub fn start_record(&mut self, number: u64) {
        self.records.push(number);
        self.start = self.rows();
        self.keepers.iter_mut().for_each(Keeper::start_record);
        self.given_up.clear();
        self.is_sharing = false;
    }

    /// Says that the latest record and others have this class, and that the first of them all is
    /// `owner`. It comes before the record's rows.
    pub fn share(&mut self, class: u64, owner: u64) {
        let was_sharing = std::mem::replace(&mut self.is_sharing, true);
        self.preparation.records_sharing += usize::from(!was_sharing);
        if self.latest() != Some(owner) && self.given_up.insert(class) {
            self.preparation.identifiers_shared += 1;
        }
    }

    /// Counts a row that is in no record, since it has no identifier.
    pub fn leave_out(&mut self) {
        self.preparation.rows_without_identifier += 1;
    }

    /// Adds a row to the latest record. `order` and `blanks` are as for [`Orders::push`].
    ///
    /// # Errors
    /// If the row does not fit the terms, or the record has too many.
    pub fn push(
        &mut self,
        number: u64,
        row: Row<'_>,
        order: Option<Identifier>,
        blanks: &[usize],
    ) -> Result<(), Error> {
        let campaigns = self.table.log.names.len().max(1);
        let fits = !self.records.is_empty()
            && row.values.len() == self.table.value_columns()
            && row.cells.iter().all(|cell| cell.level < self.keepers.len())
            && row
                .event
                .is_none_or(|event| usize::from(event.1) < campaigns);
        if !fits {
            return Err(Error::Misuse("a row was read under other terms"));
        }
        if self.rows() == Table::MAX_ROWS {
            return Err(InputError::TooManyRows.into());
        }
        for cell in row.cells {
            if !cell
                .class
                .is_some_and(|class| self.given_up.contains(&class))
            {
                self.keepers[cell.level].offer(cell, number as usize);
            }
        }
        if let Some((time, campaign, is_click)) = row.event {
            let event = Event {
                time,
                campaign,
                is_click,
            };
            self.table.log.set(self.table.len, event);
        }
        if let Some(orders) = &mut self.orders {
            orders.push(order, blanks.iter().copied());
        }
        self.table.values.extend_from_slice(row.values);
        self.table.len += 1;
        self.numbers.push(number);
        self.grouping.push(self.start);
        Ok(())
    }

    /// The number of each row and its value in one column, once orders are joined. These are what
    /// [`Totals::overflowing_column`] adds up.
    pub fn into_amounts(mut self, column: usize) -> impl Iterator<Item = (u64, i64)> {
        self.join_orders(&mut Totals::default());
        let numbers = self.numbers.into_iter().enumerate();
        numbers.map(move |(row, number)| (number, self.table.value(row, column)))
    }

    /// Makes the records.
    pub fn finish(mut self) -> Batch {
        let mut totals = Totals::default();
        let numbers = std::mem::take(&mut self.records);
        let is_sound = self.join_orders(&mut totals) && self.weigh(&mut totals);
        let records = is_sound.then(|| self.into_records(&mut totals)).flatten();
        if let Some(records) = &records {
            totals.add_records(records);
        }
        Batch {
            records,
            numbers,
            totals,
        }
    }

    /// Returns whether the lines of each order agree.
    fn join_orders(&mut self, totals: &mut Totals) -> bool {
        let Some(orders) = self.orders.take() else {
            return true;
        };
        let number = |row: usize| self.numbers[row];
        let joined = self.table.join_orders_of(&self.grouping, &orders, number);
        match &joined {
            Ok(joined) => totals.add_orders(joined, number),
            Err(fault) => totals.add_different_totals(fault, number),
        }
        joined.is_ok()
    }

    /// Returns whether the totals of these rows alone fit.
    fn weigh(&self, totals: &mut Totals) -> bool {
        let table = &self.table;
        let mut fits = true;
        for column in 0..table.terms().sums(table.role()) {
            let extent = Extent::of((0..table.len()).map(|row| table.value(row, column)));
            totals.add_rows(column, extent);
            fits &= extent.fits(0);
        }
        fits
    }

    fn into_records(mut self, totals: &mut Totals) -> Option<Records> {
        let Ok(histories) = self.table.merge_values(&self.grouping) else {
            self.find_overflows(totals);
            return None;
        };
        let records = self.grouping.starts().count();
        self.preparation.rows_merged = self.table.len - records;
        self.table.len = records;
        let mut dropped = Vec::new();
        for keeper in self.keepers {
            self.preparation.identifiers_displaced += keeper.displaced_cells;
            dropped.push(keeper.dropped);
            self.table.columns.extend(keeper.into_columns());
        }
        Some(
            self.table
                .into_records(histories, self.preparation, dropped),
        )
    }

    /// Finds each record whose total in a shared column overflows, since the first of them here need
    /// not be the one that does so on the lowest row.
    fn find_overflows(&self, totals: &mut Totals) {
        let mut next = 0;
        let record_from = |next: usize, row| self.grouping.record_of(row).filter(|&r| r >= next);
        while let Err(InputError::Overflow { column, row }) =
            combine::by_record(&self.table, |row| record_from(next, row))
        {
            totals.add_overflow(column, self.numbers[row]);
            next = row + 1;
        }
    }
}
