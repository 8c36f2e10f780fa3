//! The cells of values that are stored with a type, as in Parquet or Arrow. Every source that has such
//! values makes its cells here, so that the same data reads alike in each.

use std::ops::RangeInclusive;

use half::f16;
use jiff::Timestamp;
use jiff::fmt::temporal::DateTimePrinter;
use jiff::tz::Offset;

use super::row::{Cell, Detail, Form, MomentKind};
use crate::Phrase;

const SECOND_NANOS: i128 = 1_000_000_000;
const DAY_NANOS: i128 = 86_400 * SECOND_NANOS;
/// The calendar repeats after 400 years, which have so many seconds.
const CYCLE_SECONDS: i64 = 146_097 * 86_400;
/// The years that a stored date can have. A database may mean "never" by one beyond 9999.
const YEARS: RangeInclusive<i64> = -262_143..=262_142;

impl<'a> Cell<'a> {
    /// A half-precision float, by its bits. Its text is the shortest decimal that stands for it, as
    /// with wider floats.
    pub fn float16(bits: u16) -> Self {
        let number = f16::from_bits(bits);
        let exact = number.to_f64();
        let stands_for_it = |text: &String| text.parse().map(f16::from_f64) == Ok(number);
        let shortest = (0..=8)
            .map(|places| format!("{exact:.places$}"))
            .find(stands_for_it);
        let text = shortest.unwrap_or_else(|| exact.to_string());
        Self::number(text, float_form(f16::MANTISSA_DIGITS))
    }

    /// A single-precision float.
    pub fn float32(number: f32) -> Self {
        Self::number(number, float_form(f32::MANTISSA_DIGITS))
    }

    /// A double-precision float.
    pub fn float64(number: f64) -> Self {
        Self::number(number, float_form(f64::MANTISSA_DIGITS))
    }

    /// An integer of any width, divided by 10^`scale`. It goes without the zeros that only fill the
    /// scale, so that an id of 7.000 is 7.
    pub fn decimal(units: impl ToString, scale: u8) -> Self {
        let units = units.to_string();
        let scale = usize::from(scale);
        let sign = if units.starts_with('-') { "-" } else { "" };
        let digits = format!("{:0>width$}", &units[sign.len()..], width = scale + 1);
        let (whole, fraction) = digits.split_at(digits.len() - scale);
        let fraction = fraction.trim_end_matches('0');
        let point = if fraction.is_empty() { "" } else { "." };
        Self::number(format_args!("{sign}{whole}{point}{fraction}"), Form::Number)
    }

    /// Text in UTF-8, or the raw bytes of a SHA-256 or a UUID.
    ///
    /// # Errors
    /// If the bytes are none of those.
    pub fn bytes(bytes: &'a [u8]) -> Result<Self, Phrase> {
        match (str::from_utf8(bytes), bytes.len()) {
            // A hash is all but never UTF-8, and the all-zero id holds no text.
            (Ok(text), _) if !text.contains('\0') => Ok(Self::text(text)),
            (_, 16 | 32) => Ok(Self::text(hex::encode(bytes))),
            _ => Err("this is neither UTF-8 text, nor the bytes of a SHA-256 or a UUID".into()),
        }
    }

    /// Bytes that are known to be a UUID.
    pub fn uuid(bytes: &[u8; 16]) -> Self {
        let groups = [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex::encode(&bytes[group]));
        Self::text(groups.join("-"))
    }

    /// A day, counted from 1970-01-01.
    ///
    /// # Errors
    /// If it is out of the calendar's range.
    pub fn date(days: i64) -> Result<Self, Phrase> {
        Self::since_1970(i128::from(days) * DAY_NANOS, MomentKind::Date)
    }

    /// A time in nanoseconds from 1970: in UTC, or else on a clock whose zone the source does not give.
    ///
    /// # Errors
    /// If it is out of the calendar's range.
    pub fn timestamp(nanos: i128, is_utc: bool) -> Result<Self, Phrase> {
        if is_utc {
            Self::since_1970(nanos, MomentKind::Utc)
        } else {
            Self::since_1970(nanos, MomentKind::Local)
        }
    }

    pub(crate) fn since_1970(nanos: i128, kind: MomentKind) -> Result<Self, Phrase> {
        let cell = |seconds| {
            let text = exported(seconds, nanos.rem_euclid(SECOND_NANOS) as i32)?;
            Some(Self {
                detail: Detail::Moment { seconds, kind },
                ..Self::text(text)
            })
        };
        let seconds = i64::try_from(nanos.div_euclid(SECOND_NANOS)).ok();
        Ok(seconds.and_then(cell).ok_or("this date is out of range")?)
    }
}

/// As a CSV export would usually have it: `1990-01-31`, with the time unless that is midnight.
fn exported(seconds: i64, nanos: i32) -> Option<String> {
    // Jiff's calendar ends with 9999, so it is given the same day in the 400 years from 1970.
    let cycles = seconds.div_euclid(CYCLE_SECONDS);
    let moment =
        Offset::UTC.to_datetime(Timestamp::new(seconds.rem_euclid(CYCLE_SECONDS), nanos).ok()?);
    let year = Some(i64::from(moment.year()) + 400 * cycles).filter(|year| YEARS.contains(year))?;

    let places = [0, 3, 6]
        .into_iter()
        .find(|places| nanos % 10_i32.pow(9 - places) == 0);
    let printer = DateTimePrinter::new()
        .separator(b' ')
        .precision(Some(places.unwrap_or(9) as u8));
    let mut text = if seconds % 86_400 == 0 && nanos == 0 {
        printer.date_to_string(&moment.date())
    } else {
        printer.datetime_to_string(&moment)
    };
    match year {
        _ if cycles == 0 => {}
        0..=9999 => text.replace_range(..4, &format!("{year:04}")),
        _ => text.replace_range(..4, &format!("{year:+05}")),
    }
    Some(text)
}

fn float_form(mantissa_bits: u32) -> Form {
    Form::Float(2f64.powi(mantissa_bits as i32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_time_of_any_year_has_the_text_of_an_export() {
        let text = |nanos| Cell::timestamp(nanos, true).ok().map(|cell| cell.text);
        for (days, nanos, expected) in [
            (0, 1_500_000_000, "1970-01-01 00:00:01.500"),
            (11_016, 1_000, "2000-02-29 00:00:00.000001"),
            (0, -1, "1969-12-31 23:59:59.999999999"),
            (-719_162, 0, "0001-01-01"),
            (-719_529, 0, "-0001-12-31"),
            (2_932_896, 86_399 * SECOND_NANOS, "9999-12-31 23:59:59"),
            (2_932_897, 0, "+10000-01-01"),
        ] {
            assert_eq!(text(days * DAY_NANOS + nanos).unwrap(), expected);
        }
        assert_eq!(text(i128::from(i32::MAX) * DAY_NANOS), None);
        assert_eq!(text(i128::MIN), None);
    }
}
