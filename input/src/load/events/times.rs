//! Each row's time, and the rows that have none.

use serde::{Deserialize, Serialize};
use waterfall::Role;
use waterfall::identifier::Identifier;

use super::empty;
use crate::load::settings::Settings;
use crate::merge::{Merge, Visitor, short_hash};
use crate::remark::{Remark, Tally};
use crate::source::{Field, Header, Row};
use crate::time::{PendingTime, TimeColumn};
use crate::{Line, Setting};

pub(super) struct Times<'a> {
    pub field: Field,
    pub column: TimeColumn<'a>,
    role: Role,
    /// What follows for the report if an event is moved to the start of its day.
    at_midnight: &'static str,
    /// The rows that have no time, and are not lines of an order.
    empty: Tally,
    pub untimed: Untimed,
}

/// What shows which lines of orders have no time, while no other line of their order has one either.
#[derive(Default, Serialize, Deserialize)]
pub(in crate::load) struct Untimed {
    /// The keys of the lines of orders that have a time. A key is a hash of the order's id and one
    /// of the line's identifiers, since two people's orders can have one id. For the sake of lines
    /// that name nobody, there is also a key of the id alone.
    pub timed_orders: Vec<u64>,
    /// The lines of orders that have none, with their keys.
    pub lines: Vec<(Line, Vec<u64>)>,
}

impl Untimed {
    /// The lines that have no key of an order with a time.
    pub fn count(mut self) -> Tally {
        if !self.lines.is_empty() {
            self.timed_orders.sort_unstable();
        }
        let is_timed = |key: &u64| self.timed_orders.binary_search(key).is_ok();
        let mut untimed = Tally::default();
        for (line, keys) in &self.lines {
            if !keys.iter().any(is_timed) {
                untimed.add(*line);
            }
        }
        untimed
    }
}

/// What a row that waits has in the column of times.
#[derive(Default)]
pub(super) struct RowTime {
    time: Option<PendingTime>,
    order: Option<Identifier>,
}

impl<'a> Times<'a> {
    pub fn new(
        name: &'a str,
        role: Role,
        header: &Header,
        settings: &'a Settings<'_>,
    ) -> Result<Self, Remark> {
        let report = settings.terms.report();
        let at_midnight = match (role, report.is_some_and(|report| report.is_lift())) {
            (Role::Advertiser, false) => {
                "An order on the day of a touch is then not credited to it"
            }
            (Role::Advertiser, true) => {
                "An order on the day of an assignment is then not counted, unless that is at \
                 midnight too"
            }
            (Role::Publisher, false) => {
                "An order on the day of the touch is then not credited to it if orders have only \
                 dates too, and otherwise it can be credited even if it came first"
            }
            (Role::Publisher, true) => {
                "An order on the day of the assignment is then counted even if it came first"
            }
        };
        Ok(Self {
            field: header.require(name)?,
            column: TimeColumn::new(name, settings.timezone.as_ref(), settings.date_order),
            role,
            at_midnight,
            empty: Tally::default(),
            untimed: Untimed::default(),
        })
    }

    pub fn read(&mut self, row: &Row<'_>, order: Option<Identifier>) -> Result<RowTime, Remark> {
        Ok(RowTime {
            time: self.column.read(row.line, &row.cell(&self.field)?)?,
            order: order.filter(|_| self.role == Role::Advertiser),
        })
    }

    /// The row's time in Unix seconds, if it has one.
    pub fn resolve(
        &mut self,
        line: Line,
        RowTime { time, order }: RowTime,
        identifiers: &[Vec<Identifier>],
    ) -> Result<Option<i64>, Remark> {
        let people = || identifiers.iter().flatten().copied().map(Some);
        let key = |person: Option<Identifier>| short_hash((order, person));
        match (time, order) {
            (Some(_), None) => {}
            (None, None) => self.empty.add(line),
            (Some(_), Some(_)) => self
                .untimed
                .timed_orders
                .extend(people().chain([None]).map(key)),
            (None, Some(_)) => {
                let mut keys: Vec<u64> = people().map(key).collect();
                if keys.is_empty() {
                    keys.push(key(None));
                }
                self.untimed.lines.push((line, keys));
            }
        }
        time.map(|time| self.column.resolve(line, time)).transpose()
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        self.column.visit(visitor);
        visitor.finding(&mut self.empty);
    }

    /// `untimed` is what [`Untimed::count`] gives for the whole table.
    pub fn judge(&self, rows: usize, untimed: Tally) -> Result<Vec<Remark>, Remark> {
        let mut warnings = self.column.judge(self.at_midnight)?;
        let mut empty = self.empty;
        empty.combine(untimed);
        warnings.extend(empty::judge(
            empty,
            rows,
            &self.field,
            "time",
            Setting::Time,
        )?);
        Ok(warnings)
    }
}
