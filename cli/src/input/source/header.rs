//! Finds the header among a table's first rows, and the wanted columns in it.

use std::cmp::Ordering;

use super::Remark;
use crate::columns::{implied_kind, same_name};

/// The rows that are looked at. Titles and comments above the header count among them.
pub(super) const SAMPLE_ROWS: usize = 200;
/// Four times what a workbook can have.
const MAX_COLUMNS: usize = 65_536;
/// Of a header, in a message.
const LISTED_COLUMNS: usize = 100;
pub(super) const REPEATED: &str = "the header comes again, and was skipped";
pub(super) const IN_RUN: &str = " (in `run`, --publisher-column or --advertiser-column)";

/// The columns to read. Each is a name, or `#N` for the N-th.
pub(in crate::input) struct Wanted<'a> {
    pub names: Vec<&'a str>,
    /// This many of the first must be there.
    pub required: usize,
}

/// For each wanted column, its name and every place that has that name.
pub(super) struct Places<'a>(Vec<(&'a str, Vec<usize>)>);

/// The likeliest header of one reading of a file.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Choice {
    pub row: usize,
    /// How many of the wanted names it has.
    pub found: usize,
    width: usize,
    is_title: bool,
    has_data: bool,
}

impl Choice {
    /// The one with more of the wanted names. Of two with as many, it is the earlier, unless that is
    /// a title or a comment above a plain header. If neither has any, it is the wider.
    pub fn better(self, other: Self) -> Self {
        let (first, second) = if other.row < self.row {
            (other, self)
        } else {
            (self, other)
        };
        let is_second = match second.found.cmp(&first.found) {
            Ordering::Equal if first.found == 0 || first.row == second.row => {
                second.width > first.width
            }
            Ordering::Equal => first.is_title && !second.is_title && !second.has_data,
            order => order.is_gt(),
        };
        if is_second { second } else { first }
    }
}

impl Places<'_> {
    pub fn of(&self, wanted: usize) -> (&str, &[usize]) {
        let (name, places) = &self.0[wanted];
        (name, places)
    }

    /// Each place that is read, with its name.
    pub fn all(&self) -> impl Iterator<Item = (usize, &str)> {
        (self.0.iter()).flat_map(|(name, places)| places.iter().map(|&place| (place, *name)))
    }

    pub fn present(&self) -> Vec<bool> {
        self.0
            .iter()
            .map(|(_, places)| !places.is_empty())
            .collect()
    }
}

impl<'a> Wanted<'a> {
    /// There is none if all rows are blank.
    pub(super) fn choose(&self, rows: &[Vec<String>]) -> Option<Choice> {
        let filled = |row: usize| rows[row].iter().filter(|cell| !cell.is_empty()).count();
        let choice = |row: usize| {
            let is_there = |want: &&&str| rows[row].iter().any(|name| same_name(name, want));
            let is_title = filled(row) == 1 || rows[row][0].starts_with("# ");
            Choice {
                row,
                found: self.names.iter().filter(is_there).count(),
                width: rows[row].len(),
                is_title,
                has_data: rows[row].iter().any(|cell| like_data(cell)),
            }
        };
        (0..rows.len())
            .filter(|&row| filled(row) > 0)
            .map(choice)
            .reduce(Choice::better)
    }

    /// In a header that was chosen among `rows`.
    pub(super) fn under_header(
        &self,
        rows: &[Vec<String>],
        header: usize,
    ) -> Result<Places<'a>, Remark> {
        let next = rows.get(header + 1).map_or(&[][..], Vec::as_slice);
        self.among(&rows[header], is_header(&rows[header], next))
    }

    /// `can_show` says that the names are sure to be headings, and not somebody's identifiers.
    pub(super) fn among(&self, names: &[String], can_show: bool) -> Result<Places<'a>, Remark> {
        check_width(names.len())?;
        let places = |(index, &want): (usize, &&'a str)| {
            let mut places: Vec<usize> = (0..names.len())
                .filter(|&p| same_name(&names[p], want))
                .collect();
            if places.is_empty() {
                places.extend(
                    want.strip_prefix('#')
                        .and_then(place)
                        .filter(|&p| p < names.len()),
                );
            }
            match places.is_empty() && index < self.required {
                true => Err(not_found(want, names, can_show).in_column(want)),
                false => Ok((want, places)),
            }
        };
        self.names
            .iter()
            .enumerate()
            .map(places)
            .collect::<Result<_, _>>()
            .map(Places)
    }

    /// With no header.
    pub(super) fn by_number(&self) -> Result<Places<'a>, Remark> {
        let places = |(index, &want): (usize, &&'a str)| match place(want.trim_start_matches('#')) {
            None if index < self.required => {
                Err(Remark::file("with --no-header, a column is a number from 1").in_column(want))
            }
            place => Ok((want, Vec::from_iter(place))),
        };
        self.names
            .iter()
            .enumerate()
            .map(places)
            .collect::<Result<_, _>>()
            .map(Places)
    }
}

