//! The data rows of a CSV file, without its titles, its repeated headers and its footer.

mod escape;
mod layout;
mod reader;
mod record;
#[cfg(test)]
mod tests;
mod width;

use encoding_rs::Encoding;

use super::footer::{Candidate, Fit, Footer};
use super::search;
use super::stream::ROWS_BETWEEN_REPORTS;
use super::text::{Text, not_utf8};
use crate::format::Format;
use crate::remark::{Remark, Tally};
use crate::source::{Account, Cell, Cells, Row, Sink, wanted_places};
use crate::{Line, Phrase, counted};
use escape::Escapes;
use reader::{Located, Reader};
use record::Record;

struct CsvTable<'a> {
    reader: Reader,
    sink: &'a mut dyn Sink,
    delimiter: u8,
    code_page: Option<&'static Encoding>,
    /// The rows above the header.
    titles: Vec<Record>,
    header: Option<Located>,
    footer: Footer<Located>,
    repeated_headers: Tally,
    rows_in_a_cell: Tally,
}

/// A row's cells, as text.
struct Decoded<'a> {
    record: &'a Record,
    code_page: Option<&'static Encoding>,
}

pub(super) fn read(text: Text, format: &Format, sink: &mut dyn Sink) -> Result<Account, Remark> {
    let layout = layout::detect(&text.sample, &sink.expected(), format)?;
    let delimiter = layout.delimiter;
    let mut reader = Reader::new(
        text.bytes,
        delimiter,
        Escapes::new(format.escape, delimiter),
    );
    reader.read = wanted_places(&sink.select(&layout.header)?);
    let mut row = Located::default();
    let mut titles = Vec::new();
    for _ in 0..layout.skip {
        reader.next_heading(&mut row)?;
        titles.push(row.record.clone());
    }
    let mut table = CsvTable {
        reader,
        sink,
        delimiter,
        code_page: format.encoding,
        header: titles.pop().map(|_| row.clone()),
        titles,
        footer: Footer::default(),
        repeated_headers: Tally::default(),
        rows_in_a_cell: Tally::default(),
    };

    let mut rows = 0;
    while table.reader.next_row(&mut row)? {
        table.sort(&row)?;
        rows += 1;
        if rows % ROWS_BETWEEN_REPORTS == 0 {
            text.meter.report(table.sink);
        }
    }
    let warnings = [
        layout.warning,
        table.repeated_headers.about_rows(search::REPEATED),
        table
            .rows_in_a_cell
            .about_rows("a quoted cell holds what look like whole rows; is a quote stray?"),
        table.reader.escapes.finish()?,
        table.footer.finish(),
    ];
    Ok(Account {
        description: table.description(text.is_utf16),
        warnings: warnings.into_iter().flatten().collect(),
        has_decimal_point: delimiter == b',',
    })
}

impl CsvTable<'_> {
    /// Gives a row to the sink if it is data, and holds it back if it may be a footer's.
    fn sort(&mut self, row: &Located) -> Result<(), Remark> {
        if self.repeats_header(row)? {
            self.repeated_headers.add(row.line);
            self.footer.skip_held();
            return Ok(());
        }
        if self.underlines_header(row) {
            return Ok(());
        }
        let width = self.reader.width;
        let fit = match width.expected() {
            Some(1) if width.fits(&row.record) => Fit::OnlyColumn,
            _ if width.fits(&row.record) => Fit::Exact,
            Some(expected) if row.record.width() > expected => Fit::Wider,
            _ if self.reader.ended_in_a_row() => Fit::Unfinished,
            _ => Fit::Narrower,
        };
        let is_title = |title: &Record| title.cells().eq(row.record.cells());
        if self.titles.iter().any(is_title) && self.footer.hold(row) {
            return Ok(());
        }
        if !self.footer.holds(row, row.is_after_gap, fit) {
            for held in self.footer.release() {
                self.take(&held)?;
            }
            self.take(row)?;
        }
        Ok(())
    }

    fn take(&mut self, row: &Located) -> Result<(), Remark> {
        let record = &row.record;
        if !self.reader.width.admit(row.line, record) {
            return Err(self.reader.width.fault(row.line, record, self.delimiter));
        }
        if record.has_quoted_line && record.cells().any(|cell| self.holds_rows(cell, record)) {
            self.rows_in_a_cell.add(row.line);
        }
        let code_page = self.code_page;
        let cells = Decoded { record, code_page };
        self.sink.take(&Row::new(row.line, &cells))
    }

    /// Whether a row is the header of a file that was joined to this one. It is an error if that
    /// has the columns in another order.
    fn repeats_header(&self, row: &Located) -> Result<bool, Remark> {
        let Some(header) = self.header.as_ref().map(|header| &header.record) else {
            return Ok(false);
        };
        let record = &row.record;
        if record.contents().len() != header.contents().len() || record.width() != header.width() {
            return Ok(false);
        }
        if record.cells().eq(header.cells()) {
            return Ok(true);
        }
        let is_heading = |cell: &[u8]| header.cells().any(|name| name.eq_ignore_ascii_case(cell));
        if header.width() == 1 || !record.cells().take(2).all(is_heading) {
            return Ok(false);
        }
        let names = |record: &Record| -> Vec<String> {
            let name = |cell| String::from_utf8_lossy(cell).into_owned();
            record.cells().map(name).collect()
        };
        search::is_repeat(&names(header), &names(record)).map_err(|remark| remark.on_line(row.line))
    }

    /// Whether a row is the rule of dashes that a database's shell prints under the header.
    fn underlines_header(&self, row: &Located) -> bool {
        let is_next = |header: &Located| header.line.number() + 1 == row.line.number();
        let is_rule = |cell: &[u8]| {
            cell.starts_with(b"--") && cell.trim_ascii().iter().all(|byte| b"-+".contains(byte))
        };
        self.header.as_ref().is_some_and(is_next) && row.record.cells().all(is_rule)
    }

    fn holds_rows(&self, cell: &[u8], record: &Record) -> bool {
        let count = |wanted: u8| cell.iter().filter(|&&byte| byte == wanted).count();
        let line_ends = count(b'\n');
        line_ends > 0 && count(self.delimiter) >= line_ends * (record.width() - 1)
    }

    fn description(&self, is_utf16: bool) -> String {
        let encoding = match self.code_page {
            _ if is_utf16 => "UTF-16".into(),
            Some(code_page) => format!("UTF-8 or {}", code_page.name()),
            None => "UTF-8".into(),
        };
        let escapes = if self.reader.escapes.are_used() {
            ", backslash escapes"
        } else {
            ""
        };
        format!(
            "text in {encoding}, with {:?} between cells{escapes} and {}",
            char::from(self.delimiter),
            search::described(self.header.as_ref().map(|header| header.line)),
        )
    }
}

impl Cells for Decoded<'_> {
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase> {
        let narrow = || format!("the row has only {}", counted(self.record.width(), "cell"));
        let bytes = self.record.get(place).ok_or_else(narrow)?;
        let text = layout::decode(bytes, self.code_page).ok_or_else(not_utf8)?;
        Ok(Cell::text(text))
    }
}

impl Candidate for Located {
    fn line(&self) -> Line {
        self.line
    }

    fn opening(&self) -> &[u8] {
        self.record.contents()
    }

    fn texts(&self) -> Vec<String> {
        let text = |cell| String::from_utf8_lossy(cell).trim().to_owned();
        self.record.cells().map(text).collect()
    }
}
