//! The time zone that a user gives for times that have no offset.

use std::fmt;
use std::str::FromStr;

use jiff::tz::TimeZone;
use waterfall::date::Scanner;

use super::zone;
use crate::names::is_any_of;

/// The database has these as zones without summer time, which few who write them mean.
const MISLEADING: [&str; 2] = ["EST", "MST"];

/// A time zone, written as an IANA name such as `America/New_York`, as `UTC`, or as a fixed offset
/// such as `+05:30`. The rules come from a database that is part of this crate, and not from the
/// machine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timezone {
    name: String,
    pub(super) rules: TimeZone,
}

impl FromStr for Timezone {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let mut scanner = Scanner::new(text);
        if let Some(offset) = zone::offset(&mut scanner).filter(|_| scanner.rest().is_empty()) {
            let minutes = offset.seconds().abs() / 60;
            let sign = if offset.is_negative() { '-' } else { '+' };
            let name = match minutes {
                0 => "UTC".to_owned(),
                _ => format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60),
            };
            let rules = TimeZone::fixed(offset);
            return Ok(Self { name, rules });
        }
        match zone::named(text).filter(|_| !is_any_of(text, &MISLEADING)) {
            Some(rules) => Ok(Self {
                name: rules.iana_name().unwrap_or(text).to_owned(),
                rules,
            }),
            None if zone::is_abbreviation(text) => Err(
                "an abbreviation can stand for several time zones, or for only half of the year. Give \
                 a name such as America/Chicago or Asia/Kolkata, UTC, or an offset such as +05:30",
            ),
            None => Err(
                "this is not a time zone. Give a name such as America/New_York, UTC, or an offset \
                 such as +05:30",
            ),
        }
    }
}

/// The text parses to the same time zone.
impl fmt::Display for Timezone {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}
