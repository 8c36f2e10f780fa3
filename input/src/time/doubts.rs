//! What the times of a column give cause to doubt, once each has been read.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use waterfall::date::WrittenDate;

use super::DAY_SECONDS;
use super::fault::Fault;
use super::reading::{Moment, Shape};
use super::zone::ClockChange;
use crate::merge::{Merge, merge_fields};
use crate::remark::{Remark, Tally};
use crate::{Line, Setting, phrase};

/// A wrong time zone or a fast clock puts no event further ahead than this.
pub(super) const FUTURE_MARGIN: i64 = 2 * DAY_SECONDS;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Doubts {
    times: usize,
    future: Tally,
    dates_alone: Tally,
    midnights: Tally,
    short_numbers: Tally,
    repeated: Tally,
    skipped: Tally,
    may_have_been_utc: Tally,
}

merge_fields! {
    Doubts: times, future, dates_alone, midnights, short_numbers, repeated, skipped, may_have_been_utc
}

/// The dates that are three numbers of up to two digits, such as `24/01/15`, whose year could be first.
#[derive(Serialize, Deserialize)]
pub(super) struct ShortDates {
    line: Line,
    first_numbers: RangeInclusive<i16>,
    years: RangeInclusive<i16>,
}

impl Doubts {
    /// A time after `horizon` is in the future.
    pub fn observe(&mut self, line: Line, moment: Moment, horizon: i64) {
        self.times += 1;
        if moment.seconds > horizon {
            self.future.add(line);
        }
        if moment.may_have_been_utc {
            self.may_have_been_utc.add(line);
        }
        match moment.shape {
            Shape::DateAlone => self.dates_alone.add(line),
            Shape::Midnight => self.midnights.add(line),
            Shape::ShortNumber => self.short_numbers.add(line),
            Shape::Number | Shape::DateAndTime => {}
        }
        match moment.clock_change {
            Some(ClockChange::Repeated) => self.repeated.add(line),
            Some(ClockChange::Skipped) => self.skipped.add(line),
            None => {}
        }
    }

    /// `at_midnight` says what follows for the report if an event is moved to the start of its day.
    pub fn judge(&self, column: &str, at_midnight: &str) -> Result<Vec<Remark>, Remark> {
        // One exact time in ten thousand is as short by chance.
        let short = self.short_numbers;
        if 2 * short.count > self.times {
            return Err(Remark::cell(short.first, column, Fault::Rounded.explain()));
        }
        let mut remarks = vec![
            (
                self.future,
                phrase!(
                    "this time is more than two days in the future. Check that ",
                    Setting::Time,
                    " names the time of the event, and that its unit and the order of its day, month \
                     and year are as they were read"
                ),
            ),
            (
                self.dates_alone,
                phrase!(
                    "this date has no time of day, and counts as midnight. ",
                    at_midnight,
                    ". Give ",
                    Setting::Time,
                    " a column with times of day, if there is one"
                ),
            ),
            (
                self.repeated,
                phrase!(
                    "the clocks went back, so this local time came twice. It was read as the first"
                ),
            ),
            (
                self.skipped,
                phrase!(
                    "the clocks went forward, so this local time never came. It was read as if they \
                     had not changed yet. Check the ",
                    Setting::Timezone
                ),
            ),
            (
                self.may_have_been_utc,
                phrase!(
                    "this INT96 timestamp was read as a local time, but most programs write it in \
                     UTC. If this one did, give ",
                    Setting::Timezone,
                    " UTC"
                ),
            ),
        ];
        if 100 * short.count > self.times {
            let text = "this has an exponent and few digits, so a spreadsheet may have rounded it";
            remarks.push((short, text.into()));
        }
        if self.times > 1 && self.midnights.count == self.times {
            let text = phrase!(
                "every time is at midnight, as if the column had only dates. ",
                at_midnight
            );
            remarks.push((self.midnights, text));
        }
        let remarks = remarks.into_iter();
        Ok(remarks
            .filter_map(|(tally, text)| tally.about_cells(column, text))
            .collect())
    }
}

impl Merge for ShortDates {
    fn combine(&mut self, other: Self) {
        let both = |a: &RangeInclusive<i16>, b: RangeInclusive<i16>| {
            *a.start().min(b.start())..=*a.end().max(b.end())
        };
        self.line.combine(other.line);
        self.first_numbers = both(&self.first_numbers, other.first_numbers);
        self.years = both(&self.years, other.years);
    }
}

impl ShortDates {
    pub fn new(line: Line, date: WrittenDate) -> Self {
        Self {
            line,
            first_numbers: date.day.into()..=date.day.into(),
            years: date.year..=date.year,
        }
    }

    /// In a log, the year is the number that changes least. A first number that could be a month is
    /// no recent year.
    pub fn check(&self, column: &str) -> Result<(), Remark> {
        let spread = |range: &RangeInclusive<i16>| range.end() - range.start();
        if *self.first_numbers.start() <= 12 || spread(&self.years) <= spread(&self.first_numbers) {
            return Ok(());
        }
        let text = phrase!(
            "the last number of these dates changes more than the first, so they may start with the \
             year. Give ",
            Setting::Time,
            " a column whose years have four digits. If they do end with the year, give ",
            Setting::DateOrder,
            " dmy or mdy"
        );
        Err(Remark::cell(self.line, column, text))
    }
}
