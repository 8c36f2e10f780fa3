//! The rows of a stream of delimited text, each with the line that an editor shows for it.

use std::io::Read;

use super::escape::{Ahead, Escapes, LOOKAHEAD_BYTES};
use super::record::{Record, line_end_length};
use super::width::Width;
use crate::Line;
use crate::file::search;
use crate::file::stream::unreadable;
use crate::file::text::{BYTE_ORDER_MARK, MAX_ROW_BYTES, row_too_long};
use crate::remark::Remark;

/// The least that is read at a time.
const CHUNK_BYTES: usize = 64 << 10;

/// A row, and where it is.
#[derive(Clone, Default)]
pub(super) struct Located {
    pub record: Record,
    pub line: Line,
    /// Whether an empty line, or a row of empty cells, comes before it.
    pub is_after_gap: bool,
}

pub(super) struct Reader {
    bytes: Box<dyn Read>,
    /// Text that has been read from the stream. That before `start` has been given out as rows.
    buffer: Vec<u8>,
    start: usize,
    is_exhausted: bool,
    /// The number of the line at `start`.
    line: u64,
    delimiter: u8,
    /// A byte-order mark and the header, as they start a file that was joined to this one.
    joint: Vec<u8>,
    pub width: Width,
    pub escapes: Escapes,
    /// The places of the cells that the user asked for.
    pub read: Vec<usize>,
}

impl Reader {
    pub fn new(bytes: Box<dyn Read>, delimiter: u8, escapes: Escapes) -> Self {
        Self {
            bytes,
            buffer: Vec::new(),
            start: 0,
            is_exhausted: false,
            line: 1,
            delimiter,
            joint: Vec::new(),
            width: Width::default(),
            escapes,
            read: Vec::new(),
        }
    }

    /// Reads a title or the header, which say nothing about escapes.
    pub fn next_heading(&mut self, row: &mut Located) -> Result<(), Remark> {
        if self.skip_empty_lines(row)? {
            self.parse_whole(&mut row.record)?;
            let text = &self.buffer[self.start..][..row.record.length];
            self.joint = [BYTE_ORDER_MARK, text.trim_ascii_end()].concat();
            self.width = Width::under(&row.record);
            self.pass(&row.record)?;
        }
        Ok(())
    }

    /// Reads the next row that is not blank, and says whether there was one.
    pub fn next_row(&mut self, row: &mut Located) -> Result<bool, Remark> {
        row.is_after_gap = false;
        while self.skip_empty_lines(row)? {
            self.parse_data(&mut row.record)?;
            self.split_at_joint(&mut row.record)?;
            self.pass(&row.record)?;
            if !row.record.is_blank() {
                return Ok(true);
            }
            row.is_after_gap = true;
        }
        Ok(false)
    }

    /// Whether the last row that was read took the line end that is added to every file.
    pub fn ended_in_a_row(&self) -> bool {
        self.is_exhausted && self.unread() == 0
    }

    /// Says whether any text is left.
    fn skip_empty_lines(&mut self, row: &mut Located) -> Result<bool, Remark> {
        loop {
            while let Some(length) = line_end_length(&self.buffer[self.start..]) {
                self.start += length;
                self.line += 1;
                row.is_after_gap = true;
            }
            if self.unread() >= 2 || self.is_exhausted {
                row.line = Line::new(self.line);
                return Ok(self.unread() > 0);
            }
            self.fill(CHUNK_BYTES)?;
        }
    }

    fn parse_data(&mut self, record: &mut Record) -> Result<(), Remark> {
        let mut is_whole = self.parse(record);
        while !is_whole && !record.has_backslash {
            self.extend_row()?;
            is_whole = self.parse(record);
        }
        if record.has_null {
            self.escapes.note_null();
        }
        let is_clean = || is_whole && !record.is_sloppy && self.width.fits(record);
        if !record.has_backslash || (self.escapes.are_settled() && is_clean()) {
            return Ok(());
        }
        if self.unread() < LOOKAHEAD_BYTES {
            self.fill(LOOKAHEAD_BYTES)?;
        }
        self.escapes.consider(&Ahead {
            text: &self.buffer[self.start..],
            is_whole: self.is_exhausted,
            line: Line::new(self.line),
            delimiter: self.delimiter,
            width: self.width,
            read: &self.read,
        })?;
        self.parse_whole(record)
    }

    fn parse(&self, record: &mut Record) -> bool {
        let text = &self.buffer[self.start..];
        let dialect = self.escapes.dialect();
        record.parse(text, self.delimiter, dialect).is_some()
    }

    fn parse_whole(&mut self, record: &mut Record) -> Result<(), Remark> {
        while !self.parse(record) {
            self.extend_row()?;
        }
        Ok(())
    }

    /// Where a file with no last line end was joined to the next, its last row runs into that one's
    /// header. This puts the line end in.
    fn split_at_joint(&mut self, record: &mut Record) -> Result<(), Remark> {
        let text = self.buffer[self.start..][..record.length].trim_ascii_end();
        let before = text.strip_suffix(&self.joint[..]).map_or(0, <[u8]>::len);
        if self.joint.is_empty() || before == 0 {
            return Ok(());
        }
        self.buffer.insert(self.start + before, b'\n');
        self.parse_whole(record)?;
        // The two rows are on one line.
        self.line -= 1;
        Ok(())
    }

    /// Moves past a row.
    fn pass(&mut self, record: &Record) -> Result<(), Remark> {
        if record.length > MAX_ROW_BYTES {
            return Err(self.too_long());
        }
        search::check_width(record.width()).map_err(|remark| self.here(remark))?;
        self.start += record.length;
        self.line += 1 + record.inner_lines;
        Ok(())
    }

    /// Reads more of a row that has not ended yet.
    fn extend_row(&mut self) -> Result<(), Remark> {
        if self.unread() > MAX_ROW_BYTES {
            return Err(self.too_long());
        }
        if self.is_exhausted {
            return Err(self.here(Remark::new("a quote opens in this row and never closes")));
        }
        self.fill(self.unread().max(CHUNK_BYTES))
    }

    fn fill(&mut self, count: usize) -> Result<(), Remark> {
        if self.is_exhausted {
            return Ok(());
        }
        self.buffer.drain(..self.start);
        self.start = 0;
        let mut more = self.bytes.by_ref().take(count as u64);
        let read = more.read_to_end(&mut self.buffer);
        self.is_exhausted = read.map_err(|error| self.here(unreadable(error)))? < count;
        Ok(())
    }

    fn unread(&self) -> usize {
        self.buffer.len() - self.start
    }

    fn too_long(&self) -> Remark {
        self.here(row_too_long("; is a quote left open?"))
    }

    fn here(&self, remark: Remark) -> Remark {
        remark.on_line(Line::new(self.line))
    }
}
