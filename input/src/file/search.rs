//! Finds the header among a table's first rows.

use std::cmp::Ordering;

use crate::names::{implied_kind, number_after, same_name};
use crate::remark::Remark;
use crate::source::Header;
use crate::{Line, Setting, phrase};

/// The rows that are looked at. Titles and comments above the header count among them.
pub(super) const SAMPLE_ROWS: usize = 200;
/// Four times what a workbook can have.
pub(super) const MAX_COLUMNS: usize = 65_536;
pub(super) const REPEATED: &str = "the header comes again, and was skipped";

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

/// The likeliest header, given the names that the user asked for. There is none if all rows are blank.
pub(super) fn choose(expected: &[String], rows: &[Vec<String>]) -> Option<Choice> {
    let filled = |row: usize| rows[row].iter().filter(|cell| !cell.is_empty()).count();
    let choice = |row: usize| {
        let has = |want: &str, name: &str| {
            if like_data(name) || want.len() < 3 {
                same_name(name, want)
            } else {
                number_after(want, name).is_some_and(|number| number <= 1)
            }
        };
        let is_there = |want: &&String| rows[row].iter().any(|name| has(want, name));
        Choice {
            row,
            found: expected.iter().filter(is_there).count(),
            width: rows[row].len(),
            is_title: filled(row) == 1 || rows[row][0].starts_with("# "),
            has_data: rows[row].iter().any(|cell| like_data(cell)),
        }
    };
    (0..rows.len())
        .filter(|&row| filled(row) > 0)
        .map(choice)
        .reduce(Choice::better)
}

/// The row that was chosen among `rows`, as a header.
pub(super) fn header_at(rows: &[Vec<String>], row: usize) -> Result<Header, Remark> {
    let names = rows[row].clone();
    check_width(names.len())?;
    let next = rows.get(row + 1).map_or(&[][..], Vec::as_slice);
    Ok(if is_header(&names, next) {
        Header::new(names)
    } else {
        Header::doubtful(names)
    })
}

/// A heading as it is compared.
pub(super) fn heading(cell: &str) -> String {
    (cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')).to_owned()
}

/// Where the header is, for a description of the file.
pub(super) fn described(header: Option<Line>) -> String {
    match header {
        Some(line) => format!("the header on line {}", line.number()),
        None => "no header".into(),
    }
}

/// Whether a row has the header's names again, in any letter case. It is an error if it has them in
/// another order, since the rows under it would then be misread.
pub(super) fn is_repeat(header: &[String], row: &[String]) -> Result<bool, Remark> {
    let folded = |names: &[String]| -> Vec<String> {
        names
            .iter()
            .map(|name| name.trim().to_lowercase())
            .collect()
    };
    let mut header = folded(header);
    let mut row = folded(row);
    if header == row {
        return Ok(true);
    }
    header.sort_unstable();
    row.sort_unstable();
    if header == row {
        return Err(Remark::new(
            "the header comes again, with its columns in another order. Put the parts in a folder, \
             and give the folder",
        ));
    }
    Ok(false)
}

pub(super) fn check_width(columns: usize) -> Result<(), Remark> {
    (columns <= MAX_COLUMNS).then_some(()).ok_or_else(|| {
        Remark::new(format!(
            "there are more than the limit of {MAX_COLUMNS} columns"
        ))
    })
}

/// For a table that is read with no header, but whose first row plainly is one.
pub(super) fn unexpected(rows: &[Vec<String>]) -> Option<Remark> {
    let mut rows = rows
        .iter()
        .filter(|row| row.iter().any(|cell| !cell.is_empty()));
    let first = rows.next()?;
    let next = rows.next().map_or(&[][..], Vec::as_slice);
    let is_only_headings = first
        .iter()
        .all(|cell| like_a_heading(cell) && !like_data(cell));
    (is_only_headings || is_header(first, next)).then(|| {
        Remark::new(phrase!(
            "the first row looks like a header, but ",
            Setting::NoHeader,
            " reads it as data"
        ))
    })
}

/// Whether a cell looks like an identifier or a number, as no heading does.
pub(super) fn like_data(cell: &str) -> bool {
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
