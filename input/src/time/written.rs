//! A time that is written out, as a date, a time of day and a zone.

use waterfall::date::{Dialect, Scanner, WrittenDate};

use super::clock;
use super::zone::Zone;

const WEEKDAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

#[derive(Clone, Copy)]
pub(super) struct WrittenTime<'a> {
    pub date: WrittenDate,
    /// The seconds from midnight, unless there is only a date.
    pub clock: Option<i64>,
    pub zone: Zone<'a>,
}

impl<'a> WrittenTime<'a> {
    /// Every character of the text must be accounted for.
    pub fn parse(text: &'a str) -> Option<Self> {
        let mut scanner = Scanner::new(text);
        if scanner.name(&WEEKDAYS).is_some() {
            scanner.mark(&['.']);
            scanner.mark(&[',']);
            scanner.skip_spaces();
        }
        let time = scanner
            .attempt(Self::with_year_last)
            .or_else(|| Self::with_date_first(&mut scanner))?;
        scanner.rest().is_empty().then_some(time)
    }

    fn with_date_first(scanner: &mut Scanner<'a>) -> Option<Self> {
        let date = Dialect::InTime.read(scanner)?;
        let clock = scanner.attempt(|ahead| {
            let follows_t = ahead.mark(&['T', 't', ',', ':', '_']);
            ahead.skip_spaces();
            ahead.word(&["at"]);
            ahead.skip_spaces();
            clock::read(ahead, matches!(follows_t, Some('T' | 't')))
        });
        // The end of `2024-01-31-09:30` is more likely a time of day than an offset.
        if clock.is_none() && scanner.rest().trim_start().starts_with(['+', '-', '−']) {
            return None;
        }
        let zone = Zone::read(scanner);
        Some(Self { date, clock, zone })
    }

    /// As C and Java write it: `Jan 31 14:05:00 UTC 2024`.
    fn with_year_last(scanner: &mut Scanner<'a>) -> Option<Self> {
        let (month, day) = Dialect::InTime.month_and_day(scanner)?;
        scanner.skip_spaces();
        if scanner.digits_ahead() > 2 {
            return None;
        }
        let clock = Some(clock::read(scanner, false)?);
        let zone = Zone::read(scanner);
        scanner.skip_spaces();
        let date = WrittenDate::new(scanner.four_digits()?, month, day);
        Some(Self { date, clock, zone })
    }
}
