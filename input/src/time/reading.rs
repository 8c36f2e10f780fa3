//! What one cell says as a time, before its column has settled whether the day comes first.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};
use waterfall::date::{Readings, WrittenDate};

use super::fault::Fault;
use super::number::Number;
use super::written::WrittenTime;
use super::zone::{ClockChange, Zone};
use super::{DAY_SECONDS, PLAUSIBLE};
use crate::source::{Cell, Detail, Form, MomentKind};

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// One way to read a cell.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub seconds: i64,
    pub shape: Shape,
    pub clock_change: Option<ClockChange>,
    /// Whether it was moved from the user's time zone, although it may have been in UTC already.
    pub may_have_been_utc: bool,
}

/// How a moment was given, as far as that casts doubt on it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Number,
    /// A number that a spreadsheet may have rounded.
    ShortNumber,
    DateAlone,
    /// A date with 00:00:00, as a date has once it is converted to a timestamp.
    Midnight,
    DateAndTime,
}

/// A reading is a fault only where it is one of two and fails alone, as when its zone is `EDT` and its
/// date is in winter.
type Reading = Readings<Result<Moment, Fault>>;

/// Reads a cell that is not empty. It also gives the date as it is written, if it is.
pub(super) fn read(
    cell: &Cell<'_>,
    given: Option<&TimeZone>,
) -> Result<(Reading, Option<WrittenDate>), Fault> {
    let unformatted;
    let text = match cell.detail {
        Detail::Moment { seconds, kind } => {
            return Ok((Reading::Certain(Ok(stored(seconds, kind, given)?)), None));
        }
        Detail::Formatted(formatted) => {
            unformatted = formatted.number.to_string();
            &unformatted
        }
        // Exporters put an apostrophe first to keep a spreadsheet from changing the cell.
        Detail::None => cell.text.trim().trim_matches('\''),
    };
    if matches!(cell.form, Form::Float(limit) if limit < PLAUSIBLE.end as f64) {
        return Err(Fault::NarrowFloat);
    }
    let Some(number) = Number::parse(text) else {
        return written(WrittenTime::parse(text).ok_or(Fault::Malformed)?, given);
    };
    if let Some(digits) = number.as_compact_date() {
        if number.may_be_rounded {
            return Err(Fault::Rounded);
        }
        return written(WrittenTime::parse(&digits).ok_or(Fault::Malformed)?, given);
    }
    let moment = Moment {
        seconds: number.unix_seconds()?,
        shape: if number.may_be_rounded {
            Shape::ShortNumber
        } else {
            Shape::Number
        },
        clock_change: None,
        may_have_been_utc: false,
    };
    Ok((Reading::Certain(Ok(moment)), None))
}

fn stored(seconds: i64, kind: MomentKind, given: Option<&TimeZone>) -> Result<Moment, Fault> {
    let zone = match kind {
        MomentKind::Utc => Zone::Offset(Offset::UTC),
        _ => Zone::Unstated,
    };
    let is_int96 = kind == MomentKind::Int96;
    let has_clock = kind != MomentKind::Date;
    match from_local(seconds, has_clock, zone, given) {
        Err(Fault::NeedsTimezone) if is_int96 => Err(Fault::Int96NeedsTimezone),
        found => found.map(|moment| Moment {
            may_have_been_utc: is_int96 && moment.seconds != seconds,
            ..moment
        }),
    }
}

fn written(
    time: WrittenTime<'_>,
    given: Option<&TimeZone>,
) -> Result<(Reading, Option<WrittenDate>), Fault> {
    let on_date = |date: WrittenDate| {
        let midnight = DateTime::from(date.in_calendar()?);
        let local = midnight.duration_since(EPOCH).as_secs() + time.clock.unwrap_or(0);
        Some(from_local(local, time.clock.is_some(), time.zone, given))
    };
    match time.date.readings(on_date).ok_or(Fault::NoSuchDate)? {
        Reading::Certain(Err(fault))
        | Reading::Shows(_, Err(fault))
        | Reading::Either(Err(fault), Err(_)) => Err(fault),
        reading => Ok((reading, Some(time.date))),
    }
}

/// `local` counts the seconds from 1970 on the zone's own clock.
fn from_local(
    local: i64,
    has_clock: bool,
    zone: Zone<'_>,
    given: Option<&TimeZone>,
) -> Result<Moment, Fault> {
    // No time zone would mend these, so none is asked for.
    check_range(local, DAY_SECONDS)?;
    let civil = EPOCH.checked_add(SignedDuration::from_secs(local));
    let (offset, clock_change) = zone.offset_at(civil.map_err(|_| Fault::TooLate)?, given)?;
    let seconds = local - i64::from(offset.seconds());
    check_range(seconds, 0)?;
    Ok(Moment {
        seconds,
        shape: match (has_clock, local % DAY_SECONDS) {
            (false, _) => Shape::DateAlone,
            (true, 0) => Shape::Midnight,
            (true, _) => Shape::DateAndTime,
        },
        clock_change,
        may_have_been_utc: false,
    })
}

fn check_range(seconds: i64, margin: i64) -> Result<(), Fault> {
    if seconds < PLAUSIBLE.start - margin {
        Err(Fault::TooEarly)
    } else if seconds >= PLAUSIBLE.end + margin {
        Err(Fault::TooLate)
    } else {
        Ok(())
    }
}
