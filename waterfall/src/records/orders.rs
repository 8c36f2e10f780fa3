//! Orders that take several rows, as when each line item repeats its order's total.

use std::fmt;

use super::persons::Persons;
use super::{Grouping, Links};
use crate::column::Column;
use crate::identifier::Identifier;
use crate::{Combine, Duplicates, Table, combine};

/// The order that each row of a table belongs to, for [`Table::join_orders`].
#[derive(Clone, Default)]
pub struct Orders {
    ids: Column,
    /// The row and the value column of each value that was left empty, in ascending order.
    blanks: Vec<(u32, u32)>,
}

/// Two lines of one order give different totals. Rows and columns count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("rows {first} and {second} are of one order, and differ in value column {column}")]
#[non_exhaustive]
pub struct DifferentTotals {
    /// Which of the value columns.
    pub column: usize,
    /// The first row of the order that gives a total.
    pub first: usize,
    /// The first that gives another.
    pub second: usize,
}

/// What [`Table::join_orders`] found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct JoinedOrders {
    /// The rows that are further lines of an order.
    pub further_lines: usize,
    /// The first row and the value column of each order that has no value there on any line, in
    /// ascending order. Such a value counts as zero.
    pub without_value: Vec<(usize, usize)>,
}

impl Orders {
    /// Describes the table's next row: the id of its order, and the value columns that it leaves
    /// empty. An empty value is not a total of zero. A row with no id is an order of its own.
    pub fn push(&mut self, id: Option<Identifier>, blanks: impl IntoIterator<Item = usize>) {
        let row = self.ids.rows() as u32;
        self.ids.push(id.as_slice());
        let start = self.blanks.len();
        let blanks = blanks.into_iter().map(|column| (row, column as u32));
        self.blanks.extend(blanks);
        self.blanks[start..].sort_unstable();
    }

    /// Describes the rows up to this one as having no id.
    pub(crate) fn skip_to(&mut self, row: usize) {
        self.ids.skip_to(row);
    }

    /// What [`Orders::push`] was given for a row.
    pub(crate) fn of_row(&self, row: usize) -> (Option<&Identifier>, Vec<usize>) {
        let start = self.blanks.partition_point(|cell| (cell.0 as usize) < row);
        let own = self.blanks[start..].iter();
        let own = own.take_while(|cell| cell.0 as usize == row);
        let id = self.ids.of_row(row).next();
        (id, own.map(|cell| cell.1 as usize).collect())
    }

    fn is_blank(&self, row: usize, column: usize) -> bool {
        let cell = (row as u32, column as u32);
        self.blanks.binary_search(&cell).is_ok()
    }
}

impl fmt::Debug for Orders {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Orders")
            .field("rows", &self.ids.rows())
            .finish_non_exhaustive()
    }
}

/// A row of an order. Sorting brings each order's lines together, in the order of the rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Line {
    /// The person's record, and the class of the order's id.
    order: (u32, u32),
    row: u32,
}

impl Table {
    /// Makes one order of the rows that have the same order id and belong to one record, so that
    /// its total counts once. Call it after the last row is pushed.
    ///
    /// Records are those of [`Duplicates::Merge`]. Under the other policies,
    /// the lines of an order become one row, and where repeats are refused they must have the same first
    /// identifier. A shared column that is not [totalled](Combine::Sum)
    /// may differ between lines, and where it is empty it takes the order's first value.
    ///
    /// # Errors
    /// If two lines of an order give different totals. The table is then unchanged.
    pub fn join_orders(&mut self, orders: &Orders) -> Result<JoinedOrders, DifferentTotals> {
        let people = match self.terms().duplicates() {
            // With nothing else to bound one person's effect, no record may hold a second person's rows.
            Duplicates::Refuse => Grouping::new(Persons::of(self).of_row),
            Duplicates::Merge | Duplicates::Keep => Links::of(self).grouping,
        };
        self.join_orders_of(&people, orders, |row| row)
    }

    /// As [`Table::join_orders`], for people who are known. What it finds has each row's `number`, and
    /// of several faults it gives the one with the lowest.
    pub(crate) fn join_orders_of(
        &mut self,
        people: &Grouping,
        orders: &Orders,
        number: impl Fn(usize) -> usize,
    ) -> Result<JoinedOrders, DifferentTotals> {
        let line = |row: usize| {
            let person = people.record_of(row)? as u32;
            Some(Line {
                order: (person, orders.ids.class_of_row(row)?),
                row: row as u32,
            })
        };
        let described = self.len().min(orders.ids.rows());
        let mut lines: Vec<Line> = (0..described).filter_map(line).collect();
        lines.sort_unstable();
        let long_orders = || {
            let all = lines.chunk_by(|a, b| a.order == b.order);
            all.filter(|order| order.len() > 1)
        };

        let ways = combine::ways(self);
        let totalled = || (0..ways.len()).filter(|&column| ways[column] == Combine::Sum);
        let table = &*self;
        let conflicts = long_orders().flat_map(|order| {
            totalled().filter_map(move |column| table.conflict(orders, order, column))
        });
        if let Some(mut conflict) = conflicts.min_by_key(|conflict| number(conflict.second)) {
            [conflict.first, conflict.second] = [conflict.first, conflict.second].map(number);
            return Err(conflict);
        }

        self.first_lines = (0..self.len() as u32).collect();
        for order in long_orders() {
            for (column, &way) in ways.iter().enumerate() {
                self.count_once(orders, order, column, way);
            }
            for line in order {
                self.first_lines[line.row as usize] = order[0].row;
            }
        }
        let mut without_value = Vec::new();
        for order in lines.chunk_by(|a, b| a.order == b.order) {
            let is_empty = |column: &usize| stated_rows(orders, order, *column).next().is_none();
            let columns = (0..ways.len()).filter(is_empty);
            without_value.extend(columns.map(|column| (number(order[0].row as usize), column)));
        }
        without_value.sort_unstable();
        Ok(JoinedOrders {
            further_lines: long_orders().map(|order| order.len() - 1).sum(),
            without_value,
        })
    }

    fn conflict(&self, orders: &Orders, order: &[Line], column: usize) -> Option<DifferentTotals> {
        let mut stated = stated_rows(orders, order, column);
        let first = stated.next()?;
        let second = stated.find(|&row| self.value(row, column) != self.value(first, column))?;
        Some(DifferentTotals {
            column,
            first,
            second,
        })
    }

    /// Leaves a total on the order's first line alone.
    fn count_once(&mut self, orders: &Orders, order: &[Line], column: usize, way: Combine) {
        let Some(source) = stated_rows(orders, order, column).next() else {
            return;
        };
        let value = self.value(source, column);
        for line in order {
            let row = line.row as usize;
            match way {
                Combine::Sum if line.row == order[0].row => self.set_value(row, column, value),
                Combine::Sum => self.set_value(row, column, 0),
                _ if orders.is_blank(row, column) => self.set_value(row, column, value),
                _ => {}
            }
        }
    }
}

/// The rows of an order that have a value in this column.
fn stated_rows(orders: &Orders, order: &[Line], column: usize) -> impl Iterator<Item = usize> {
    let rows = order.iter().map(|line| line.row as usize);
    rows.filter(move |&row| !orders.is_blank(row, column))
}
