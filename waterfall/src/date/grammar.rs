//! The forms of a date: `2024-01-31`, `20240131`, `31/01/2024`, `31 Jan 2024` or `January 31st, 2024`.

use super::order::DateOrder;
use super::scanner::Scanner;
use super::written::WrittenDate;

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
/// All that may stand between the parts of a date.
pub(crate) const SEPARATORS: [char; 8] = ['-', '/', '.', ',', ' ', '年', '月', '日'];
/// As in POSIX, a year of two digits from this one on is in the 1900s.
const FIRST_SHORT_YEAR: i16 = 69;

/// Where a date stands. The forms are the same, but not how freely their parts may be written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// At the start of a time, from which it must be told. Each gap has its own few marks, though a
    /// month's name needs none, and a day or a month has at most two digits.
    InTime,
    /// By itself, as a date of birth is. A gap is any run of separators, a number may have more zeros
    /// before it, and any day may be an ordinal.
    Alone,
}

impl Dialect {
    /// Takes a date from the front of the text.
    pub fn read(self, scanner: &mut Scanner<'_>) -> Option<WrittenDate> {
        if let Some(year) = scanner.attempt(|ahead| self.leading_year(ahead)) {
            return self.after_year(scanner, year);
        }
        let forms = [Self::two_numbers, Self::day_then_name, Self::name_then_day];
        let mut forms = forms.into_iter();
        let found = forms.find_map(|form| scanner.attempt(|ahead| form(self, ahead)));
        found.or_else(|| compact(scanner))
    }

    /// Takes `Jan 31` or `January 31st`.
    pub fn month_and_day(self, scanner: &mut Scanner<'_>) -> Option<(i8, i8)> {
        let month = self.named_month(scanner)?;
        self.gap_by_name(scanner)?;
        Some((month, self.ordinal_day(scanner)?))
    }

    fn leading_year(self, scanner: &mut Scanner<'_>) -> Option<i16> {
        let year = scanner.four_digits()?;
        self.gap(scanner, &['-', '/', '.', ' ', '年'])?;
        Some(year)
    }

    fn after_year(self, scanner: &mut Scanner<'_>, year: i16) -> Option<WrittenDate> {
        let month = self.number(scanner).or_else(|| self.named_month(scanner))?;
        self.gap(scanner, &['-', '/', '.', ' ', '月'])?;
        let (day, _) = self.number_or_ordinal(scanner)?;
        scanner.mark(&['.', '日']);
        Some(WrittenDate::new(year, month, day))
    }

    fn name_then_day(self, scanner: &mut Scanner<'_>) -> Option<WrittenDate> {
        let (month, day) = self.month_and_day(scanner)?;
        self.gap_by_name(scanner)?;
        ending_in_year(scanner, month, day)
    }

    fn day_then_name(self, scanner: &mut Scanner<'_>) -> Option<WrittenDate> {
        let day = self.ordinal_day(scanner)?;
        self.gap_by_name(scanner)?;
        let month = self.named_month(scanner)?;
        self.gap_by_name(scanner)?;
        ending_in_year(scanner, month, day)
    }

    fn two_numbers(self, scanner: &mut Scanner<'_>) -> Option<WrittenDate> {
        let (first, is_first_marked) = self.number_or_ordinal(scanner)?;
        let separator = self.gap(scanner, &['-', '/', '.'])?;
        let (second, is_second_marked) = self.number_or_ordinal(scanner)?;
        self.gap(scanner, &[separator])?;
        let marked_order = match (is_first_marked, is_second_marked) {
            (false, false) => None,
            (true, false) => Some(DateOrder::DayFirst),
            (false, true) => Some(DateOrder::MonthFirst),
            (true, true) => return None,
        };
        Some(WrittenDate {
            may_be_month_first: true,
            marked_order,
            ..ending_in_year(scanner, second, first)?
        })
    }

