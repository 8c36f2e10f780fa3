//! From the rows of whole records to [`Records`].

use hashbrown::HashMap;

use super::{Cell, Row, Totals};
use crate::clip::Extent;
use crate::column::Column;
use crate::identifier::Identifier;
use crate::records::{Grouping, Keeper, Losses, Sharing};
use crate::{
    DifferentTotals, Error, InputError, JoinedOrders, Orders, Records, Role, Table, Terms, combine,
};

/// No cell has this class. Those below it are given to the cells that come with none.
const FREE: u64 = u64::MAX;
const UNFIT: &str = "a row was read under other terms";

/// Takes one record after another, each with its rows in order. It holds a row's values and its
/// event, but only the identifiers that are kept, so that one person may have millions of rows.
#[derive(Clone)]
pub struct Builder {
    /// It has no columns of identifiers until the end.
    table: Table,
    grouping: Grouping,
    orders: Orders,
    /// For each of the terms' identifiers.
    kept: Vec<Kept>,
    /// The number of each row.
    numbers: Vec<u64>,
    /// The number of each record.
    records: Vec<u64>,
    /// Where the rows of the latest record start.
    start: usize,
    /// The classes that it has in common with other records.
    shared: HashMap<u64, Sharing>,
    /// The class that was last given to a cell that came with none.
    given_class: u64,
    rows_without_identifier: usize,
}

/// The records' identifiers of one sort.
#[derive(Clone)]
struct Kept {
    keeper: Keeper<u64>,
    /// For each place, what each record has there.
    places: Vec<Vec<Identifier>>,
}

/// Some of a table's records, and their share of its totals.
pub struct Batch {
    /// There are none if the orders or the totals have a fault.
    pub records: Option<Records>,
    /// For each record, the number of the row that started it.
    pub numbers: Vec<u64>,
    /// What joining the lines of their orders found.
    pub orders: Result<JoinedOrders, DifferentTotals>,
    /// What they add to the table's.
    pub totals: Totals,
}

impl Builder {
    /// `campaigns` is the whole table's list, which events refer to.
    pub fn new(role: Role, terms: &Terms, campaigns: &[String]) -> Self {
        let mut table = Table::new(role, terms);
        table.columns.clear();
        table.log.names = campaigns.to_vec();
        let kept = |identifier| {
            let places = terms.per_person(identifier, role);
            Kept {
                keeper: Keeper::new(places, FREE),
                places: vec![Vec::new(); places],
            }
        };
        Self {
            table,
            grouping: Grouping::default(),
            orders: Orders::default(),
            kept: (0..terms.identifiers()).map(kept).collect(),
            numbers: Vec::new(),
            records: Vec::new(),
            start: 0,
            shared: HashMap::new(),
            given_class: FREE,
            rows_without_identifier: 0,
        }
    }

    /// How many rows it holds.
    pub fn rows(&self) -> usize {
        self.table.len()
    }

    /// Starts the record of the row with this number.
    pub fn start_record(&mut self, number: u64) {
        self.records.push(number);
        self.start = self.rows();
        self.shared.clear();
        for Kept { keeper, places } in &mut self.kept {
            keeper.grow_to(self.records.len());
            places
                .iter_mut()
                .for_each(|place| place.push(Identifier::MISSING));
        }
    }

    /// Says that the latest record and others have this class, and that the first of them all is
    /// `owner`. It comes before the record's rows.
    pub fn share(&mut self, class: u64, owner: u64) {
        let is_first = self.records.last() == Some(&owner);
        let sharing = if is_first {
            Sharing::First
        } else {
            Sharing::Later
        };
        self.shared.insert(class, sharing);
    }

    /// Counts a row that is in no record, since it has no identifier.
    pub fn leave_out(&mut self) {
        self.rows_without_identifier += 1;
    }

