//! A date as it is written, and the days that it can stand for.

use jiff::civil::Date;

use super::order::DateOrder;

/// A date as it is written. The calendar may have no such day.
#[derive(Clone, Copy)]
pub struct WrittenDate {
    /// With its century.
    pub year: i16,
    /// From 1.
    pub month: i8,
    /// From 1.
    pub day: i8,
    /// Whether the day and the month are numbers before the year. The first of them is then in `day`,
    /// though it may be the month.
    pub may_be_month_first: bool,
    /// Whether the year has only two digits.
    pub has_short_year: bool,
    /// The order of those two numbers, if one is marked as the day, as in `3rd 04 1990`.
    pub(super) marked_order: Option<DateOrder>,
}

/// What a date can be, before its column has settled whether the day comes first.
pub enum Readings<T> {
    /// The order does not matter.
    Certain(T),
    /// It can be read in only this order.
    Shows(DateOrder, T),
    /// With the day first, and with the month first.
    Either(T, T),
}

impl WrittenDate {
    /// A date whose form shows which part is which.
    #[inline]
    pub fn new(year: i16, month: i8, day: i8) -> Self {
        Self {
            year,
            month,
            day,
            may_be_month_first: false,
            has_short_year: false,
            marked_order: None,
        }
    }

    /// The day that it is, with the month and the day as they stand here.
    #[inline]
    pub fn in_calendar(self) -> Option<Date> {
        Date::new(self.year, self.month, self.day).ok()
    }

    /// What `read` makes of it in each order that it may have. `read` gives nothing for a date that
    /// cannot be.
    pub fn readings<T>(self, read: impl Fn(Self) -> Option<T>) -> Option<Readings<T>> {
        if !self.may_be_month_first || (self.month == self.day && self.marked_order.is_none()) {
            return read(self).map(Readings::Certain);
        }
        let read_as = |order, month, day| {
            let is_possible = self.marked_order.is_none_or(|marked| marked == order);
            read(Self { month, day, ..self }).filter(|_| is_possible)
        };
        let day_first = read_as(DateOrder::DayFirst, self.month, self.day);
        let month_first = read_as(DateOrder::MonthFirst, self.day, self.month);
        match (day_first, month_first) {
            (Some(one), Some(other)) => Some(Readings::Either(one, other)),
            (Some(one), None) => Some(Readings::Shows(DateOrder::DayFirst, one)),
            (None, other) => Some(Readings::Shows(DateOrder::MonthFirst, other?)),
        }
    }
}
