//! The stretch of time that a report is about.

use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::str::FromStr;

use jiff::civil::{Date, DateTime, ISOWeekDate, Weekday};
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp, ToSpan};
use waterfall::date::Scanner;

use super::{CalendarUnit, DAY_SECONDS, PLAUSIBLE, Timezone, clock};

const HOUR: i64 = 3600;
/// How far ahead of UTC a clock can be, in seconds.
const OFFSETS: RangeInclusive<i64> = -12 * HOUR..=14 * HOUR;
/// Every clock is a multiple of this from UTC.
const OFFSET_STEP: i64 = HOUR / 4;

const MALFORMED: &str = "give a month such as 2026-11, a week such as 2026-W45, a quarter such as 2026-Q4, \
     or FROM..TO such as 2026-11-01..2026-11-15, whose last day is included. A time zone may follow, as \
     in \"2026-11 Europe/Berlin\"";
const NO_SUCH_DATE: &str = "the calendar has no such date";

/// The time in which a report's orders lie.
///
/// It is written as `2026`, `2026-Q4`, `2026-11`, `2026-W45` or `2026-11-05`, or as `FROM..TO`, where each
/// end is one of those or a time such as `2026-11-05T14:00`. All of a last day or month is included. A
/// time is the first moment that is not, except that `23:59:59` ends its day.
///
/// It is in UTC unless a [`Timezone`] follows, as in `2026-11 Europe/Berlin`. A zone after one end holds
/// for both, unless the other has its own. Two periods are equal if they start and end at the same moments.
///
/// ```
/// use waterfall_input::{CalendarUnit, Period};
///
/// let month: Period = "2026-11 Europe/Berlin".parse()?;
/// assert_eq!(month, "2026-11-01..2026-11-30 +01:00".parse()?);
/// assert_eq!(month.normal_form(), "2026-10-31T23:00:00Z..2026-11-30T23:00:00Z");
/// assert_eq!(month.label(CalendarUnit::Month).as_deref(), Some("2026-11"));
/// # Ok::<(), &str>(())
/// ```
#[derive(Clone, Debug)]
pub struct Period {
    written: String,
    start: Timestamp,
    end: Timestamp,
}

impl Period {
    /// Its first moment, and the first after it.
    pub fn moments(&self) -> [Timestamp; 2] {
        [self.start, self.end]
    }

    /// Its Unix times.
    pub fn seconds(&self) -> Range<i64> {
        self.start.as_second()..self.end.as_second()
    }

    /// Its first moment and the first after it, in UTC. Equal periods have the same.
    pub fn normal_form(&self) -> String {
        format!("{}..{}", self.start, self.end)
    }

    /// The name of the `unit` that it is on some zone's clock, such as `2026-11`, `2026-Q4` or `2026-W45`.
    ///
    /// Only its two moments decide this, so equal periods have the same label however they were written.
    pub fn label(&self, unit: CalendarUnit) -> Option<String> {
        let furthest_ahead = self.start.checked_add(OFFSETS.end().seconds()).ok()?;
        let (first, label) = unit.around(Offset::UTC.to_datetime(furthest_ahead).date())?;
        let offset_at_midnight = |day: Date, moment: Timestamp| {
            let midnight = Offset::UTC.to_timestamp(day.into()).ok()?;
            Some(midnight.as_second() - moment.as_second())
                .filter(|offset| OFFSETS.contains(offset) && offset % OFFSET_STEP == 0)
        };
        let at_start = offset_at_midnight(first, self.start)?;
        let at_end = offset_at_midnight(first.checked_add(unit.length()).ok()?, self.end)?;
        // Summer time may begin or end in between.
        ((at_start - at_end).abs() <= HOUR).then_some(label)
    }
}

impl PartialEq for Period {
    fn eq(&self, other: &Self) -> bool {
        self.seconds() == other.seconds()
    }
}

/// As it was written.
impl fmt::Display for Period {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.written)
    }
}

impl FromStr for Period {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (from, to) = text.split_once("..").unwrap_or((text, text));
        let (from, to) = (End::parse(from)?, End::parse(to)?);
        let moment = |local: DateTime, own: &End, other: &End| {
            let zone = own.zone.as_ref().or(other.zone.as_ref());
            let moment = zone
                .map_or(&TimeZone::UTC, |zone| &zone.rules)
                .to_timestamp(local);
            let plausible = PLAUSIBLE.start - DAY_SECONDS..PLAUSIBLE.end + DAY_SECONDS;
            (moment.ok())
                .filter(|moment| plausible.contains(&moment.as_second()))
                .ok_or("it must lie in the years from 1990 to 2099")
        };
        let start = moment(from.local.start, &from, &to)?;
        let end = moment(to.local.end, &to, &from)?;
        if start >= end {
            return Err("it must end after it starts");
        }
        Ok(Self {
            written: Vec::from_iter(text.split_whitespace()).join(" "),
            start,
            end,
        })
    }
}

/// What stands on one side of the two dots.
struct End {
    /// It is empty for a time.
    local: Range<DateTime>,
    zone: Option<Timezone>,
}

impl End {
    fn parse(text: &str) -> Result<Self, &'static str> {
        let mut scanner = Scanner::new(text.trim());
        let (first, length) = days(&mut scanner).ok_or(MALFORMED)?;
        let first = DateTime::from(first.map_err(|_| NO_SUCH_DATE)?);
        let time = scanner.attempt(|ahead| {
            let mark = ahead.mark(&['T', 't', ' '])?;
            clock::read(ahead, mark != ' ').filter(|_| length.get_days() == 1)
        });
        let (start, end) = match time {
            None => (Span::new(), length),
            Some(last) if last == DAY_SECONDS - 1 => (last.seconds(), length),
            Some(time) => (time.seconds(), time.seconds()),
        };
        let zone = match scanner.rest() {
            "" => None,
            // The end of `2026-11-05-09:30` is no offset.
            rest if time.is_none() && !rest.starts_with([' ', '[', '@', '+', 'Z']) => {
                return Err(MALFORMED);
            }
            rest => Some(rest.trim_matches([' ', '[', ']', '@']).parse()?),
        };
        let local = first.saturating_add(start)..first.saturating_add(end);
        Ok(Self { local, zone })
    }
}

/// Reads a year, a quarter, a month, a week or a day, as its first day and its length.
fn days(scanner: &mut Scanner<'_>) -> Option<(Result<Date, jiff::Error>, Span)> {
    let year = scanner.four_digits()?;
    if scanner.mark(&['-']).is_none() {
        return Some((Date::new(year, 1, 1), 1.year()));
    }
    let letter = scanner.mark(&['Q', 'q', 'W', 'w']);
    let number = scanner.small_number()?;
    Some(match letter {
        Some('Q' | 'q') => {
            let month = number.saturating_mul(3) - 2;
            (Date::new(year, month, 1), CalendarUnit::Quarter.length())
        }
        Some(_) => {
            let monday = ISOWeekDate::new(year, number, Weekday::Monday);
            (monday.map(ISOWeekDate::date), CalendarUnit::Week.length())
        }
        None if scanner.mark(&['-']).is_none() => {
            (Date::new(year, number, 1), CalendarUnit::Month.length())
        }
        None => (Date::new(year, number, scanner.small_number()?), 1.day()),
    })
}
