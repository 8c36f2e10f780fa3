//! Finds out what a backslash means in a file, from the rows that have one.
//!
//! `"27\""` is a whole cell to Spark, and opens a quote that swallows the next rows in ordinary CSV.
//! `"C:\"` is the other way round. So a row with a backslash is read in each dialect that is still
//! possible, and those in which it is the least well formed are ruled out. This goes on to the end of
//! the file, since the first such row can be anywhere.

use super::record::{Dialect, Record, records};
use super::width::Width;
use crate::format::Escape;
use crate::remark::Remark;
use crate::{Line, Phrase, Setting, phrase};

/// How much of the text that follows a row is used to decide about it.
pub(super) const LOOKAHEAD_BYTES: usize = 1 << 20;
/// A row that runs on for longer than this to the end of the lookahead is taken to be unclosed.
const LONG_ROW_BYTES: usize = 64 << 10;
const DIALECTS: [Dialect; 3] = [Dialect::Plain, Dialect::InQuotes, Dialect::Everywhere];

/// How well formed a row is in one dialect.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Grade {
    /// It never ends, or has the wrong number of cells.
    Broken,
    Sloppy,
    Clean,
}

/// A row as one dialect reads it.
struct Trial {
    dialect: Dialect,
    record: Record,
    grade: Grade,
}

/// The text from the start of a row on, and what is known about the table.
pub(super) struct Ahead<'a> {
    pub text: &'a [u8],
    pub is_whole: bool,
    pub line: Line,
    pub delimiter: u8,
    pub width: Width,
    /// The places of the cells that the user asked for.
    pub read: &'a [usize],
}

pub(super) struct Escapes {
    /// The dialects that are still possible, with the likeliest first. There is always one.
    possible: Vec<Dialect>,
    is_given: bool,
    has_surveyed: bool,
    has_null: bool,
    /// The row at which a dialect was last ruled out.
    narrowed_on: Line,
    /// For each dialect, the first row of which it would have given a wanted cell differently.
    differed_on: [Option<Line>; 3],
    /// The first row with two backslashes together in a wanted cell.
    doubled_on: Option<Line>,
}

impl Escapes {
    pub fn new(given: Option<Escape>, delimiter: u8) -> Self {
        let given = given.filter(|_| delimiter != b'\\');
        Self {
            possible: match given {
                Some(Escape::Backslash) => vec![Dialect::Everywhere, Dialect::InQuotes],
                None if delimiter != b'\\' => DIALECTS.to_vec(),
                _ => vec![Dialect::Plain],
            },
            is_given: given.is_some(),
            has_surveyed: false,
            has_null: false,
            narrowed_on: Line::default(),
            differed_on: [None; 3],
            doubled_on: None,
        }
    }

    /// The dialect to read the next row in.
    pub fn dialect(&self) -> Dialect {
        if self.has_null && self.possible.contains(&Dialect::Everywhere) {
            Dialect::Everywhere
        } else {
            self.possible[0]
        }
    }

    /// Whether some row has had a backslash, and it was taken as an escape.
    pub fn are_used(&self) -> bool {
        self.has_surveyed && self.dialect() != Dialect::Plain
    }

    /// A cell `\N` is a sign of MySQL's and Postgres's escapes.
    pub fn note_null(&mut self) {
        self.has_null = true;
    }

    /// Whether a row that was read without a fault needs no second look.
    pub fn are_settled(&self) -> bool {
        self.has_surveyed && self.possible.len() == 1
    }

    /// Learns from a row that has a backslash.
    pub fn consider(&mut self, ahead: &Ahead<'_>) -> Result<(), Remark> {
        let try_in = |&dialect: &Dialect| ahead.trial(dialect, ahead.text.len());
        let mut trials: Vec<Trial> = self.possible.iter().map(try_in).collect();
        let best = trials.iter().map(|trial| trial.grade).max();
        if best != Some(Grade::Clean) {
            self.check_no_other_fits(ahead)?;
        }
        trials.retain(|trial| Some(trial.grade) == best);
        if trials.len() > 1 && (!self.has_surveyed || !ahead.cut_alike(&trials)) {
            self.survey(ahead, &mut trials);
        }
        self.has_surveyed = true;
        if trials.len() < self.possible.len() {
            self.possible = trials.iter().map(|trial| trial.dialect).collect();
            self.narrowed_on = ahead.line;
        }
        if best == Some(Grade::Broken) || self.is_given {
            return Ok(());
        }
        let shows_escapes = self.has_null && self.dialect() == Dialect::Everywhere;
        if !shows_escapes && !ahead.cut_alike(&trials) {
            let text =
                "a backslash here could be an escape or part of a cell, and no row shows which";
            return Err(undecided(ahead.line, text.into()));
        }
        self.note_differences(ahead, &trials);
        Ok(())
    }