/// A heading as it is compared.
pub(super) fn heading(cell: &str) -> String {
    (cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')).to_owned()
}

/// Line 0 is no header.
pub(super) fn described(line: u64) -> String {
    match line {
        0 => "no header".into(),
        _ => format!("the header on line {line}"),
    }
}

pub(super) fn check_width(columns: usize) -> Result<(), Remark> {
    (columns <= MAX_COLUMNS).then_some(()).ok_or_else(|| {
        Remark::file(format!(
            "there are more than the limit of {MAX_COLUMNS} columns"
        ))
    })
}

/// For a table that is read with no header, but whose first row plainly is one.
pub(super) fn unexpected(rows: &[Vec<String>]) -> Option<Remark> {
    let mut rows = rows
        .iter()
        .filter(|row| row.iter().any(|cell| !cell.is_empty()));
    let (first, next) = (rows.next()?, rows.next().map_or(&[][..], Vec::as_slice));
    let is_only_headings = first
        .iter()
        .all(|cell| like_a_heading(cell) && !like_data(cell));
    (is_only_headings || is_header(first, next)).then(|| {
        Remark::file("the first row looks like a header, but --no-header reads it as data")
    })
}

fn place(number: &str) -> Option<usize> {
    number.trim().parse::<usize>().ok()?.checked_sub(1)
}

fn like_data(cell: &str) -> bool {
    let digits = cell.chars().filter(char::is_ascii_digit).count();
    let is_number = digits > 0 && !cell.contains(char::is_alphabetic);
    digits > 4 || is_number || cell.contains(|c: char| c == '@' || c.is_control())
}

fn like_a_heading(name: &str) -> bool {
    let last_word = name.rsplit([' ', '_', '-']).next().unwrap_or_default();
    let common = ["id", "name", "amount", "total", "value"];
    implied_kind(name).is_some() || common.iter().any(|word| same_name(last_word, word))
}

/// Whether a row is plainly a header, so that it can be shown without showing an identifier.
fn is_header(names: &[String], next_row: &[String]) -> bool {
    let has_data = |row: &[String]| row.iter().any(|cell| like_data(cell));
    let headings = names.iter().filter(|name| like_a_heading(name)).count();
    (headings >= 2 || (headings == 1 && has_data(next_row))) && !has_data(names)
}

fn not_found(want: &str, names: &[String], can_show: bool) -> Remark {
    if !can_show {
        return Remark::file(
            "no header has this column. If the file has no header, use --no-header and number the \
             columns from 1",
        );
    }
    let hint = if names.iter().any(|name| name.contains('\u{fffd}')) {
        "The header is not UTF-8: give its code page, such as --encoding windows-1252".to_owned()
    } else {
        format!("Map it with --column \"{want}=COLUMN\"{IN_RUN}")
    };
    Remark::file(format!(
        "there is no such column. The header has: {}. {hint}",
        listed(names)
    ))
}

/// Names from a file, fit for a message.
pub(super) fn listed(names: &[String]) -> String {
    let shown = |name: &String| -> String {
        name.chars()
            .take(80)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect()
    };
    let more = (names.len() > LISTED_COLUMNS).then(|| "…".to_owned());
    let names: Vec<String> = names
        .iter()
        .take(LISTED_COLUMNS)
        .map(shown)
        .chain(more)
        .collect();
    names.join(", ")
}
