//! What a table's records come to, added up from batches in any order.

use std::collections::BTreeMap;

use crate::campaign::{EventSummary, Histories, Reach};
use crate::clip::Extent;
use crate::{
    Clipping, DifferentTotals, Dropped, Error, InputError, JoinedOrders, Preparation, Records,
    Role, Table, Terms,
};

/// A fact, and the column, identifier or campaign that it is about.
type Key = (u8, usize);

/// Facts that combine by adding, or by taking the least. They are plain numbers, so that they can
/// travel in any format.
#[derive(Clone, Default)]
pub struct Totals {
    /// Those that add up.
    pub sums: BTreeMap<Key, i128>,
    /// Those of which the least counts. A greatest is here as its negative.
    pub least: BTreeMap<Key, i128>,
}

/// The faults that only the cluster can place. Rows go by their numbers.
#[derive(Clone, Copy, Default)]
pub struct PlacedFaults {
    /// The row on which the total of [`Totals::overflowing_column`] no longer fits.
    pub overflow: Option<u64>,
    /// If the terms refuse repeats: the first level that has one, the first row with that identifier,
    /// and the first that has it in another record.
    pub repeat: Option<(usize, u64, u64)>,
}

#[derive(Clone, Copy)]
enum Fact {
    Records,
    RowsWithoutIdentifier,
    RowsMerged,
    IdentifiersShared,
    IdentifiersDisplaced,
    RecordsSharing,
    /// About an identifier.
    Dropped,
    RecordsDropping,
    MostDropped,
    FirstDropped,
    /// About a column.
    Clipped,
    ClippedAbove,
    ClippedBelow,
    RowGains,
    RowLosses,
    Gains,
    Losses,
    Squares,
    WithoutValue,
    /// The second row in its high half, and the first in its low half.
    DifferentTotals,
    Overflow,
    FurtherLines,
    Events,
    Earliest,
    Latest,
    InBothArms,
    /// About a campaign.
    Reach,
    /// About a number of orders or spans.
    PeopleWith,
}

impl Totals {
    /// Adds those of other records.
    pub fn merge(&mut self, other: Self) {
        for (key, amount) in other.sums {
            self.add_at(key, amount);
        }
        for (key, number) in other.least {
            self.lower_at(key, number);
        }
    }

    /// The first row on which the lines of an order differ.
    pub fn different_totals(&self) -> Option<DifferentTotals> {
        let fault = |(column, rows): (usize, i128)| DifferentTotals {
            column,
            first: rows as u64 as usize,
            second: (rows >> u64::BITS) as usize,
        };
        let faults = of_fact(&self.least, Fact::DifferentTotals).map(fault);
        faults.min_by_key(|fault| fault.second)
    }

    /// The first summed column whose rows' gains, or whose losses, do not fit an `i64` together.
    pub fn overflowing_column(&self) -> Option<usize> {
        let extent = |column: usize| Extent {
            gains: self.sum(Fact::RowGains, column),
            losses: self.sum(Fact::RowLosses, column),
            squares: 0,
        };
        let mut columns = of_fact(&self.sums, Fact::RowGains).map(|(column, _)| column);
        columns.find(|&column| !extent(column).fits(0))
    }

    /// The rows that are further lines of an order.
    pub fn further_lines(&self) -> usize {
        self.count(Fact::FurtherLines, 0)
    }

    /// How many orders have no value in a column on any line, and the first row of the first.
    pub fn without_value(&self, column: usize) -> Option<(usize, usize)> {
        let first = self.lowest(Fact::WithoutValue, column)?;
        Some((self.count(Fact::WithoutValue, column), first as usize))
    }

