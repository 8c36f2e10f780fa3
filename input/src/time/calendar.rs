//! The calendar's weeks, months and quarters.

use std::fmt;

use jiff::civil::Date;
use jiff::{Span, ToSpan};

/// A stretch of the calendar after which a budget can start again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CalendarUnit {
    /// An ISO week, from Monday to Sunday.
    Week,
    /// A month.
    Month,
    /// Three months, from January, April, July or October.
    Quarter,
}

impl CalendarUnit {
    pub(super) fn length(self) -> Span {
        match self {
            Self::Week => 1.week(),
            Self::Month => 1.month(),
            Self::Quarter => 3.months(),
        }
    }

    /// The first day of the one that holds `day`, and its label.
    pub(super) fn around(self, day: Date) -> Option<(Date, String)> {
        Some(match self {
            Self::Week => {
                let monday = day.checked_sub(day.weekday().to_monday_zero_offset().days());
                (monday.ok()?, day.strftime("%G-W%V").to_string())
            }
            Self::Month => (day.first_of_month(), day.strftime("%Y-%m").to_string()),
            Self::Quarter => {
                let before = (day.month() - 1) / 3;
                let first = Date::new(day.year(), 3 * before + 1, 1).ok()?;
                (first, format!("{}-Q{}", day.year(), before + 1))
            }
        })
    }
}

/// `week`, `month` or `quarter`.
impl fmt::Display for CalendarUnit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Week => "week",
            Self::Month => "month",
            Self::Quarter => "quarter",
        })
    }
}
