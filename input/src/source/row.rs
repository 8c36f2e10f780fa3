//! A data row, in whatever format it came.

use std::borrow::Cow;

use super::header::{Field, mapping};
use crate::currency::Currency;
use crate::remark::Remark;
use crate::{Line, Phrase, phrase};

/// The longest cell that is read. Excel's own limit is 32,767 characters.
const MAX_CELL_BYTES: usize = 128 << 10;

/// One cell. It has no `Debug`, since it may identify a person.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Cell<'a> {
    /// The cell as a CSV export would have it. It is empty for a null.
    pub text: Cow<'a, str>,
    /// What the source knows of the cell beyond its text.
    pub form: Form,
    pub(crate) detail: Detail<'a>,
}

/// What this crate's own readers know of a cell, and its text does not show.
#[derive(Clone, Copy, Default)]
pub(crate) enum Detail<'a> {
    #[default]
    None,
    Formatted(Formatted<'a>),
    /// A stored date or timestamp, in whole seconds from 1970 on its own clock.
    Moment {
        seconds: i64,
        kind: MomentKind,
    },
}

/// What a stored date or timestamp stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MomentKind {
    Utc,
    /// What a clock showed, in a time zone that the file does not give.
    Local,
    /// Parquet's old timestamp, which is in UTC or local as its writer chose.
    Int96,
    /// A day, with no time.
    Date,
}

/// A workbook's number. The cell's text is as its format shows it, if that makes it a code.
#[derive(Clone, Copy)]
pub(crate) struct Formatted<'a> {
    pub number: f64,
    pub currency: Option<&'a Currency>,
}

/// What the source itself says of a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// Text, which may spell anything.
    #[default]
    Text,
    /// An exact number. If its text has a decimal mark, that is a point.
    Number,
    /// A number that was stored as a float. Whole numbers from this size on may have lost digits.
    Float(f64),
    /// A spreadsheet's error, such as `#REF!`, which stands for no one and for no amount.
    Error,
}

/// A source's current row.
pub trait Cells {
    /// The cell at a place of the header, from 0.
    ///
    /// # Errors
    /// Says why the cell cannot be read, without quoting it.
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase>;
}

/// A row, and where it is.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Where the row starts.
    pub line: Line,
    pub(crate) cells: &'a dyn Cells,
}

impl<'a> Cell<'a> {
    /// A cell of text.
    pub fn text(text: impl Into<Cow<'a, str>>) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }

    /// A cell that is stored as a number.
    pub fn number(number: impl ToString, form: Form) -> Self {
        Self {
            form,
            ..Self::text(number.to_string())
        }
    }

    /// The number and its format, if the cell is a workbook's number.
    pub(crate) fn formatted(&self) -> Option<Formatted<'a>> {
        match self.detail {
            Detail::Formatted(formatted) => Some(formatted),
            _ => None,
        }
    }
}

impl<'a> Row<'a> {
    /// The row that starts on this line.
    pub fn new(line: Line, cells: &'a dyn Cells) -> Self {
        Self { line, cells }
    }

    /// The cell of a field that [`Sink::select`](super::Sink::select) returned.
    ///
    /// # Errors
    /// If the cell cannot be read, unless the field is optional.
    pub fn cell(&self, field: &Field) -> Result<Cell<'a>, Remark> {
        self.agreed_cell(field).or_else(|fault| {
            if field.is_optional() {
                Ok(Cell::default())
            } else {
                Err(Remark::cell(self.line, field.name(), fault))
            }
        })
    }

    fn agreed_cell(&self, field: &Field) -> Result<Cell<'a>, Phrase> {
        let Some((&first, twins)) = field.places().split_first() else {
            return Ok(Cell::default());
        };
        let mut cell = self.cells.cell(first)?;
        if cell.text.len() > MAX_CELL_BYTES {
            let limit = MAX_CELL_BYTES >> 10;
            return Err(format!("the cell is longer than the limit of {limit} KiB").into());
        }
        if cell.text.starts_with('#') && is_spreadsheet_error(cell.text.trim_end()) {
            cell.form = Form::Error;
        }
        // A join exports its key twice. That does no harm while the two agree.
        for &twin in twins {
            if self.cells.cell(twin)?.text.trim() != cell.text.trim() {
                return Err(phrase!(
                    format!("columns {} and {} ", first + 1, twin + 1),
                    "both have this name, and differ here. Choose one by its number: ",
                    mapping(field.name(), &format!("#{}", first + 1))
                ));
            }
        }
        Ok(cell)
    }
}

/// Whether text is an error as a spreadsheet exports it, in any language: `#REF!`, `#DIV/0!`,
/// `#¿NOMBRE?`, or the `####` of a column that was too narrow.
fn is_spreadsheet_error(text: &str) -> bool {
    const UNMARKED: [&str; 6] = ["#N/A", "#NV", "#N/D", "#N/B", "#Н/Д", "#GETTING_DATA"];
    let is_part_of_name = |c: char| c.is_uppercase() || "/0_¡¿".contains(c);
    match text[1..].strip_suffix(['!', '?']) {
        Some(name) => name.chars().count() >= 3 && name.chars().all(is_part_of_name),
        None => UNMARKED.contains(&text) || (text.len() >= 3 && text.bytes().all(|b| b == b'#')),
    }
}