    /// Records that give the whole table's counts, but hold no identifiers and no values. They serve
    /// only to be described. `campaigns` is the builders' list.
    ///
    /// # Errors
    /// Those of [`Table::prepare`], in its order.
    pub fn describe(
        &self,
        role: Role,
        terms: &Terms,
        campaigns: &[String],
        unlisted: usize,
        placed: PlacedFaults,
    ) -> Result<Records, Error> {
        if let Some(column) = self.overflowing_column() {
            let row = placed
                .overflow
                .ok_or(Error::Misuse("an overflow has no row"))? as usize;
            return Err(InputError::Overflow { column, row }.into());
        }
        if let Some((level, first, second)) = placed.repeat {
            let [first, second] = [first, second].map(|number| number as usize);
            return Err(InputError::Repeated {
                level,
                first,
                second,
            }
            .into());
        }
        let overflows = of_fact(&self.least, Fact::Overflow);
        if let Some((column, row)) = overflows.min_by_key(|&(_, row)| row) {
            let row = row as usize;
            return Err(InputError::Overflow { column, row }.into());
        }
        let sums = || 0..terms.sums(role);
        let extent = |column| Extent {
            gains: self.sum(Fact::Gains, column),
            losses: self.sum(Fact::Losses, column),
            squares: self.sum(Fact::Squares, column),
        };
        terms.check_room(role, &sums().map(extent).collect::<Vec<_>>())?;

        let mut table = Table::new(role, terms);
        table.len = self.count(Fact::Records, 0);
        table.log.unlisted = unlisted;
        let histories = terms.report().map(|report| {
            let mut histories = Histories::empty(&table, report);
            self.describe_events(&mut histories.summary, campaigns);
            histories
        });
        let preparation = Preparation {
            rows_without_identifier: self.count(Fact::RowsWithoutIdentifier, 0),
            rows_merged: self.count(Fact::RowsMerged, 0),
            identifiers_shared: self.count(Fact::IdentifiersShared, 0),
            identifiers_displaced: self.count(Fact::IdentifiersDisplaced, 0),
            records_sharing: self.count(Fact::RecordsSharing, 0),
        };
        let dropped = (0..terms.identifiers()).map(|identifier| self.dropped(identifier));
        Ok(Records {
            padded_len: table.len(),
            table,
            preparation,
            dropped: dropped.collect(),
            clipping: sums().map(|column| self.clipping(column)).collect(),
            histories,
        })
    }

    fn describe_events(&self, summary: &mut EventSummary, campaigns: &[String]) {
        let reach = |(place, name): (usize, &String)| Reach {
            name: name.clone(),
            people: self.count(Fact::Reach, place),
        };
        let period = self
            .lowest(Fact::Earliest, 0)
            .zip(self.lowest(Fact::Latest, 0));
        let people_with = of_fact(&self.sums, Fact::PeopleWith);
        summary.events = self.count(Fact::Events, 0);
        summary.period = period.map(|(first, last)| [first as i64, -last as i64]);
        summary.cap.people_with = people_with
            .map(|(n, people)| (n, people as usize))
            .collect();
        summary.campaigns = campaigns.iter().enumerate().map(reach).collect();
        summary.in_both_arms = self.count(Fact::InBothArms, 0);
    }

    fn dropped(&self, identifier: usize) -> Dropped {
        let lowest = |fact| self.lowest(fact, identifier);
        Dropped {
            identifiers: self.count(Fact::Dropped, identifier),
            records: self.count(Fact::RecordsDropping, identifier),
            most: lowest(Fact::MostDropped).map_or(0, |most| -most as usize),
            first_row: lowest(Fact::FirstDropped).map(|row| row as usize),
        }
    }

    fn clipping(&self, column: usize) -> Clipping {
        Clipping {
            records: self.count(Fact::Clipped, column),
            above: self.sum(Fact::ClippedAbove, column) as i64,
            below: self.sum(Fact::ClippedBelow, column) as i64,
        }
    }

