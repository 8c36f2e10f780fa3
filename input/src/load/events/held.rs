//! A copy of a row, for reading it after its source has moved on.

use crate::currency::Currency;
use crate::source::{Cell, Cells, Detail, Formatted, Row};
use crate::{Line, Phrase};

pub(super) struct HeldRow {
    line: Line,
    /// Each with its place in the header.
    cells: Vec<(usize, Result<HeldCell, Phrase>)>,
}

struct HeldCell {
    cell: Cell<'static>,
    /// What a workbook's number borrows from its format.
    currency: Option<Currency>,
}

impl HeldRow {
    /// Copies the cells at these places.
    pub fn new(row: &Row<'_>, places: &[usize]) -> Self {
        let copy = |&place: &usize| (place, row.cells.cell(place).map(HeldCell::new));
        Self {
            line: row.line,
            cells: places.iter().map(copy).collect(),
        }
    }

    pub fn as_row(&self) -> Row<'_> {
        Row::new(self.line, self)
    }
}

impl HeldCell {
    fn new(cell: Cell<'_>) -> Self {
        Self {
            currency: cell.formatted().and_then(|it| it.currency.cloned()),
            cell: Cell {
                text: cell.text.into_owned().into(),
                form: cell.form,
                detail: with_currency(cell.detail, None),
            },
        }
    }
}

impl Cells for HeldRow {
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase> {
        let held = self.cells.iter().find(|(own, _)| *own == place);
        let HeldCell { cell, currency } = held.ok_or("this column was not read")?.1.as_ref()?;
        Ok(Cell {
            text: (&*cell.text).into(),
            form: cell.form,
            detail: with_currency(cell.detail, currency.as_ref()),
        })
    }
}

fn with_currency<'a>(detail: Detail<'_>, currency: Option<&'a Currency>) -> Detail<'a> {
    match detail {
        Detail::None => Detail::None,
        Detail::Moment { seconds, kind } => Detail::Moment { seconds, kind },
        Detail::Formatted(Formatted { number, .. }) => {
            Detail::Formatted(Formatted { number, currency })
        }
    }
}
