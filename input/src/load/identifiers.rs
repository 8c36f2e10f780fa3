//! One column of identifiers: reading its cells, and counting what they turn out to be.

use std::collections::HashMap;
use std::rc::Rc;

use serde::{Deserialize, Serialize};
use waterfall::identifier::{
    Context, DateOrder, Identifier, Kind, Normalizer, Note, Reading, Unusable,
};

use super::guess::Guess;
use super::regions::{Origin, RowRegion};
use super::unusable::Faults;
use crate::merge::{Visitor, merge_fields};
use crate::remark::{Remark, Tally};
use crate::source::{Cell, Field, Form};
use crate::{Line, phrase};

/// A spreadsheet shows a long number with six digits, and saves it so. Formatted as a number
/// again, it ends in zeros.
const KEPT_DIGITS: usize = 6;
/// How the addresses start that are nobody's own, in lower case and without punctuation.
const IMPERSONAL_MAILBOXES: [&str; 4] = ["noreply", "donotreply", "noemail", "nomail"];

/// What a cell is. An identifier of several parts is what the last of them in this order is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sort {
    Plain,
    Hashed,
    Empty,
    Placeholder,
    Ignored,
    Invalid,
}

impl Sort {
    pub fn is_usable(self) -> bool {
        self <= Self::Hashed
    }

    /// What a row is that has both of these as alternatives. One usable identifier is enough.
    pub fn or(self, other: Self) -> Self {
        if self.is_usable() || other.is_usable() {
            self.min(other)
        } else {
            self.max(other)
        }
    }
}

pub(super) struct IdentifierColumn {
    pub field: Field,
    pub kind: Kind,
    normalizer: Rc<Normalizer>,
    pub lists: Lists,
    /// Whether days or months come first, with the line that showed it.
    date_order: Option<(DateOrder, Line)>,
    pub findings: Findings,
    /// The rows of each address that is nobody's own. There is no bound on their number, so they are
    /// grouped as rows are.
    pub impersonal: HashMap<Identifier, Tally>,
    pub guess: Option<Guess>,
}

/// When a cell may be taken for a list of identifiers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lists {
    Never,
    /// For a kind that has a form: when the cell is not one identifier.
    IfUnusable,
    /// For any other kind, which the user has asked several of.
    Always,
}

/// What a column's cells turned out to be. Each entry of a list counts as a cell.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Findings {
    pub plain: usize,
    pub hashed: Tally,
    /// The unusable cells, by what is wrong with them and by where their region came from.
    pub faults: Faults,
    /// Usable cells that may be a float's doing: a phone that ends in zeros, or an id in `.0`.
    pub doubtful: Tally,
    pub national: usize,
    /// National numbers on rows that name another country than their region.
    pub contradicted: Tally,
    pub outside_plan: Tally,
    /// Usable cells that look like a hash.
    pub looks_hashed: Faults,
}

merge_fields! {
    Findings: plain, hashed, faults, doubtful, national, contradicted, outside_plan, looks_hashed
}

/// What a cell is by the way that it is stored, whatever its text.
pub(super) fn reading_of_form(cell: &Cell<'_>) -> Option<Reading> {
    match cell.form {
        Form::Float(limit)
            if cell
                .text
                .parse()
                .is_ok_and(|number: f64| number.abs() >= limit) =>
        {
            Some(Reading::Unusable(Unusable::Rounded))
        }
        Form::Error => Some(Reading::Missing),
        _ => None,
    }
}

impl IdentifierColumn {
    pub fn new(field: Field, kind: Kind, normalizer: &Rc<Normalizer>) -> Self {
        Self {
            field,
            kind,
            normalizer: Rc::clone(normalizer),
            lists: Lists::Never,
            date_order: None,
            findings: Findings::default(),
            impersonal: HashMap::new(),
            guess: None,
        }
    }