    pub(super) fn add_records(&mut self, records: &Records) {
        let done = records.preparation();
        for (fact, count) in [
            (Fact::Records, records.len()),
            (Fact::RowsWithoutIdentifier, done.rows_without_identifier),
            (Fact::RowsMerged, done.rows_merged),
            (Fact::IdentifiersShared, done.identifiers_shared),
            (Fact::IdentifiersDisplaced, done.identifiers_displaced),
            (Fact::RecordsSharing, done.records_sharing),
        ] {
            self.add(fact, 0, count as i128);
        }
        for identifier in 0..records.table.terms().identifiers() {
            let dropped = records.dropped(identifier);
            self.add(Fact::Dropped, identifier, dropped.identifiers as i128);
            self.add(Fact::RecordsDropping, identifier, dropped.records as i128);
            self.lower(Fact::MostDropped, identifier, -(dropped.most as i128));
            if let Some(row) = dropped.first_row {
                self.lower(Fact::FirstDropped, identifier, row as i128);
            }
        }
        let sums = records.clipping().iter().zip(records.extents());
        for (column, (clipping, extent)) in sums.enumerate() {
            self.add(Fact::Clipped, column, clipping.records as i128);
            self.add(Fact::ClippedAbove, column, clipping.above.into());
            self.add(Fact::ClippedBelow, column, clipping.below.into());
            self.add(Fact::Gains, column, extent.gains);
            self.add(Fact::Losses, column, extent.losses);
            self.add(Fact::Squares, column, extent.squares);
        }
        if let Some(summary) = records.events() {
            self.add_events(summary);
        }
    }

    fn add_events(&mut self, summary: &EventSummary) {
        self.add(Fact::Events, 0, summary.events as i128);
        self.add(Fact::InBothArms, 0, summary.in_both_arms as i128);
        if let Some([first, last]) = summary.period {
            self.lower(Fact::Earliest, 0, first.into());
            self.lower(Fact::Latest, 0, (-last).into());
        }
        for (place, campaign) in summary.campaigns.iter().enumerate() {
            self.add(Fact::Reach, place, campaign.people as i128);
        }
        for (&items, &people) in &summary.cap.people_with {
            self.add(Fact::PeopleWith, items, people as i128);
        }
    }

    pub(super) fn add_rows(&mut self, column: usize, extent: Extent) {
        self.add(Fact::RowGains, column, extent.gains);
        self.add(Fact::RowLosses, column, extent.losses);
    }

    pub(super) fn add_orders(&mut self, joined: &JoinedOrders, number: impl Fn(usize) -> u64) {
        self.add(Fact::FurtherLines, 0, joined.further_lines as i128);
        for &(row, column) in &joined.without_value {
            self.add(Fact::WithoutValue, column, 1);
            self.lower(Fact::WithoutValue, column, number(row).into());
        }
    }

    pub(super) fn add_different_totals(
        &mut self,
        fault: &DifferentTotals,
        number: impl Fn(usize) -> u64,
    ) {
        let rows = i128::from(number(fault.second)) << u64::BITS | i128::from(number(fault.first));
        self.lower(Fact::DifferentTotals, fault.column, rows);
    }

    pub(super) fn add_overflow(&mut self, column: usize, number: u64) {
        self.lower(Fact::Overflow, column, number.into());
    }

    fn add(&mut self, fact: Fact, about: usize, amount: i128) {
        self.add_at((fact as u8, about), amount);
    }

    fn add_at(&mut self, key: Key, amount: i128) {
        let sum = self.sums.entry(key).or_default();
        *sum = sum.saturating_add(amount);
    }

    fn lower(&mut self, fact: Fact, about: usize, number: i128) {
        self.lower_at((fact as u8, about), number);
    }

    fn lower_at(&mut self, key: Key, number: i128) {
        let least = self.least.entry(key).or_insert(number);
        *least = number.min(*least);
    }

    fn sum(&self, fact: Fact, about: usize) -> i128 {
        self.sums.get(&(fact as u8, about)).copied().unwrap_or(0)
    }

    fn count(&self, fact: Fact, about: usize) -> usize {
        self.sum(fact, about) as usize
    }

    fn lowest(&self, fact: Fact, about: usize) -> Option<i128> {
        self.least.get(&(fact as u8, about)).copied()
    }
}

/// Each entry of one fact, after what it is about.
fn of_fact(facts: &BTreeMap<Key, i128>, fact: Fact) -> impl Iterator<Item = (usize, i128)> {
    let entries = facts.range((fact as u8, 0)..=(fact as u8, usize::MAX));
    entries.map(|(&(_, about), &number)| (about, number))
}
