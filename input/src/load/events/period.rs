//! Leaving out the rows that are outside a report's period.
//!
//! A row that is left out is read no further, so it links no identifiers, brings no campaign and takes
//! no place under a cap. The others go on in the order of the file. Two things can make a row wait: a
//! date whose day and month no cell has told apart yet, and a line of an order whose time comes later.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use waterfall::Role;
use waterfall::campaign::{ReportTerms, Window};
use waterfall::identifier::Identifier;

use super::empty;
use super::held::HeldRow;
use crate::load::loader::Loader;
use crate::merge::{Visitor, short_hash};
use crate::remark::{Remark, Tally};
use crate::source::{Field, Row};
use crate::time::{PendingTime, Period, TimeColumn};
use crate::values::ValueColumn;
use crate::{Line, Setting, phrase};

#[derive(Default)]
pub(super) struct PeriodFilter {
    /// The Unix times of the rows to read.
    seconds: Range<i64>,
    /// The column of order ids, if the table is the advertiser's and has one.
    order_place: Option<usize>,
    /// The columns that say whose a row is.
    people: Vec<Field>,
    /// The places of all the columns that are read.
    places: Vec<usize>,
    /// For each order, whether the first of its lines that has a time is inside.
    orders: HashMap<OrderKey, bool>,
    /// The rows since the first date that could be in either order.
    undated: Vec<(Timing, HeldRow)>,
    /// The rows since the first line that waits for its order's time. None is known to be outside.
    queue: VecDeque<(Verdict, HeldRow)>,
    /// The rows that were left out.
    left_out: usize,
    /// Those of them that have no time.
    untimed: Tally,
}

/// An order's id, with the cells that say whose the line is. Two people's orders can have one id, and
/// one person's row must not decide whether another's is read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct OrderKey([u64; 2]);

/// What a row says about when it was.
struct Timing {
    line: Line,
    time: Option<PendingTime>,
    /// The key of its order, and the key that a line of that order has if it names nobody.
    order: Option<[OrderKey; 2]>,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Inside,
    Outside,
    Untimed,
    /// It is as for this order, of which no line with a time has come yet.
    AsOrder(OrderKey),
}

impl OrderKey {
    fn new(id: Identifier, people: &[(usize, String)]) -> Self {
        Self([0, 1].map(|half| short_hash((half, id, people))))
    }
}

impl PeriodFilter {
    /// The advertiser's rows are those in the period, and the publisher's those that could precede them.
    pub fn new(period: &Period, role: Role, report: &ReportTerms) -> Self {
        let mut seconds = period.seconds();
        if role == Role::Publisher {
            let windows = report.window().into_iter().chain(report.click_window());
            let longest = windows.map(Window::far).max();
            seconds.start = longest.map_or(i64::MIN, |far| seconds.start - i64::from(far));
        }
        Self {
            seconds,
            ..Self::default()
        }
    }

    fn keys(&self, id: Identifier, row: &Row<'_>) -> Result<[OrderKey; 2], Remark> {
        let mut people = Vec::new();
        for (index, field) in self.people.iter().enumerate() {
            let cell = row.cell(field)?;
            if !ValueColumn::is_blank(&cell) {
                people.push((index, cell.text.trim().to_owned()));
            }
        }
        Ok([OrderKey::new(id, &people), OrderKey::new(id, &[])])
    }

    /// The column must be settled.
    fn judge_row(&mut self, timing: &Timing, column: &TimeColumn<'_>) -> Result<Verdict, Remark> {
        let time = timing.time.map(|time| column.seconds(timing.line, time));
        let is_inside = time.transpose()?.map(|time| self.seconds.contains(&time));
        Ok(match (timing.order, is_inside) {
            (None, None) => Verdict::Untimed,
            (None, Some(is_inside)) => Verdict::of(is_inside),
            (Some([own, _]), None) => self.as_order(own),
            (Some([own, nobodys]), Some(is_inside)) => {
                let is_inside = *self.orders.entry(own).or_insert(is_inside);
                self.orders.entry(nobodys).or_insert(is_inside);
                Verdict::of(is_inside)
            }
        })
    }

    fn as_order(&self, key: OrderKey) -> Verdict {
        let known = self.orders.get(&key).copied();
        known.map_or(Verdict::AsOrder(key), Verdict::of)
    }

    /// Whether the row can be read at once. Otherwise it is left out, or waits.
    fn admit(
        &mut self,
        timing: Timing,
        row: &Row<'_>,
        column: &TimeColumn<'_>,
    ) -> Result<bool, Remark> {
        if !column.is_settled() {
            self.undated.push((timing, HeldRow::new(row, &self.places)));
            return Ok(false);
        }
        for (timing, held) in std::mem::take(&mut self.undated) {
            let verdict = self.judge_row(&timing, column)?;
            if !self.leaves_out(verdict, timing.line) {
                self.queue.push_back((verdict, held));
            }
        }
        let verdict = self.judge_row(&timing, column)?;
        let is_next = verdict == Verdict::Inside && self.queue.is_empty();
        if !is_next && !self.leaves_out(verdict, row.line) {
            (self.queue).push_back((verdict, HeldRow::new(row, &self.places)));
        }
        Ok(is_next)
    }

