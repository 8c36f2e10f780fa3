//! The normal form of dates, such as a date of birth: `19900131`.

use super::characters::{QUOTES, folded_digits, is_digits, without_point_zero};
use super::{Form, Note, Unusable};
use crate::date::order::DateOrder;
use crate::date::{Dialect, Readings, SEPARATORS, Scanner, WrittenDate};

/// What databases and spreadsheets store where a date is not known, as year, month and day.
const NO_DATE: [(i16, i8, i8); 5] = [
    (0, 0, 0),
    (1, 1, 1),
    (1899, 12, 30),
    (1900, 1, 1),
    (9999, 12, 31),
];

/// `order` settles a date such as `03/04/1990`. A placeholder gives the empty form.
pub(super) fn date(cell: &str, order: Option<DateOrder>) -> Result<Form, Unusable> {
    let cell = folded_digits(cell.trim_matches(QUOTES));
    let text = without_point_zero(without_time(&cell));
    let bare = text.trim_matches(SEPARATORS);
    if bare.len() == 8 && is_digits(bare) {
        let year_last = || format!("{}/{}/{}", &bare[..2], &bare[2..4], &bare[4..]);
        return form(bare, order).or_else(|_| form(&year_last(), order));
    }
    // Where dates are written with dots, the day comes first unless the column shows otherwise.
    form(
        bare,
        order.or(text.contains('.').then_some(DateOrder::DayFirst)),
    )
}

/// What comes before a time of day such as `T00:00:00Z` or ` 12:00 AM`.
fn without_time(cell: &str) -> &str {
    match cell.split_once(':') {
        None => cell,
        Some((to_hour, _)) => to_hour
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .trim_end_matches(['t', ' ']),
    }
}

fn form(text: &str, order: Option<DateOrder>) -> Result<Form, Unusable> {
    let mut scanner = Scanner::new(text);
    // The century of a year of two digits is not known.
    let readings = Dialect::Alone
        .read(&mut scanner)
        .filter(|date| scanner.rest().is_empty() && !date.has_short_year)
        .and_then(|date| date.readings(eight_digits));
    match (readings.ok_or(Unusable::Malformed)?, order) {
        (Readings::Shows(shown, form), _) => Ok(form.noting(Note::Shows(shown))),
        (Readings::Certain(form), _)
        | (Readings::Either(form, _), Some(DateOrder::DayFirst))
        | (Readings::Either(_, form), Some(DateOrder::MonthFirst)) => Ok(form),
        (Readings::Either(..), None) => Err(Unusable::NeedsDateOrder),
    }
}

fn eight_digits(date: WrittenDate) -> Option<Form> {
    let WrittenDate {
        year, month, day, ..
    } = date;
    if NO_DATE.contains(&(year, month, day)) {
        return Some(Form::default());
    }
    let is_real = (1800..2200).contains(&year) && date.in_calendar().is_some();
    is_real.then(|| format!("{year}{month:02}{day:02}").into())
}
