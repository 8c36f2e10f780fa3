//! The normal form of dates, such as a date of birth: `19900131`.

use super::characters::{QUOTES, folded_digits, is_digits, without_point_zero};
use super::{DateOrder, Form, Note, Unusable};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// What databases and spreadsheets store where a date is not known, as year, month and day.
const NO_DATE: [[u32; 3]; 5] = [
    [0, 0, 0],
    [1, 1, 1],
    [1899, 12, 30],
    [1900, 1, 1],
    [9999, 12, 31],
];

/// `order` settles a date such as `03/04/1990`. A placeholder gives the empty form.
pub(super) fn date(cell: &str, order: Option<DateOrder>) -> Result<Form, Unusable> {
    let cell = folded_digits(cell.trim_matches(QUOTES));
    let text = without_point_zero(without_time(&cell));
    let words: Vec<&str> = text
        .split(['-', '/', '.', ',', ' ', '年', '月', '日'])
        .filter(|word| !word.is_empty())
        .collect();
    match words[..] {
        [digits] if digits.len() == 8 && is_digits(digits) => {
            let year_first = from_words(&digits[..4], &digits[4..6], &digits[6..]);
            year_first.or_else(|_| year_last(&digits[..2], &digits[2..4], &digits[4..], order))
        }
        [year, month, day] if year.len() == 4 && is_digits(year) => from_words(year, month, day),
        [month, day, year] if month_named(month).is_some() => from_words(year, month, day),
        [day, month, year] if month_named(month).is_some() => from_words(year, month, day),
        // Where dates are written with dots, the day comes first unless the column shows otherwise.
        [first, second, year] if text.contains('.') => {
            year_last(first, second, year, order.or(Some(DateOrder::DayFirst)))
        }
        [first, second, year] => year_last(first, second, year, order),
        _ => Err(Unusable::Malformed),
    }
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

fn year_last(
    first: &str,
    second: &str,
    year: &str,
    order: Option<DateOrder>,
) -> Result<Form, Unusable> {
    let day_first = from_words(year, second, first);
    let month_first = from_words(year, first, second);
    match (day_first, month_first, order) {
        (Ok(form), Err(_), _) => Ok(form.noting(Note::Shows(DateOrder::DayFirst))),
        (Err(_), Ok(form), _) => Ok(form.noting(Note::Shows(DateOrder::MonthFirst))),
        (Ok(one), Ok(other), _) if one.text == other.text => Ok(one),
        (Ok(form), Ok(_), Some(DateOrder::DayFirst)) => Ok(form),
        (Ok(_), Ok(form), Some(DateOrder::MonthFirst)) => Ok(form),
        (Ok(_), Ok(_), None) => Err(Unusable::NeedsDateOrder),
        (Err(fault), Err(_), _) => Err(fault),
    }
}

/// A year of two digits is refused, since its century is not known.
fn from_words(year: &str, month: &str, day: &str) -> Result<Form, Unusable> {
    let number = |word: &str| word.parse::<u32>().ok().filter(|_| is_digits(word));
    let ordinal = ["st", "nd", "rd", "th"]
        .into_iter()
        .find_map(|suffix| day.strip_suffix(suffix));
    let (Some(year), Some(month), Some(day)) = (
        number(year).filter(|_| year.len() == 4),
        number(month).or_else(|| month_named(month)),
        number(ordinal.unwrap_or(day)),
    ) else {
        return Err(Unusable::Malformed);
    };
    if NO_DATE.contains(&[year, month, day]) {
        return Ok(Form::default());
    }
    let is_real = (1800..2200).contains(&year) && (1..=days_in(year, month)).contains(&day);
    if is_real {
        Ok(format!("{year}{month:02}{day:02}").into())
    } else {
        Err(Unusable::Malformed)
    }
}

/// The number of a month that is named in English, by three letters or more.
fn month_named(word: &str) -> Option<u32> {
    let is_named = |(_, name): &(u32, &str)| word.len() >= 3 && name.starts_with(word);
    (1..).zip(MONTHS).find(is_named).map(|(number, _)| number)
}

fn days_in(year: u32, month: u32) -> u32 {
    let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    match month {
        1 | 3 | 5 | 7 | 8 | 10 | 12 => 31,
        4 | 6 | 9 | 11 => 30,
        2 => 28 + u32::from(is_leap),
        _ => 0,
    }
}