    /// Adds a row to the latest record.
    ///
    /// # Errors
    /// If the row does not fit the terms, or the record has too many.
    pub fn push(&mut self, row: &Row) -> Result<(), Error> {
        let campaigns = self.table.log.names.len().max(1);
        let fits = !self.records.is_empty()
            && row.values.len() == self.table.value_columns()
            && row
                .cells
                .iter()
                .all(|cell| usize::from(cell.level) < self.kept.len())
            && row
                .event
                .is_none_or(|event| usize::from(event.campaign) < campaigns);
        if !fits {
            return Err(Error::Misuse(UNFIT));
        }
        if self.rows() == Table::MAX_ROWS {
            return Err(InputError::TooManyRows.into());
        }
        for cell in &row.cells {
            self.offer(cell, row.number)?;
        }
        if let Some(event) = row.event {
            self.table.log.set(self.table.len, event);
        }
        if let Some(order) = row.order.and_then(Identifier::from_sha256) {
            self.orders.skip_to(self.table.len);
            self.orders.push(Some(order), row.blanks.iter().copied());
        }
        self.table.values.extend_from_slice(&row.values);
        self.table.len += 1;
        self.numbers.push(row.number);
        self.grouping.push(self.start);
        Ok(())
    }

    fn offer(&mut self, cell: &Cell, number: u64) -> Result<(), Error> {
        let identifier = Identifier::from_sha256(cell.digest).ok_or(Error::Misuse(UNFIT))?;
        let sharing = cell.class.and_then(|class| self.shared.get(&class));
        let sharing = sharing.copied().unwrap_or(Sharing::Alone);
        let class = cell.class.unwrap_or_else(|| {
            self.given_class -= 1;
            self.given_class
        });
        let record = self.records.len() - 1;
        let Kept { keeper, places } = &mut self.kept[usize::from(cell.level)];
        if let Some(place) = keeper.offer(record as u32, class, sharing, number as usize) {
            places[place][record] = identifier;
        }
        Ok(())
    }

    /// The number of each row and its value in one column, once orders are joined. These are what
    /// [`Totals::overflowing_column`] adds up.
    pub fn into_amounts(mut self, column: usize) -> impl Iterator<Item = (u64, i64)> {
        // An order whose lines differ is refused before any overflow is looked for.
        let _ = self.join_orders();
        let numbers = self.numbers.into_iter().enumerate();
        numbers.map(move |(row, number)| (number, self.table.value(row, column)))
    }

    /// Makes the records.
    pub fn finish(mut self) -> Batch {
        let numbers = std::mem::take(&mut self.records);
        let orders = self.join_orders();
        let table = &self.table;
        let extent = |column| Extent::of((0..table.len()).map(|row| table.value(row, column)));
        let mut totals = Totals::default();
        totals.of_rows = (0..table.terms().sums(table.role())).map(extent).collect();
        let is_sound = orders.is_ok() && totals.overflowing_column().is_none();
        let records = is_sound.then(|| self.into_records(&mut totals)).flatten();
        if let Some(records) = &records {
            totals.merge(Totals::of(records));
        }
        Batch {
            records,
            numbers,
            orders,
            totals,
        }
    }

    fn join_orders(&mut self) -> Result<JoinedOrders, DifferentTotals> {
        let number = |row: usize| self.numbers[row] as usize;
        (self.table).join_orders_of(&self.grouping, &self.orders, number)
    }

    fn into_records(mut self, totals: &mut Totals) -> Option<Records> {
        let Ok(histories) = self.table.merge_values(&self.grouping) else {
            totals.overflow = self.first_overflow();
            return None;
        };
        let mut losses = Losses::default();
        for Kept { keeper, places } in self.kept {
            keeper.finish(&mut losses);
            self.table
                .columns
                .extend(places.into_iter().map(Column::from_firsts));
        }
        let mut records = self.table.into_records(&self.grouping, histories, losses);
        records.preparation.rows_without_identifier = self.rows_without_identifier;
        Some(records)
    }

    /// The lowest row on which a record's total in a shared column overflows, and the column. It need
    /// not be in the first record here that has one.
    fn first_overflow(&self) -> Option<(u64, usize)> {
        let mut overflows = Vec::new();
        let mut next = 0;
        let record_from = |next: usize, row| self.grouping.record_of(row).filter(|&r| r >= next);
        while let Err(InputError::Overflow { column, row }) =
            combine::by_record(&self.table, |row| record_from(next, row))
        {
            overflows.push((self.numbers[row], column));
            next = row + 1;
        }
        overflows.into_iter().min()
    }
}
