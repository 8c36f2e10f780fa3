//! Conditions that a row must meet to be read, such as `status=paid`.

use std::fmt;
use std::str::FromStr;

use crate::merge::Visitor;
use crate::remark::Remark;
use crate::source::{Field, Header, Row};
use crate::{Phrase, Setting, phrase};

/// Keeps the rows whose cell is one of some values, written as `COLUMN=A,B`, or those whose cell is
/// none of them, written as `COLUMN!=A,B`. Letter case and the spaces around a value do not matter.
/// An empty value stands for an empty cell.
#[derive(Clone, PartialEq, Eq)]
pub struct RowFilter {
    column: String,
    /// Trimmed, and in lower case.
    values: Vec<String>,
    excludes: bool,
}

impl RowFilter {
    /// The column that it looks at.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// A text that is equal for equal filters. It may hold identifiers, and is not part of the API.
    #[doc(hidden)]
    pub fn normal_form(&self) -> String {
        let mut values = self.values.clone();
        values.sort_unstable();
        let sign = if self.excludes { "!=" } else { "=" };
        format!("{}{sign}{}", self.column.to_lowercase(), values.join(","))
    }

    /// Whether it lists the values to leave out, rather than those to keep.
    pub(super) fn excludes(&self) -> bool {
        self.excludes
    }

    fn admits(&self, cell: &str) -> bool {
        let cell = cell.trim();
        let is_listed = if cell.is_ascii() {
            self.values
                .iter()
                .any(|value| value.eq_ignore_ascii_case(cell))
        } else {
            self.values.contains(&cell.to_lowercase())
        };
        is_listed != self.excludes
    }
}

impl FromStr for RowFilter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const USAGE: &str = "write it as COLUMN=A,B or COLUMN!=A,B, such as status=paid";
        let (before, values) = text.split_once('=').ok_or(USAGE)?;
        let negated = before.strip_suffix('!');
        let column = negated.unwrap_or(before).trim();
        // `a==b` and `a>=5` would otherwise compare with something that nobody meant.
        if column.is_empty() || column.ends_with(['<', '>']) || values.starts_with('=') {
            return Err(USAGE);
        }
        let value = |value: &str| value.trim().to_lowercase();
        Ok(Self {
            column: column.to_owned(),
            values: values.split(',').map(value).collect(),
            excludes: negated.is_some(),
        })
    }
}

/// The text parses to the same filter.
impl fmt::Display for RowFilter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let relation = if self.excludes { "!=" } else { "=" };
        let values = self.values.join(",");
        write!(formatter, "{}{relation}{values}", self.column)
    }
}

/// The values are left out, since they may be identifiers.
impl fmt::Debug for RowFilter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("RowFilter")
            .field("column", &self.column)
            .field("excludes", &self.excludes)
            .finish_non_exhaustive()
    }
}

/// The filters whose columns one table has.
#[derive(Default)]
pub(super) struct Filters<'a> {
    applied: Vec<(&'a RowFilter, Field)>,
    left_out: usize,
}

impl<'a> Filters<'a> {
    pub fn new(filters: &'a [RowFilter], header: &Header) -> Self {
        let with_field = |filter: &'a RowFilter| Some((filter, header.find(&filter.column)?));
        Self {
            applied: filters.iter().filter_map(with_field).collect(),
            left_out: 0,
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.applied.iter().map(|(_, field)| field)
    }

    /// Whether the row meets every filter. If not, it is counted.
    pub fn admit(&mut self, row: &Row<'_>) -> Result<bool, Remark> {
        for (filter, field) in &self.applied {
            if !filter.admits(&row.cell(field)?.text) {
                self.left_out += 1;
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn left_out(&self) -> usize {
        self.left_out
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        visitor.finding(&mut self.left_out);
    }
}

/// Why a table has no rows, if the filters and the period have left out so many.
pub(super) fn why_no_rows(filtered_out: usize, outside_period: usize) -> Phrase {
    match (filtered_out, outside_period) {
        (0, 0) => "the file has no rows".into(),
        (_, 0) => phrase!("no row meets every ", Setting::Where),
        (0, _) => phrase!("every row is outside the ", Setting::Period),
        _ => phrase!(
            "every row that meets ",
            Setting::Where,
            " is outside the ",
            Setting::Period
        ),
    }
}