    /// Fails if the row is well formed only in a dialect that an earlier row ruled out.
    fn check_no_other_fits(&self, ahead: &Ahead<'_>) -> Result<(), Remark> {
        let fits = |dialect: &Dialect| {
            !self.possible.contains(dialect)
                && ahead.trial(*dialect, LONG_ROW_BYTES).grade == Grade::Clean
        };
        if self.is_given || ahead.delimiter == b'\\' || !DIALECTS.iter().any(fits) {
            return Ok(());
        }
        let text = phrase!(
            "a backslash here is not used as it is from ",
            self.narrowed_on,
            " on"
        );
        Err(undecided(ahead.line, text))
    }

    /// Keeps the dialects that get furthest into the rows that follow.
    fn survey(&mut self, ahead: &Ahead<'_>, trials: &mut Vec<Trial>) {
        let faults: Vec<(usize, Grade)> = trials
            .iter()
            .map(|trial| ahead.first_fault(trial.dialect, &mut self.has_null))
            .collect();
        let furthest = faults.iter().max();
        let mut faults = faults.iter();
        trials.retain(|_| faults.next() == furthest);
    }

    fn note_differences(&mut self, ahead: &Ahead<'_>, trials: &[Trial]) {
        let Some(taken) = trials.iter().find(|trial| trial.dialect == self.dialect()) else {
            return;
        };
        for &place in ahead.read {
            let cell = taken.record.get(place);
            for other in trials
                .iter()
                .filter(|other| other.record.get(place) != cell)
            {
                self.differed_on[other.dialect as usize].get_or_insert(ahead.line);
                if cell.is_some_and(|cell| cell.windows(2).any(|pair| pair == b"\\\\")) {
                    self.doubled_on.get_or_insert(ahead.line);
                }
            }
        }
    }

    /// At the end of the file, gives a warning if a wanted cell may have been misread, and an error
    /// if one was.
    pub fn finish(&self) -> Result<Option<Remark>, Remark> {
        if let Some(line) = self.differed_on[self.dialect() as usize] {
            let text = "only a much later row shows what the backslash here means";
            return Err(undecided(line, text.into()));
        }
        let is_open = self.dialect() == Dialect::Plain && self.possible.len() > 1;
        let text = "two backslashes here were read as two, but could be an escape for one";
        let doubled_on = self.doubled_on.filter(|_| is_open);
        Ok(doubled_on.map(|line| undecided(line, text.into())))
    }
}

fn undecided(line: Line, why: Phrase) -> Remark {
    let text = phrase!(
        why,
        ". Give ",
        Setting::Escape,
        " backslash if Spark, MySQL or Postgres wrote the file with escapes, and otherwise ",
        Setting::Escape,
        " none"
    );
    Remark::row(line, text)
}

impl Ahead<'_> {
    /// The first row in a dialect, within so many bytes.
    fn trial(&self, dialect: Dialect, limit: usize) -> Trial {
        let text = &self.text[..limit.min(self.text.len())];
        let mut record = Record::default();
        let ends = record.parse(text, self.delimiter, dialect).is_some();
        let grade = grade(ends && self.width.fits(&record), &record);
        Trial {
            dialect,
            record,
            grade,
        }
    }

    /// Whether all these readings cut the row into the same cells, whatever they make of the contents.
    fn cut_alike(&self, trials: &[Trial]) -> bool {
        trials.windows(2).all(|pair| {
            let one = &pair[0].record;
            let other = &pair[1].record;
            let between = one.length.min(other.length)..one.length.max(other.length);
            one.cuts == other.cuts && self.text[between].trim_ascii().is_empty()
        })
    }

    /// Where the first row that is not clean starts, and how bad it is.
    fn first_fault(&self, dialect: Dialect, has_null: &mut bool) -> (usize, Grade) {
        let mut width = self.width;
        let mut end = 0;
        for (start, record) in records(self.text, self.delimiter, dialect) {
            end = start + record.length;
            *has_null |= record.has_null;
            let grade = grade(
                record.is_blank() || width.admit(self.line, &record),
                &record,
            );
            if grade != Grade::Clean {
                return (start, grade);
            }
        }
        let rest = self.text[end..].trim_ascii_start();
        let is_unclosed = rest.len() > LONG_ROW_BYTES || (self.is_whole && !rest.is_empty());
        if is_unclosed {
            (self.text.len() - rest.len(), Grade::Broken)
        } else {
            (usize::MAX, Grade::Clean)
        }
    }
}

fn grade(fits: bool, record: &Record) -> Grade {
    match (fits, record.is_sloppy) {
        (false, _) => Grade::Broken,
        (true, true) => Grade::Sloppy,
        (true, false) => Grade::Clean,
    }
}