    fn named_month(self, scanner: &mut Scanner<'_>) -> Option<i8> {
        let place = scanner.name(&MONTHS)?;
        if self == Self::InTime {
            scanner.mark(&['.']);
        }
        i8::try_from(place + 1).ok()
    }

    fn number(self, scanner: &mut Scanner<'_>) -> Option<i8> {
        match self {
            Self::InTime => scanner.small_number(),
            Self::Alone => scanner.attempt(|ahead| ahead.digits().parse().ok()),
        }
    }

    fn ordinal_day(self, scanner: &mut Scanner<'_>) -> Option<i8> {
        let day = self.number(scanner)?;
        ordinal_suffix(scanner);
        Some(day)
    }

    /// A number, and whether it is written as an ordinal.
    fn number_or_ordinal(self, scanner: &mut Scanner<'_>) -> Option<(i8, bool)> {
        let number = self.number(scanner)?;
        Some((number, self == Self::Alone && ordinal_suffix(scanner)))
    }

    /// Takes a gap, and gives its first mark. In a time, that must be one of `marks`.
    fn gap(self, scanner: &mut Scanner<'_>, marks: &[char]) -> Option<char> {
        match self {
            Self::InTime => scanner.mark(marks).inspect(|_| scanner.skip_spaces()),
            Self::Alone => scanner
                .take_while(|c| SEPARATORS.contains(&c))
                .chars()
                .next(),
        }
    }

    /// Takes a gap of a date that names its month. In a time, it may be empty.
    fn gap_by_name(self, scanner: &mut Scanner<'_>) -> Option<()> {
        let mark = self.gap(scanner, &['-', '/', '.', ',']);
        if self == Self::InTime {
            scanner.skip_spaces();
        }
        (mark.is_some() || self == Self::InTime).then_some(())
    }
}

/// Eight digits, which a time of day may follow at once.
fn compact(scanner: &mut Scanner<'_>) -> Option<WrittenDate> {
    if !matches!(scanner.digits_ahead(), 8 | 12 | 14) {
        return None;
    }
    let year = scanner.four_digits()?;
    let month = scanner.two_digits()?;
    Some(WrittenDate::new(year, month, scanner.two_digits()?))
}

fn ending_in_year(scanner: &mut Scanner<'_>, month: i8, day: i8) -> Option<WrittenDate> {
    if scanner.digits_ahead() == 4 {
        return Some(WrittenDate::new(scanner.four_digits()?, month, day));
    }
    let short = i16::from(scanner.two_digits()?);
    // The 14 of `Jan 31 14:05` is an hour.
    if scanner.digits_ahead() > 0 || scanner.rest().starts_with(':') {
        return None;
    }
    let century = if short < FIRST_SHORT_YEAR { 2000 } else { 1900 };
    Some(WrittenDate {
        has_short_year: true,
        ..WrittenDate::new(century + short, month, day)
    })
}

fn ordinal_suffix(scanner: &mut Scanner<'_>) -> bool {
    scanner.word(&["st", "nd", "rd", "th"]).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_dialect_takes_its_own_liberties() {
        let reads = |dialect: Dialect, text| {
            let mut scanner = Scanner::new(text);
            let date = dialect
                .read(&mut scanner)
                .map(|date| (date.year, date.month, date.day));
            date == Some((1990, 1, 31)) && scanner.rest().is_empty()
        };
        for (text, in_time, alone) in [
            ("Jan. 31st, 1990", true, true),
            ("1990年1月31日", true, true),
            ("31Jan1990", true, false),
            ("31/\u{202f}01/1990", true, false),
            ("31/01-1990", false, true),
            ("31 01 1990", false, true),
            ("1990--001--31st", false, true),
            ("31st/1st/1990", false, false),
        ] {
            assert_eq!(reads(Dialect::InTime, text), in_time, "{text}");
            assert_eq!(reads(Dialect::Alone, text), alone, "{text}");
        }
    }
}
