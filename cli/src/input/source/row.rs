//! A data row, in whatever format it came.

use std::borrow::Cow;

use chrono::{NaiveDateTime, NaiveTime};

use super::Remark;
use super::header::Places;

/// Of a cell that is read. Excel's own limit is 32,767 characters.
const MAX_CELL_BYTES: usize = 128 << 10;

#[derive(Clone, Debug, Default)]
pub(in crate::input) struct Cell<'a> {
    pub text: Cow<'a, str>,
    pub form: Form,
}

/// What the file itself says of a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::input) enum Form {
    #[default]
    Text,
    /// A number. Its text has a decimal point, if any.
    Number,
    /// Likewise, but whole numbers from this size on may have lost digits.
    Float(f64),
}

/// A format's current row.
pub(super) trait Cells {
    /// The cell of a column, from 0, or why it cannot be read.
    fn cell(&self, place: usize) -> Result<Cell<'_>, String>;
}

pub(in crate::input) struct Row<'a> {
    pub line: u64,
    pub(super) places: &'a Places<'a>,
    pub(super) cells: &'a dyn Cells,
}

impl<'a> Cell<'a> {
    pub fn text(text: impl Into<Cow<'a, str>>) -> Self {
        let (text, form) = (text.into(), Form::Text);
        Self { text, form }
    }

    pub fn number(number: impl ToString, form: Form) -> Self {
        let text = number.to_string().into();
        Self { text, form }
    }

    /// As a CSV export would usually have it: `1990-01-31`, with the time unless that is midnight.
    pub fn moment(moment: Option<NaiveDateTime>) -> Result<Self, String> {
        let moment = moment.ok_or("this date is out of range")?;
        Ok(Self::text(match moment.time() == NaiveTime::MIN {
            true => moment.date().to_string(),
            false => moment.to_string(),
        }))
    }
}

impl Row<'_> {
    /// The cell of the n-th wanted column. It is empty if the column is optional and absent.
    pub fn cell(&self, wanted: usize) -> Result<Cell<'_>, Remark> {
        let (name, places) = self.places.of(wanted);
        let fault = |text: String| Remark::cell(self.line, name, text);
        let Some((&first, twins)) = places.split_first() else {
            return Ok(Cell::default());
        };
        let cell = self.cells.cell(first).map_err(fault)?;
        if cell.text.len() > MAX_CELL_BYTES {
            return Err(fault(format!(
                "the cell is longer than the limit of {} KiB",
                MAX_CELL_BYTES >> 10
            )));
        }
        // A join exports its key twice. That does no harm while the two agree.
        for &twin in twins {
            if self.cells.cell(twin).map_err(fault)?.text.trim() != cell.text.trim() {
                let (first, twin) = (first + 1, twin + 1);
                return Err(fault(format!(
                    "columns {first} and {twin} both have this name, and differ here. Choose one by \
                     its number: --column \"{name}=#{first}\"{}",
                    super::header::IN_RUN
                )));
            }
        }
        Ok(cell)
    }
}
