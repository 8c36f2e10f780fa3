//! How many cells a table's rows must have.

use super::record::Record;
use crate::remark::Remark;
use crate::{Line, counted};

/// All rows must be equally wide. The header may differ from them by empty cells at the end.
#[derive(Clone, Copy, Default)]
pub(super) struct Width {
    /// The header's cells, and those up to its last name.
    header: Option<(usize, usize)>,
    /// The line and the number of cells of the first data row.
    first: Option<(Line, usize)>,
}

impl Width {
    pub fn under(header: &Record) -> Self {
        Self {
            header: Some((header.width(), filled_width(header))),
            first: None,
        }
    }

    /// The number of cells that a row is expected to have, once that is known.
    pub fn expected(&self) -> Option<usize> {
        let header = self.header.map(|(width, _)| width);
        self.first.map(|(_, width)| width).or(header)
    }

    pub fn fits(&self, row: &Record) -> bool {
        self.fits_header(row) && self.first.is_none_or(|(_, width)| width == row.width())
    }

    fn fits_header(&self, row: &Record) -> bool {
        self.header.is_none_or(|(width, named)| {
            row.width() >= named && (row.width() <= width || filled_width(row) <= width)
        })
    }

    /// Takes a data row, and says whether it fits.
    pub fn admit(&mut self, line: Line, row: &Record) -> bool {
        let fits = self.fits(row);
        if fits {
            self.first.get_or_insert((line, row.width()));
        }
        fits
    }

    /// What is wrong with a row that does not fit.
    pub fn fault(&self, line: Line, row: &Record, delimiter: u8) -> Remark {
        let expected = match (self.header, self.first) {
            (_, Some((line, width))) if self.fits_header(row) => {
                format!("line {} has {width}", line.number())
            }
            (header, _) => format!("the header has {}", header.unwrap_or_default().0),
        };
        let text = format!(
            "the row has {}, but {expected}. A cell that contains {:?} must be in quotes",
            counted(row.width(), "cell"),
            char::from(delimiter),
        );
        Remark::row(line, text)
    }
}

fn filled_width(row: &Record) -> usize {
    let is_filled = |place: &usize| {
        row.get(*place)
            .is_some_and(|cell| !cell.trim_ascii().is_empty())
    };
    (0..row.width()).rfind(is_filled).map_or(0, |last| last + 1)
}