    /// If it does, the row is counted.
    fn leaves_out(&mut self, verdict: Verdict, line: Line) -> bool {
        if verdict == Verdict::Untimed {
            self.untimed.add(line);
        }
        let is_left_out = matches!(verdict, Verdict::Outside | Verdict::Untimed);
        self.left_out += usize::from(is_left_out);
        is_left_out
    }

    /// The next row that need wait no longer. After the last row, an order gets no time any more.
    fn next_ready(&mut self, is_after_last: bool) -> Option<HeldRow> {
        loop {
            let verdict = match self.queue.front()?.0 {
                Verdict::AsOrder(key) => match self.as_order(key) {
                    Verdict::AsOrder(_) if is_after_last => Verdict::Untimed,
                    Verdict::AsOrder(_) => return None,
                    known => known,
                },
                known => known,
            };
            let (_, held) = self.queue.pop_front()?;
            if !self.leaves_out(verdict, held.as_row().line) {
                return Some(held);
            }
        }
    }

    pub fn forget_undated(&mut self) {
        self.undated.clear();
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        visitor.finding(&mut self.left_out);
        visitor.finding(&mut self.untimed);
    }

    /// The warning about rows with no time, or the error if no row has one. `rows` were read.
    pub fn judge(&self, rows: usize, times: &Field) -> Result<Option<Remark>, Remark> {
        empty::refuse_all(
            self.untimed,
            rows + self.left_out,
            times,
            "time",
            Setting::Time,
        )?;
        let text = phrase!(
            "this row has no time, so it is not in the ",
            Setting::Period,
            ", and is left out"
        );
        Ok(self.untimed.about_cells(times.name(), text))
    }
}

impl Verdict {
    fn of(is_inside: bool) -> Self {
        if is_inside {
            Self::Inside
        } else {
            Self::Outside
        }
    }
}

impl Loader<'_> {
    fn period(&self) -> Option<&PeriodFilter> {
        self.events.as_ref()?.period.as_ref()
    }

    fn period_mut(&mut self) -> Option<&mut PeriodFilter> {
        self.events.as_mut()?.period.as_mut()
    }

    /// Tells the filter which `fields` are read, once all have been chosen.
    pub(in crate::load) fn select_for_period(&mut self, fields: &[Field]) {
        let people = self
            .levels
            .iter()
            .flat_map(|level| level.fields())
            .chain(self.keys.iter().map(|keys| &keys.field))
            .cloned()
            .collect();
        let orders = self
            .orders
            .as_ref()
            .filter(|_| self.columns.role == Role::Advertiser);
        let order_place = orders.and_then(|orders| orders.field().places().first().copied());
        if let Some(filter) = self.period_mut() {
            filter.people = people;
            filter.order_place = order_place;
            filter.places = fields.iter().flat_map(Field::places).copied().collect();
        }
    }

    /// Reads the row if there is no period, or as soon as the row is known to be in it.
    pub(in crate::load) fn take_if_in_period(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        let events = self.events.as_mut();
        let Some((filter, times)) =
            events.and_then(|it| Some((it.period.as_mut()?, &mut it.times)))
        else {
            return self.read_row(row);
        };
        let orders = self
            .orders
            .as_ref()
            .filter(|_| filter.order_place.is_some());
        let id = orders.map_or(Ok(None), |orders| orders.id_of(row))?;
        let timing = Timing {
            line: row.line,
            time: times.column.read(row.line, &row.cell(&times.field)?)?,
            order: id.map(|id| filter.keys(id, row)).transpose()?,
        };
        if filter.admit(timing, row, &times.column)? {
            return self.read_row(row);
        }
        self.read_ready_rows(false)
    }

    /// Reads the rows that wait for no more than another line of their order.
    pub(in crate::load) fn end_rows(&mut self) -> Result<(), Remark> {
        self.read_ready_rows(true)
    }

    fn read_ready_rows(&mut self, is_after_last: bool) -> Result<(), Remark> {
        while let Some(held) = self
            .period_mut()
            .and_then(|it| it.next_ready(is_after_last))
        {
            self.read_row(&held.as_row())?;
        }
        Ok(())
    }

    pub(in crate::load) fn rows_outside_period(&self) -> usize {
        self.period().map_or(0, |filter| filter.left_out)
    }

    /// The rows that wait for a cell to show the order of their dates, and that are not among its lines.
    pub(in crate::load) fn undated_rows(&self) -> usize {
        self.period().map_or(0, |filter| filter.undated.len())
    }

    /// The place of the column of order ids, if one reader must see all the lines of an order.
    pub(in crate::load) fn place_of_whole_orders(&self) -> Option<usize> {
        self.period()?.order_place
    }
}
