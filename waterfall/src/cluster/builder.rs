//! From the rows of whole records to [`Records`].

use hashbrown::HashMap;

use super::{KEY_LEVEL, Row, Totals};
use crate::campaign::Event;
use crate::clip::Extent;
use crate::column::Cell;
use crate::identifier::Identifier;
use crate::records::{Grouping, Links, Sharing, keep_identifiers};
use crate::{
    DifferentTotals, Duplicates, Error, InputError, JoinedOrders, Orders, Records, Role, Table,
    Terms, combine,
};

const UNFIT: &str = "a row was read under other terms";

/// Takes one record after another, each with its rows in order. It needs nothing of the rest of the
/// table but which identifiers other records have, and which went to them.
#[derive(Clone)]
pub struct Builder {
    table: Table,
    /// The records as the cluster gave them.
    grouping: Grouping,
    orders: Orders,
    /// For each of the terms' identifiers, an entry for each cell.
    sharing: Vec<Vec<Sharing>>,
    /// The number of each row.
    numbers: Vec<u64>,
    /// The number of the latest record, and where its rows start.
    record: Option<(u64, usize)>,
    /// The classes that it has in common with other records.
    shared: HashMap<u64, Sharing>,
    /// For each of the terms' identifiers, those of the row in hand.
    lists: Vec<Vec<Identifier>>,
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
        table.log.names = campaigns.to_vec();
        Self {
            table,
            grouping: Grouping::default(),
            orders: Orders::default(),
            sharing: vec![Vec::new(); terms.identifiers()],
            numbers: Vec::new(),
            record: None,
            shared: HashMap::new(),
            lists: vec![Vec::new(); terms.identifiers()],
        }
    }

    /// How many rows it holds.
    pub fn rows(&self) -> usize {
        self.table.len()
    }

    /// Starts the record of the row with this number.
    pub fn start_record(&mut self, number: u64) {
        self.record = Some((number, self.rows()));
        self.shared.clear();
    }

    /// Says that the latest record and others have this class, and to which `owner` it went, if
    /// anyone picked it. It comes before the record's rows.
    pub fn share(&mut self, class: u64, owner: Option<u64>) {
        let is_lost = owner.is_some() && owner != self.record.map(|(number, _)| number);
        let sharing = if is_lost {
            Sharing::Lost
        } else {
            Sharing::Common
        };
        self.shared.insert(class, sharing);
    }

    /// Adds a row to the latest record.
    ///
    /// # Errors
    /// If the row does not fit the terms, or the record has too many.
    pub fn push(&mut self, row: &Row) -> Result<(), Error> {
        let campaigns = self.table.log.names.len().max(1);
        let is_listed = |event: Event| usize::from(event.campaign) < campaigns;
        let record = self.record.filter(|_| row.event.is_none_or(is_listed));
        let (_, start) = record.ok_or(Error::Misuse(UNFIT))?;
        let mut key = None;
        self.lists.iter_mut().for_each(Vec::clear);
        for cell in &row.cells {
            let identifier = Identifier::from_sha256(cell.digest).ok_or(Error::Misuse(UNFIT))?;
            if cell.level == KEY_LEVEL {
                key = Some(identifier);
                continue;
            }
            let level = usize::from(cell.level);
            let list = self.lists.get_mut(level).ok_or(Error::Misuse(UNFIT))?;
            list.push(identifier);
            let sharing = cell.class.and_then(|class| self.shared.get(&class));
            self.sharing[level].push(sharing.copied().unwrap_or(Sharing::Alone));
        }
        let place = self.rows();
        self.table.push_several(&self.lists, &row.values)?;
        if let Some(key) = key {
            self.table.set_person(key)?;
        }
        if let Some(event) = row.event {
            self.table.log.set(place, event);
        }
        if let Some(order) = row.order.and_then(Identifier::from_sha256) {
            self.orders.skip_to(place);
            self.orders.push(Some(order), row.blanks.iter().copied());
        }
        self.numbers.push(row.number);
        let is_identified = self.table.has_identifier(place);
        self.grouping.push(is_identified.then_some(start));
        Ok(())
    }

    /// The number of each row and its value in one column, once orders are joined. These are what
    /// [`Totals::overflowing_column`] adds up.
    pub fn into_amounts(mut self, column: usize) -> impl Iterator<Item = (u64, i64)> {
        self.link();
        // An order whose lines differ is refused before any overflow is looked for.
        let _ = self.join_orders();
        let amount = |row: usize| (self.numbers[row], self.table.value(row, column));
        let amounts: Vec<_> = self.rows_in_records().map(amount).collect();
        amounts.into_iter()
    }

    /// Makes the records.
    pub fn finish(mut self) -> Batch {
        let links = self.link();
        let numbers = self.grouping.starts().map(|row| self.numbers[row]);
        let numbers = numbers.collect();
        let orders = self.join_orders();
        let table = &self.table;
        let extent = |sum| Extent::of(self.rows_in_records().map(|row| table.value(row, sum)));
        let mut totals = Totals::default();
        totals.of_rows = (0..table.terms().sums(table.role())).map(extent).collect();
        let is_sound = orders.is_ok() && totals.overflowing_column().is_none();
        let records = is_sound.then(|| self.into_records(links.as_ref(), &mut totals));
        let records = records.flatten();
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

    /// If the terms merge rows, finds each record's persons, and which of them leads it.
    fn link(&mut self) -> Option<Links> {
        let is_lost = |sort: usize, cell: Cell| self.sharing[sort][cell.turn] == Sharing::Lost;
        if self.table.terms().duplicates() != Duplicates::Merge {
            return None;
        }
        self.grouping = Grouping::default();
        let links = Links::of_part(&self.table, is_lost);
        self.grouping = links.grouping.clone();
        Some(links)
    }

    fn rows_in_records(&self) -> impl Iterator<Item = usize> {
        (0..self.rows()).filter(|&row| self.grouping.record_of(row).is_some())
    }

    fn join_orders(&mut self) -> Result<JoinedOrders, DifferentTotals> {
        let number = |row: usize| self.numbers[row] as usize;
        (self.table).join_orders_of(&self.grouping, &self.orders, number)
    }

    fn into_records(mut self, links: Option<&Links>, totals: &mut Totals) -> Option<Records> {
        let Ok(histories) = self.table.merge_values(&self.grouping) else {
            totals.overflow = self.first_overflow();
            return None;
        };
        let sharing = |sort: usize, _: &_| std::mem::take(&mut self.sharing[sort]);
        let number = |row: usize| self.numbers[row] as usize;
        let losses = keep_identifiers(&mut self.table, &self.grouping, links, sharing, number);
        Some(self.table.into_records(&self.grouping, histories, losses))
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
            next = self.grouping.record_of(row).unwrap_or(row) + 1;
        }
        overflows.into_iter().min()
    }
}
