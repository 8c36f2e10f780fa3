//! One column of times. Whether its dates start with the day is decided for the whole column.

use jiff::tz::TimeZone;
use waterfall::date::Readings;

use super::doubts::{Doubts, FUTURE_MARGIN, ShortDates};
use super::fault::Fault;
use super::reading::{self, Moment};
use super::{DateOrder, Timezone};
use crate::merge::{Merge, Visitor};
use crate::remark::Remark;
use crate::source::Cell;
use crate::values::ValueColumn;
use crate::{Line, Phrase, Setting, phrase};

/// A cell's time, in each order of the day and the month.
#[derive(Clone, Copy)]
pub(crate) struct PendingTime {
    day_first: Result<Moment, Fault>,
    month_first: Result<Moment, Fault>,
}

pub(crate) struct TimeColumn<'a> {
    name: &'a str,
    zone: Option<&'a TimeZone>,
    /// With the line that showed it, unless the user gave it.
    order: Option<(DateOrder, Option<Line>)>,
    /// The first date that could be in either order.
    first_ambiguous: Option<Line>,
    short_dates: Option<ShortDates>,
    /// A time after this one is in the future.
    horizon: i64,
    doubts: Doubts,
}

impl<'a> TimeColumn<'a> {
    pub fn new(name: &'a str, timezone: Option<&'a Timezone>, order: Option<DateOrder>) -> Self {
        Self {
            name,
            zone: timezone.map(|timezone| &timezone.rules),
            order: order.map(|order| (order, None)),
            first_ambiguous: None,
            short_dates: None,
            horizon: jiff::Timestamp::now().as_second() + FUTURE_MARGIN,
            doubts: Doubts::default(),
        }
    }

    /// An empty cell has no time, and neither has the `NaT` that pandas writes.
    pub fn read(&mut self, line: Line, cell: &Cell<'_>) -> Result<Option<PendingTime>, Remark> {
        if ValueColumn::is_blank(cell) || cell.text.trim() == "NaT" {
            return Ok(None);
        }
        let (reading, date) =
            reading::read(cell, self.zone).map_err(|fault| self.about(line, fault))?;
        if let Some(date) = date.filter(|date| date.may_be_month_first && date.has_short_year) {
            self.short_dates.combine(Some(ShortDates::new(line, date)));
        }
        let (day_first, month_first) = match reading {
            Readings::Certain(moment) => (moment, moment),
            Readings::Shows(order, moment) => {
                self.learn_order(line, order)?;
                (moment, moment)
            }
            Readings::Either(day_first, month_first) => {
                self.first_ambiguous.get_or_insert(line);
                (day_first, month_first)
            }
        };
        Ok(Some(PendingTime {
            day_first,
            month_first,
        }))
    }

    /// Whether [`TimeColumn::resolve`] can be called for the cells read so far.
    pub fn is_settled(&self) -> bool {
        self.order.is_some() || self.first_ambiguous.is_none()
    }

    /// At the end of the file, checks that the order of the dates is known.
    pub fn settle(&self) -> Result<(), Remark> {
        let is_order_given = matches!(self.order, Some((_, None)));
        if let Some(dates) = self.short_dates.as_ref().filter(|_| !is_order_given) {
            dates.check(self.name)?;
        }
        let Some(line) = self.first_ambiguous.filter(|_| self.order.is_none()) else {
            return Ok(());
        };
        let text = phrase!(
            "this date could start with its day or with its month, and no cell shows which. Give ",
            Setting::DateOrder,
            " dmy or mdy, or give ",
            Setting::Time,
            " a column of times such as 2024-01-31T14:05:00Z"
        );
        Err(Remark::cell(line, self.name, text))
    }

    /// The time in Unix seconds. Any doubt about it is noted.
    pub fn resolve(&mut self, line: Line, time: PendingTime) -> Result<i64, Remark> {
        let moment = self.moment(line, time)?;
        self.doubts.observe(line, moment, self.horizon);
        Ok(moment.seconds)
    }

    /// The same, for a row that may yet be left out.
    pub fn seconds(&self, line: Line, time: PendingTime) -> Result<i64, Remark> {
        Ok(self.moment(line, time)?.seconds)
    }

    fn moment(&self, line: Line, time: PendingTime) -> Result<Moment, Remark> {
        let moment = match self.order {
            Some((DateOrder::MonthFirst, _)) => time.month_first,
            _ => time.day_first,
        };
        moment.map_err(|fault| self.about(line, fault))
    }

    /// The warnings about the times that were resolved, or the error if they are unfit.
    /// `at_midnight` says what follows for the report if an event is moved to the start of its day.
    pub fn judge(&self, at_midnight: &str) -> Result<Vec<Remark>, Remark> {
        self.doubts.judge(self.name, at_midnight)
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        let Self {
            name: _,
            zone: _,
            order,
            first_ambiguous,
            short_dates,
            horizon: _,
            doubts,
        } = self;
        visitor.decision(order);
        visitor.finding(first_ambiguous);
        visitor.finding(short_dates);
        visitor.finding(doubts);
    }

    fn about(&self, line: Line, fault: Fault) -> Remark {
        Remark::cell(line, self.name, fault.explain())
    }

    fn learn_order(&mut self, line: Line, shown: DateOrder) -> Result<(), Remark> {
        let text: Phrase = match *self.order.get_or_insert((shown, Some(line))) {
            (settled, _) if settled == shown => return Ok(()),
            (_, Some(source)) => phrase!(
                "the day and the month are in another order than on ",
                source,
                ". Give ",
                Setting::Time,
                " a column whose dates are all in one order, such as 2024-01-31"
            ),
            (settled, None) => phrase!(
                "the day and the month of this date cannot be in the order of ",
                Setting::DateOrder,
                format!(" {settled}")
            ),
        };
        Err(Remark::cell(line, self.name, text))
    }
}
