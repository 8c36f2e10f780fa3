//! What a time says of its zone, and the offset from UTC that follows from it.

use std::sync::LazyLock;

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone, TimeZoneDatabase};
use waterfall::date::Scanner;

use super::fault::Fault;
use crate::names::is_any_of;

/// Another crate could turn on the machine's own database, so the bundled one is asked for by name.
static DATABASE: LazyLock<TimeZoneDatabase> = LazyLock::new(TimeZoneDatabase::bundled);

/// No clock is further from UTC.
const MAX_OFFSET_HOURS: i8 = 14;

/// The abbreviations that have one usual meaning, by a zone that uses them. `CST`, `IST`, `BST` and
/// `AST` have several.
const ABBREVIATIONS: [(&str, &[&str]); 16] = [
    ("America/New_York", &["EST", "EDT"]),
    ("America/Chicago", &["CDT"]),
    ("America/Denver", &["MST", "MDT"]),
    ("America/Los_Angeles", &["PST", "PDT"]),
    ("America/Anchorage", &["AKST", "AKDT"]),
    ("Pacific/Honolulu", &["HST"]),
    ("Europe/Lisbon", &["WET", "WEST"]),
    ("Europe/Berlin", &["CET", "CEST"]),
    ("Europe/Athens", &["EET", "EEST"]),
    ("Europe/Moscow", &["MSK"]),
    ("Asia/Hong_Kong", &["HKT"]),
    ("Asia/Seoul", &["KST"]),
    ("Asia/Tokyo", &["JST"]),
    ("Australia/Brisbane", &["AEST"]),
    ("Australia/Sydney", &["AEDT"]),
    ("Pacific/Auckland", &["NZST", "NZDT"]),
];

/// What a time says of its zone.
#[derive(Clone, Copy)]
pub(super) enum Zone<'a> {
    Unstated,
    Offset(Offset),
    Abbreviation(&'a str),
    Named(&'a str),
}

/// Why a local time is not exactly one moment.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ClockChange {
    /// The clocks went back over it.
    Repeated,
    /// The clocks went forward over it.
    Skipped,
}

/// The zone that has an IANA name, in any letter case.
pub(super) fn named(name: &str) -> Option<TimeZone> {
    let zone = DATABASE.get(name).ok()?;
    (!zone.is_unknown() && zone.iana_name() != Some("Factory")).then_some(zone)
}

pub(super) fn is_abbreviation(text: &str) -> bool {
    (2..=5).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphabetic())
        && (text.ends_with(['T', 't']) || text.bytes().all(|byte| byte.is_ascii_uppercase()))
}

/// Reads `Z`, `UTC`, `+01`, `-0500`, `+05:30` or `GMT+2`. A plus is always east of Greenwich.
pub(super) fn offset(scanner: &mut Scanner<'_>) -> Option<Offset> {
    let is_from_utc = scanner.word(&["Z", "UT", "UTC", "GMT"]).is_some();
    let signed = scanner.attempt(|ahead| {
        ahead.skip_spaces();
        signed_offset(ahead)
    });
    signed.or(is_from_utc.then_some(Offset::UTC))
}

fn signed_offset(scanner: &mut Scanner<'_>) -> Option<Offset> {
    let sign = match scanner.mark(&['+', '-', '−'])? {
        '+' => 1,
        _ => -1,
    };
    let is_compact = scanner.digits_ahead() == 4;
    let hours = if is_compact {
        scanner.two_digits()?
    } else {
        scanner.small_number()?
    };
    let minutes = if is_compact || scanner.mark(&[':']).is_some() {
        scanner.two_digits()?
    } else {
        0
    };
    if hours > MAX_OFFSET_HOURS || ![0, 15, 30, 45].contains(&minutes) {
        return None;
    }
    Offset::from_seconds(sign * (i32::from(hours) * 3600 + i32::from(minutes) * 60)).ok()
}

impl<'a> Zone<'a> {
    /// Reads whatever says the zone. A name or a comment after an offset adds nothing to it, as in
    /// `-0500 EST`, `+01:00[Europe/Paris]` and `GMT+0100 (Central European Standard Time)`.
    pub fn read(scanner: &mut Scanner<'a>) -> Self {
        scanner.skip_spaces();
        let offset = offset(scanner);
        scanner.skip_spaces();
        let name = scanner.attempt(name);
        match (offset, name) {
            (Some(offset), None) => Self::Offset(offset),
            (None, None) => Self::Unstated,
            // A PM that is out of its place must not pass for a name.
            (_, Some(name)) if is_any_of(name, &["AM", "PM"]) => Self::Named(name),
            (Some(offset), Some(_)) => Self::Offset(offset),
            (None, Some("UTC" | "GMT")) => Self::Offset(Offset::UTC),
            (None, Some(name)) if is_abbreviation(name) => Self::Abbreviation(name),
            (None, Some(name)) => Self::Named(name),
        }
    }

    /// The offset of a local time. `given` is the user's time zone.
    pub fn offset_at(
        self,
        local: DateTime,
        given: Option<&TimeZone>,
    ) -> Result<(Offset, Option<ClockChange>), Fault> {
        match self {
            Self::Offset(offset) => Ok((offset, None)),
            Self::Unstated => Ok(offset_in(given.ok_or(Fault::NeedsTimezone)?, local)),
            Self::Named(name) => Ok(offset_in(&named(name).ok_or(Fault::UnknownZone)?, local)),
            Self::Abbreviation(letters) => given
                .and_then(|zone| offset_called(letters, zone, local))
                .or_else(|| offset_called(letters, &usual_zone(letters)?, local))
                .map(|offset| (offset, None))
                .ok_or(Fault::Abbreviation),
        }
    }
}

fn name<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    let closing = match scanner.mark(&['[', '(']) {
        Some('[') => ']',
        Some(_) => ')',
        None if scanner
            .rest()
            .starts_with(|c: char| c.is_ascii_alphabetic()) =>
        {
            return Some(scanner.take_while(|c| c.is_ascii_alphanumeric() || "/_+-".contains(c)));
        }
        None => return None,
    };
    let name = scanner.take_while(|c| c != closing);
    scanner.mark(&[closing])?;
    Some(name.trim_start_matches('!'))
}

/// At a change of clocks, this is the offset from before the change.
fn offset_in(zone: &TimeZone, local: DateTime) -> (Offset, Option<ClockChange>) {
    match zone.to_ambiguous_timestamp(local).offset() {
        AmbiguousOffset::Unambiguous { offset } => (offset, None),
        AmbiguousOffset::Fold { before, .. } => (before, Some(ClockChange::Repeated)),
        AmbiguousOffset::Gap { before, .. } => (before, Some(ClockChange::Skipped)),
    }
}

fn usual_zone(abbreviation: &str) -> Option<TimeZone> {
    let mut zones = ABBREVIATIONS.into_iter();
    let (name, _) = zones.find(|(_, known)| is_any_of(abbreviation, known))?;
    named(name)
}

/// The zone's offset at a local time, if the zone goes by this abbreviation then. `EST` in July has
/// none in New York, since its writer may have meant either offset.
fn offset_called(abbreviation: &str, zone: &TimeZone, local: DateTime) -> Option<Offset> {
    let readings = zone.to_ambiguous_timestamp(local);
    let moments = [readings.earlier().ok()?, readings.later().ok()?];
    moments.into_iter().find_map(|moment| {
        let period = zone.to_offset_info(moment);
        let is_called_so = period.abbreviation().eq_ignore_ascii_case(abbreviation);
        is_called_so.then(|| period.offset())
    })
}
