//! A file as a stream of bytes in which ASCII is ASCII and every line ends in `\n`.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Remark;

/// The most of a file's start that is searched for its header and delimiter.
const SAMPLE_BYTES: u64 = 1 << 20;
/// Only a missing quote or line end makes a row this long.
const MAX_ROW_BYTES: usize = 64 << 20;

const OTHER_FORMATS: [(&[u8], &str); 7] = [
    (b"\x1f\x8b", "compressed with gzip"),
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    (b"PAR1\x15", "a Parquet file"),
    (b"%PDF-", "a PDF"),
    (b"\xff\xfe\0\0", "in UTF-32"),
    (b"\0\0\xfe\xff", "in UTF-32"),
];

pub(super) struct Text {
    bytes: Box<dyn Read>,
    /// Since [`Text::start_row`].
    row_bytes: usize,
    exhausted: bool,
}

impl Text {
    /// The text, and a copy of its first lines. The file is read once, so it may be a pipe.
    pub fn open(path: &Path) -> Result<(Self, Vec<u8>), Remark> {
        let file = File::open(path).map_err(unreadable)?;
        let (start, file) = peek(file, 512)?;
        if let Some((_, what)) = OTHER_FORMATS
            .iter()
            .find(|(magic, _)| start.starts_with(magic))
        {
            return Err(Remark::file(format!(
                "this is {what}. Save it as CSV in UTF-8"
            )));
        }
        // Without a byte-order mark, UTF-16 shows in the zero halves of its ASCII characters.
        let zeros = |offset: usize| {
            start
                .iter()
                .skip(offset)
                .step_by(2)
                .filter(|&&b| b == 0)
                .count()
        };
        let unmarked = [(1, UTF_16LE), (0, UTF_16BE)]
            .into_iter()
            .find_map(|(offset, encoding)| (zeros(offset) * 4 > start.len()).then_some(encoding));
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(unmarked)
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(file);
        let lines = LineEnds {
            inner: decoded,
            after_return: false,
        };
        let (mut sample, bytes) = peek(lines.chain(&b"\n"[..]), SAMPLE_BYTES)?;
        if sample.contains(&0) {
            return Err(Remark::file(
                "this is not a text file. Save it as CSV in UTF-8",
            ));
        }
        sample.truncate(
            sample
                .iter()
                .rposition(|&b| b == b'\n')
                .map_or(0, |end| end + 1),
        );
        let text = Self {
            bytes: Box::new(bytes),
            row_bytes: 0,
            exhausted: false,
        };
        Ok((text, sample))
    }

    pub fn start_row(&mut self) {
        self.row_bytes = 0;
    }

    /// Whether a read has met the end. The last line has its line end, so a parser that needed
    /// the end to finish a row was inside a quote.
    pub fn is_exhausted(&self) -> bool {
        self.exhausted
    }
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.exhausted = count == 0;
        self.row_bytes += count;
        if self.row_bytes > MAX_ROW_BYTES {
            return Err(io::Error::other(
                "a row is longer than 64 MiB; is a quote left open?",
            ));
        }
        Ok(count)
    }
}

pub(super) fn unreadable(error: impl std::fmt::Display) -> Remark {
    Remark::file(format!("cannot be read: {error}"))
}

/// The first bytes of a stream, and the whole stream.
fn peek<R: Read>(mut reader: R, count: u64) -> Result<(Vec<u8>, impl Read + use<R>), Remark> {
    let mut start = Vec::new();
    (reader.by_ref().take(count).read_to_end(&mut start)).map_err(unreadable)?;
    Ok((start.clone(), Cursor::new(start).chain(reader)))
}

/// Turns `\r\n` and `\r` into `\n`, so that lines are numbered as an editor numbers them.
struct LineEnds<R> {
    inner: R,
    after_return: bool,
}

impl<R: Read> Read for LineEnds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, mut kept) = (self.inner.read(buffer)?, 0);
            for index in 0..count {
                let byte = buffer[index];
                if !(self.after_return && byte == b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
                self.after_return = byte == b'\r';
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