    /// Adds the cell's identifiers to `found`.
    pub fn read(
        &mut self,
        line: Line,
        cell: &Cell<'_>,
        region: RowRegion,
        found: &mut Vec<Identifier>,
    ) -> Sort {
        let mut context = Context::default();
        context.region = region.region;
        context.date_order = self.date_order.map(|(order, _)| order);
        let whole = match reading_of_form(cell) {
            Some(reading) => (reading, None),
            None => self.normalizer.read_in(self.kind, &cell.text, context),
        };
        let may_be_list = match self.lists {
            Lists::Never => false,
            Lists::IfUnusable => matches!(whole.0, Reading::Unusable(_)),
            Lists::Always => whole.0 != Reading::Ignored,
        };
        let Some(entries) = may_be_list
            .then(|| self.kind.split_list(&cell.text))
            .flatten()
        else {
            if let (Some(guess), Reading::Plain(_)) = (&mut self.guess, whole.0) {
                guess.observe(line, &cell.text, &self.normalizer, context);
            }
            return self.count(line, &cell.text, whole, region.origin, found);
        };
        let mut sort = Sort::Empty;
        for entry in entries {
            let reading = self.normalizer.read_in(self.kind, entry, context);
            sort = sort.or(self.count(line, entry, reading, region.origin, found));
        }
        sort
    }

    fn count(
        &mut self,
        line: Line,
        text: &str,
        (reading, note): (Reading, Option<Note>),
        origin: Origin,
        found: &mut Vec<Identifier>,
    ) -> Sort {
        let text = text.trim();
        let findings = &mut self.findings;
        match reading {
            Reading::Plain(identifier) => {
                findings.plain += 1;
                findings.note(line, note, origin);
                if is_doubtful(self.kind, text) {
                    findings.doubtful.add(line);
                }
                if self.kind == Kind::Email && is_impersonal(text) {
                    self.impersonal.entry(identifier).or_default().add(line);
                }
                found.push(identifier);
                Sort::Plain
            }
            Reading::Hashed(identifier) => {
                findings.hashed.add(line);
                found.push(identifier);
                Sort::Hashed
            }
            Reading::Missing if text.is_empty() => Sort::Empty,
            Reading::Missing => Sort::Placeholder,
            Reading::Ignored => Sort::Ignored,
            Reading::Unusable(reason) => {
                findings.faults.add(line, reason, origin);
                Sort::Invalid
            }
            _ => {
                findings.faults.add(line, Unusable::Malformed, origin);
                Sort::Invalid
            }
        }
    }

    /// Learns from a date whether the column has days or months first. It returns whether this date
    /// reads differently in the two orders.
    pub fn learn_date_order(&mut self, line: Line, cell: &str) -> Result<bool, Remark> {
        let [day_first, month_first] = [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| {
            let mut context = Context::default();
            context.date_order = Some(order);
            self.normalizer.read_in(Kind::Date, cell, context)
        });
        if let (_, Some(Note::Shows(shown))) = day_first {
            let (settled, source) = *self.date_order.get_or_insert((shown, line));
            if settled != shown {
                let text = phrase!(
                    "the day and the month are in another order than on ",
                    source,
                    ". Write the dates as 1990-01-31"
                );
                return Err(Remark::cell(line, self.field.name(), text));
            }
        }
        Ok(day_first.0 != month_first.0)
    }

    pub fn knows_date_order(&self) -> bool {
        self.date_order.is_some()
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        visitor.decision(&mut self.date_order);
        visitor.finding(&mut self.findings);
        if let Some(guess) = &mut self.guess {
            visitor.finding(&mut guess.sample);
        }
    }
}

impl Findings {
    pub fn usable(&self) -> usize {
        self.plain + self.hashed.count
    }

    fn note(&mut self, line: Line, note: Option<Note>, origin: Origin) {
        match note {
            Some(Note::National) => {
                self.national += 1;
                if origin == Origin::Contradicted {
                    self.contradicted.add(line);
                }
            }
            Some(Note::OutsidePlan) => self.outside_plan.add(line),
            Some(Note::LooksHashed(hash)) => {
                self.looks_hashed
                    .add(line, Unusable::OtherHash(hash), origin);
            }
            _ => {}
        }
    }
}

fn is_doubtful(kind: Kind, text: &str) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let whole = text.strip_suffix(".0");
    match (kind, whole.unwrap_or(text)) {
        (Kind::Phone, digits) => {
            digits.trim_end_matches('0').len() <= KEPT_DIGITS
                && digits.len() > 10
                && is_digits(digits)
        }
        (Kind::Text, _) => whole.is_some_and(is_digits),
        _ => false,
    }
}

fn is_impersonal(address: &str) -> bool {
    let starts_with = |mailbox: &&str| {
        let mut letters = address.bytes().filter(|byte| !b"-_.".contains(byte));
        let is_next = |wanted: u8| {
            letters
                .next()
                .is_some_and(|letter| letter.eq_ignore_ascii_case(&wanted))
        };
        mailbox.bytes().all(is_next)
    };
    IMPERSONAL_MAILBOXES.iter().any(starts_with)
}
