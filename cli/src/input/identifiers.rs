//! The columns of one level, and whether they are fit to match on.

use waterfall::identifier::{Identifier, Kind, Reading, Unusable};

use super::source::{Cell, Form};
use super::{Remark, Settings, Tally};

/// A spreadsheet shows a long number with six digits, and saves it so. Formatted as a number
/// again, it ends in zeros.
const KEPT_DIGITS: usize = 6;

/// What the rows have at one level. The first three add up to the rows.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub usable: usize,
    pub missing: usize,
    pub invalid: usize,
    /// Of the usable ones.
    pub hashed: usize,
    /// Of the missing ones, those that are not simply empty.
    pub placeholders: usize,
    /// Of the missing ones, those that `--ignore` names.
    pub ignored: usize,
}

/// What a cell is. A level of several parts is what the last of them in this order is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sort {
    Plain,
    Hashed,
    Empty,
    Placeholder,
    Ignored,
    Invalid,
}

pub(super) struct LevelColumns<'a> {
    pub parts: Vec<IdentifierColumn<'a>>,
    pub counts: Counts,
    /// Of the current row.
    found: Vec<Identifier>,
}

pub(super) struct IdentifierColumn<'a> {
    name: &'a str,
    kind: Kind,
    settings: &'a Settings<'a>,
    plain: usize,
    hashed: Tally,
    needs_region: Tally,
    rounded: Tally,
    malformed: Tally,
    /// Usable cells that may be a float's doing: a phone that ends in zeros, or an id in `.0`.
    doubtful: Tally,
}

impl<'a> LevelColumns<'a> {
    pub fn new(names: &'a [String], kind: Kind, settings: &'a Settings<'a>) -> Self {
        let part = |name: &'a String| IdentifierColumn {
            name,
            kind,
            settings,
            plain: 0,
            hashed: Tally::default(),
            needs_region: Tally::default(),
            rounded: Tally::default(),
            malformed: Tally::default(),
            doubtful: Tally::default(),
        };
        Self {
            parts: names.iter().map(part).collect(),
            counts: Counts::default(),
            found: Vec::new(),
        }
    }

    /// `next` gives the row's next wanted cell.
    pub fn read<'c>(
        &mut self,
        line: u64,
        mut next: impl FnMut() -> Result<Cell<'c>, Remark>,
    ) -> Result<Option<Identifier>, Remark> {
        self.found.clear();
        let mut sort = Sort::Plain;
        for part in &mut self.parts {
            sort = sort.max(part.read(line, &next()?, &mut self.found));
        }
        let counts = &mut self.counts;
        counts.hashed += usize::from(sort == Sort::Hashed);
        counts.placeholders += usize::from(sort == Sort::Placeholder);
        counts.ignored += usize::from(sort == Sort::Ignored);
        *match sort {
            Sort::Plain | Sort::Hashed => &mut counts.usable,
            Sort::Empty | Sort::Placeholder | Sort::Ignored => &mut counts.missing,
            Sort::Invalid => &mut counts.invalid,
        } += 1;
        Ok((sort <= Sort::Hashed).then(|| match self.found[..] {
            [single] => single,
            _ => Identifier::composite(&self.found),
        }))
    }
}

impl IdentifierColumn<'_> {
    fn read(&mut self, line: u64, cell: &Cell<'_>, found: &mut Vec<Identifier>) -> Sort {
        let text = &*cell.text;
        let reading = match cell.form {
            Form::Float(limit) if text.parse().is_ok_and(|number: f64| number.abs() >= limit) => {
                Reading::Unusable(Unusable::Rounded)
            }
            _ => self.settings.normalizer.read(self.kind, text),
        };
        let fault = match reading {
            Reading::Plain(identifier) => {
                self.plain += 1;
                if self.is_doubtful(text.trim()) {
                    self.doubtful.add(line);
                }
                found.push(identifier);
                return Sort::Plain;
            }
            Reading::Hashed(identifier) => {
                self.hashed.add(line);
                found.push(identifier);
                return Sort::Hashed;
            }
            Reading::Missing if text.trim().is_empty() => return Sort::Empty,
            Reading::Missing => return Sort::Placeholder,
            Reading::Ignored => return Sort::Ignored,
            Reading::Unusable(Unusable::NeedsRegion) => &mut self.needs_region,
            Reading::Unusable(Unusable::Rounded) => &mut self.rounded,
            _ => &mut self.malformed,
        };
        fault.add(line);
        Sort::Invalid
    }

    fn is_doubtful(&self, text: &str) -> bool {
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let whole = text.strip_suffix(".0");
        match (self.kind, whole.unwrap_or(text)) {
            (Kind::Phone, digits) => {
                digits.trim_end_matches('0').len() <= KEPT_DIGITS
                    && digits.len() > 10
                    && is_digits(digits)
            }
            (Kind::Text, _) => whole.is_some_and(is_digits),
            _ => false,
        }
    }

    /// A few unusable cells are missing identifiers, with a warning. More unusable than usable
    /// cells are an error.
    pub fn judge(&self, rows: usize) -> Result<Vec<Remark>, Remark> {
        let noun = match self.kind {
            Kind::Email => "an email address",
            Kind::Phone => "a phone number",
            Kind::Maid => "a mobile ad id",
            _ => "an identifier",
        };
        let malformed = format!(
            "this is not {noun} or its SHA-256. To compare cells as they are, add :text to the --id; \
             if it is a placeholder, give it with --ignore"
        );
        let faults = [
            (self.malformed, malformed.as_str()),
            (
                self.needs_region,
                "this phone number has no country code. Give its region, such as --region US",
            ),
            (
                self.rounded,
                "a spreadsheet rounded this to a float, and digits are lost. Export the column as text",
            ),
        ];
        let usable = self.plain + self.hashed.count;
        let unusable: usize = faults.iter().map(|(tally, _)| tally.count).sum();
        let commonest =
            (faults.iter().max_by_key(|(tally, _)| tally.count)).filter(|_| unusable > usable);
        if let Some(error) = commonest.and_then(|(tally, text)| tally.remark(self.name, text)) {
            return Err(error);
        }

        let mut warnings: Vec<Remark> = (faults.iter())
            .filter_map(|(tally, text)| {
                tally.remark(self.name, &format!("read as missing: {text}"))
            })
            .collect();
        if 2 * self.doubtful.count > usable {
            let doubt = |text: &str| self.doubtful.remark(self.name, text);
            match self.kind {
                Kind::Phone => doubt(
                    "most numbers have only zeros after their sixth digit, so a spreadsheet has \
                     rounded them. Export the column as text",
                )
                .map_or(Ok(()), Err)?,
                _ => warnings.extend(doubt(
                    "most cells end in .0, as if written as floats. They will not match the same numbers without it",
                )),
            }
        }
        if matches!(self.kind, Kind::Email | Kind::Phone) && !self.settings.rules_chosen {
            let text = "this is hashed, and matches a plain value only if it was hashed under the \
                        google rules. Choose them, or others, with --rules";
            warnings.extend(self.hashed.remark(self.name, text));
        }
        if usable == 0 && rows > 0 {
            warnings.push(Remark::file("no row has an identifier here").in_column(self.name));
        }
        Ok(warnings)
    }
}
