//! The data rows of a CSV file: their line numbers, their shape, and the wanted cells.

use std::borrow::Cow;
use std::path::Path;

use csv::{ByteRecord, Reader};

use super::layout::{self, Layout};
use super::text::{Text, unreadable};
use super::{Remark, Tally, counted};
use crate::args::Format;
use crate::columns::implied_kind;

pub(super) struct Rows<'a> {
    reader: Reader<Text>,
    layout: Layout,
    wanted: &'a [&'a str],
    format: &'a Format,
    row: ByteRecord,
    /// Where `row` starts.
    line: u64,
    /// The line and the number of cells of the first data row.
    first: Option<(u64, usize)>,
    repeated_headers: Tally,
    rows_in_a_cell: Tally,
    looks_like_header: Option<u64>,
}

impl<'a> Rows<'a> {
    pub fn open(path: &Path, wanted: &'a [&'a str], format: &'a Format) -> Result<Self, Remark> {
        let (text, sample) = Text::open(path)?;
        let layout = layout::detect(&sample, wanted, format)?;
        let mut rows = Self {
            reader: layout::reader(text, layout.delimiter),
            layout,
            wanted,
            format,
            row: ByteRecord::new(),
            line: 0,
            first: None,
            repeated_headers: Tally::default(),
            rows_in_a_cell: Tally::default(),
            looks_like_header: None,
        };
        for _ in 0..rows.layout.skip {
            rows.read()?;
        }
        Ok(rows)
    }

    pub fn delimiter(&self) -> u8 {
        self.layout.delimiter
    }

    /// Moves to the next data row, and returns its line.
    pub fn advance(&mut self) -> Result<Option<u64>, Remark> {
        while self.read()? {
            if self.row == self.layout.header {
                self.repeated_headers.add(self.line);
            } else if !layout::is_blank(&self.row) {
                if self.first.is_none() && self.format.no_header && self.has_heading() {
                    self.looks_like_header = Some(self.line);
                }
                self.check_width()?;
                return Ok(Some(self.line));
            }
        }
        Ok(None)
    }

    /// The wanted cells of the current row.
    pub fn cells(&self) -> Result<Vec<Cow<'_, str>>, Remark> {
        let cell = |(&place, name): (&usize, &&str)| {
            let remark = |text: String| Remark::cell(self.line, name, text);
            let narrow = || {
                remark(format!(
                    "the row has only {}",
                    counted(self.row.len(), "cell")
                ))
            };
            let bytes = self.row.get(place).ok_or_else(narrow)?;
            layout::decode(bytes, self.format.encoding).ok_or_else(|| {
                remark(
                    "this is not UTF-8. Give the file's code page, such as --encoding windows-1252"
                        .into(),
                )
            })
        };
        self.layout
            .places
            .iter()
            .zip(self.wanted)
            .map(cell)
            .collect()
    }

    pub fn warnings(&self) -> Vec<Remark> {
        let tallied = [
            (
                self.repeated_headers,
                "the header comes again, and was skipped",
            ),
            (
                self.rows_in_a_cell,
                "a quoted cell holds what look like whole rows; is a quote stray?",
            ),
        ];
        let tallied =
            (tallied.into_iter().filter(|(tally, _)| tally.count > 0)).map(|(tally, text)| {
                Remark::line(
                    tally.first,
                    format!("{text} ({})", counted(tally.count, "time")),
                )
            });
        let header = self.looks_like_header.map(|line| {
            Remark::line(
                line,
                "this looks like a header, but --no-header reads it as data",
            )
        });
        tallied.chain(header).collect()
    }

    fn read(&mut self) -> Result<bool, Remark> {
        self.reader.get_mut().start_row();
        let after = self.reader.position().line();
        let read = self.reader.read_byte_record(&mut self.row);
        if !read.map_err(|error| unreadable(error).on_line(after))? {
            return Ok(false);
        }
        // The parser's own start of a row includes any empty lines before it.
        let inner_lines = self
            .row
            .as_slice()
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        self.line = self
            .reader
            .position()
            .line()
            .saturating_sub(inner_lines as u64);
        if self.reader.get_ref().is_exhausted() {
            return Err(Remark::line(
                self.line,
                "a quote opens in this row and never closes",
            ));
        }
        self.line = self.line.saturating_sub(1);
        if inner_lines > 0 && self.row.iter().any(|cell| self.holds_rows(cell)) {
            self.rows_in_a_cell.add(self.line);
        }
        Ok(true)
    }

    fn has_heading(&self) -> bool {
        let mut cells = self.row.iter().map(String::from_utf8_lossy);
        cells.any(|cell| !cell.contains(['@', '0', '1']) && implied_kind(&cell).is_some())
    }

    fn holds_rows(&self, cell: &[u8]) -> bool {
        let delimiters = |line: &[u8]| {
            line.iter()
                .filter(|&&byte| byte == self.delimiter())
                .count()
        };
        let lines = cell.split(|&byte| byte == b'\n').count();
        lines > 1 && delimiters(cell) >= (lines - 1) * (self.row.len() - 1)
    }

    /// All rows must be equally wide. The header may differ from them by empty cells at the end.
    fn check_width(&mut self) -> Result<(), Remark> {
        let (header, width) = (&self.layout.header, self.row.len());
        let (first_line, first_width) = *self.first.get_or_insert((self.line, width));
        let (longer, shorter) = if width > header.len() {
            (&self.row, header.len())
        } else {
            (header, width)
        };
        let fits_header = header.is_empty()
            || longer
                .iter()
                .skip(shorter)
                .all(|cell| cell.trim_ascii().is_empty());
        let expected = match (fits_header, width == first_width) {
            (true, true) => return Ok(()),
            (false, _) => format!("the header has {}", header.len()),
            (true, false) => format!("line {first_line} has {first_width}"),
        };
        Err(Remark::line(
            self.line,
            format!(
                "the row has {}, but {expected}. A cell that contains {:?} must be in quotes",
                counted(width, "cell"),
                char::from(self.delimiter()),
            ),
        ))
    }
}
