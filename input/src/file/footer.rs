//! The notes and totals that a report has under its table.
//!
//! Rows that could be such notes are held back. If the table goes on after them they were rows after
//! all, and are read or refused as any other. So only the end of a table is ever skipped, and a row
//! that was cut short is not taken for a note.

use crate::remark::{Remark, Tally};
use crate::{Line, counted};

/// The most lines that a footer has.
const MAX_LINES: usize = 50;

/// The first cell of a row of totals, in lower case.
const TOTALS: [&str; 8] = [
    "total",
    "totals",
    "grand total",
    "grand totals",
    "totale",
    "totaal",
    "summe",
    "gesamt",
];

/// The first words of notes that follow a table with no empty line between, in lower case.
const OPENINGS: [&str; 26] = [
    "applied",
    "confidential",
    "copyright",
    "count",
    "created",
    "downloaded",
    "elapsed",
    "end",
    "eof",
    "exported",
    "filters",
    "footer",
    "generated",
    "note",
    "notes",
    "number",
    "page",
    "printed",
    "record",
    "records",
    "report",
    "row",
    "rows",
    "source",
    "summary",
    "trailer",
];

/// How a row's number of cells compares with the table's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    Exact,
    /// The row fits a table of one column, in which a note has the shape of a row.
    OnlyColumn,
    Narrower,
    /// It is narrower, and the file ends in it with no line end, as one that was cut short does.
    Unfinished,
    Wider,
}

/// A row that is not blank.
pub(super) trait Candidate: Clone {
    fn line(&self) -> Line;
    /// Bytes that start with the row's first text. This is asked of every row, so it must be quick.
    fn opening(&self) -> &[u8];
    /// The cells from the table's first column on, trimmed.
    fn texts(&self) -> Vec<String>;
}

pub(super) struct Footer<T> {
    held: Vec<T>,
    skipped: Tally,
    /// Whether the last data row came after a gap, as all do in a file with doubled line ends.
    are_gaps_usual: bool,
}

impl<T> Default for Footer<T> {
    fn default() -> Self {
        Self {
            held: Vec::new(),
            skipped: Tally::default(),
            are_gaps_usual: false,
        }
    }
}

impl<T: Candidate> Footer<T> {
    /// Holds a row back if it could belong to a footer, and says whether it did.
    pub fn holds(&mut self, row: &T, is_after_gap: bool, fit: Fit) -> bool {
        let is_apart = is_after_gap && !self.are_gaps_usual;
        let follows_note = !self.held.is_empty();
        let is_misfit = !matches!(fit, Fit::Exact | Fit::OnlyColumn);
        if (is_apart || follows_note || is_misfit || may_be_summary(row.opening()))
            && is_note(&row.texts(), fit, is_apart, follows_note)
            && self.hold(row)
        {
            return true;
        }
        self.are_gaps_usual = is_after_gap;
        false
    }

    /// Holds a row back unless the footer would be too long, and says whether it did.
    pub fn hold(&mut self, row: &T) -> bool {
        let has_room = self.held.len() < MAX_LINES;
        if has_room {
            self.held.push(row.clone());
        }
        has_room
    }

    /// The rows that were held back, now that the table has gone on.
    pub fn release(&mut self) -> Vec<T> {
        std::mem::take(&mut self.held)
    }

    /// Drops the rows that were held back, now that the table has ended.
    pub fn skip_held(&mut self) {
        for row in self.held.drain(..) {
            self.skipped.add(row.line());
        }
    }

    /// At the end of the file, says what was skipped.
    pub fn finish(&mut self) -> Option<Remark> {
        self.skip_held();
        let lines = counted(self.skipped.count, "line");
        let text = format!("this looks like a footer under the table, and was skipped ({lines})");
        (self.skipped.count > 0).then(|| Remark::row(self.skipped.first, text))
    }
}

/// A quick test that passes every row of totals and every count of rows in brackets.
fn may_be_summary(opening: &[u8]) -> bool {
    let starts_with = |word: &str| {
        let start = opening.get(..word.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
    };
    match opening.first().map(u8::to_ascii_lowercase) {
        Some(b'(') => true,
        Some(b't' | b'g' | b's') => TOTALS.into_iter().any(starts_with),
        _ => false,
    }
}

fn is_note(cells: &[String], fit: Fit, is_apart: bool, follows_note: bool) -> bool {
    let filled: Vec<&String> = cells.iter().filter(|cell| !cell.is_empty()).collect();
    let Some(first) = filled.first().map(|cell| cell.to_lowercase()) else {
        return false;
    };
    if filled.iter().any(|cell| is_identifier(cell)) {
        return false;
    }
    let label = first.split([':', '(']).next().unwrap_or_default().trim();
    if TOTALS.contains(&label) || (filled.len() == 1 && is_row_count(&first)) {
        return true;
    }
    let has_letters = first.contains(char::is_alphabetic);
    let is_prose = has_letters && first.contains(' ');
    let is_word = has_letters && !first.contains(|c: char| c.is_ascii_digit());
    let is_alone = filled.len() == 1 && !cells[0].is_empty();
    let is_sentence = is_prose && (first.contains(':') || first.split(' ').count() > 2);
    let is_caption = is_sentence && opens_a_note(&first);
    let is_label = [":", " by", " on", " at"]
        .iter()
        .any(|ending| first.ends_with(ending));
    let is_set_off = is_apart || follows_note;
    match fit {
        Fit::OnlyColumn => false,
        Fit::Exact if is_alone => (is_set_off && is_prose) || (follows_note && is_word),
        Fit::Exact => is_set_off && (is_caption || (is_label && filled.len() == 2)),
        Fit::Narrower if is_alone && is_sentence => true,
        Fit::Narrower | Fit::Unfinished => {
            follows_note || opens_a_note(&first) || (is_apart && (is_prose || is_word))
        }
        Fit::Wider => (follows_note && is_prose) || (is_apart && is_caption),
    }
}

/// Whether a whole cell looks like an email, an international phone number, an ad id or a hash.
fn is_identifier(cell: &str) -> bool {
    let is_one_word = !cell.contains(' ');
    let is_hex = cell.len() >= 32 && cell.bytes().all(|b| b.is_ascii_hexdigit() || b == b'-');
    let digits = cell.bytes().filter(u8::is_ascii_digit).count();
    (is_one_word && cell.contains('@'))
        || (is_hex && digits > 0)
        || (cell.starts_with('+') && digits > 6)
}

/// As in `(2 rows)`, `(2 rows affected)` and `2 rows selected.`
fn is_row_count(text: &str) -> bool {
    let mut words = text.trim_matches(['(', ')', '.']).split(' ');
    words
        .next()
        .is_some_and(|count| count.parse::<u64>().is_ok())
        && matches!(
            words.next(),
            Some("row" | "rows" | "row(s)" | "record" | "records")
        )
}

fn opens_a_note(text: &str) -> bool {
    let word = text.split([' ', ':']).next().unwrap_or_default();
    // Postgres ends the data of a dump with the last of these marks.
    let marks = ["# ", "##", "**", "--", "==", "©", "\\."];
    OPENINGS.contains(&word)
        || TOTALS.contains(&word)
        || marks.iter().any(|mark| text.starts_with(mark))
}
