//! Why a cell is not a time, and what mends it.

use crate::{Phrase, Setting, phrase};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    Malformed,
    NoSuchDate,
    NeedsTimezone,
    /// As [`Fault::NeedsTimezone`], for Parquet's INT96.
    Int96NeedsTimezone,
    UnknownZone,
    Abbreviation,
    TooEarly,
    TooLate,
    SmallNumber,
    SerialNumber,
    LargeNumber,
    Ticks,
    NarrowFloat,
    Rounded,
}

impl Fault {
    pub fn explain(self) -> Phrase {
        let what_is_wrong = match self {
            Self::NeedsTimezone => {
                return phrase!(
                    "this time has no offset from UTC. Give the time zone that it was written in, \
                     such as ",
                    Setting::Timezone,
                    " America/New_York or ",
                    Setting::Timezone,
                    " UTC"
                );
            }
            Self::Int96NeedsTimezone => {
                return phrase!(
                    "this is an INT96 timestamp, which does not say whether it is in UTC. Most \
                     programs write it so: then give ",
                    Setting::Timezone,
                    " UTC, and otherwise the time zone that it was written in"
                );
            }
            Self::Abbreviation => {
                return phrase!(
                    "this time's zone is an abbreviation that has several meanings, or that is not \
                     in use on that date. Give a ",
                    Setting::Timezone,
                    " that uses it then, such as America/Chicago for CST in winter, or export the \
                     times with their offsets"
                );
            }
            Self::Malformed => "this is not a time",
            Self::NoSuchDate => "the calendar has no such date",
            Self::UnknownZone => "what follows this time is not an offset or a time zone's name",
            Self::TooEarly => {
                "this time is before 1990. It may stand for a missing time, or be seconds that the \
                 export took for milliseconds, or a time of day with no date"
            }
            Self::TooLate => {
                "this time is in 2100 or later. It may stand for a missing time, or be milliseconds \
                 that the export took for seconds"
            }
            Self::SmallNumber => {
                "as a Unix time this is before 1990. It may stand for a missing time, or count from \
                 some other start, or be seconds that the export took for milliseconds"
            }
            Self::SerialNumber => {
                "as a Unix time this is before 1990. It looks like a spreadsheet's serial number of \
                 a day, so format the column as dates with times before exporting it"
            }
            Self::LargeNumber => {
                "as Unix seconds this is in 2100 or later, and no smaller unit puts it between 1990 \
                 and 2100. It may be an id, or count from some other start"
            }
            Self::Ticks => "this looks like .NET's ticks, which count from the year 1",
            Self::NarrowFloat => {
                "this is stored as a float of 32 bits or fewer, which cannot hold a time to the second"
            }
            Self::Rounded => {
                "a spreadsheet has rounded these times to six digits, so they may be hours out. \
                 Export them again"
            }
        };
        phrase!(
            what_is_wrong,
            ". ",
            Setting::Time,
            " must name a column of Unix times, or of times such as 2024-01-31T14:05:00Z"
        )
    }
}
