//! The bytes of a file or of stdin, with gzip undone, and how many of them have been read.

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::rc::Rc;

use flate2::read::MultiGzDecoder;

use crate::remark::Remark;
use crate::source::Sink;

/// Enough to tell a format or an encoding by.
const START_BYTES: u64 = 512;
/// A file may grow to this size, plus [`MAX_RATIO`] times its own. Tables of people shrink by 2 to
/// 30 times, and a run of one byte by 1000.
const FREE_BYTES: u64 = 64 << 20;
const MAX_RATIO: u64 = 250;
/// The most that is held in memory, for a format that cannot be read once from start to end.
pub(super) const MAX_HELD_BYTES: u64 = 4 << 30;
/// How often a reader tells its sink how far it has got.
pub(super) const ROWS_BETWEEN_REPORTS: u64 = 4096;

pub(super) struct Stream {
    /// The first of the bytes.
    pub start: Vec<u8>,
    bytes: Box<dyn Read>,
    /// The file, if the bytes are those of an ordinary one, which can be read in any order.
    pub file: Option<File>,
    pub is_gzipped: bool,
    pub meter: Meter,
}

/// How much of a file has been read, before any decompression.
#[derive(Clone)]
pub(super) struct Meter {
    done: Rc<Cell<u64>>,
    /// The file's size. A pipe has none.
    total: Option<u64>,
    /// Which of the passes over the file this is, from 0.
    pass: u64,
    passes: u64,
}

impl Stream {
    pub fn open(path: &Path) -> Result<Self, Remark> {
        if path == Path::new("-") {
            return Self::new(io::stdin(), None, None);
        }
        let file = File::open(path).map_err(unreadable)?;
        let ordinary = file.metadata().ok().filter(|found| found.is_file());
        let copy = file.try_clone().ok().filter(|_| ordinary.is_some());
        Self::new(file, ordinary.map(|found| found.len()), copy)
    }

    pub fn in_memory(bytes: bytes::Bytes) -> Result<Self, Remark> {
        let size = bytes.len() as u64;
        Self::new(Cursor::new(bytes), Some(size), None)
    }

    fn new(
        inner: impl Read + 'static,
        total: Option<u64>,
        file: Option<File>,
    ) -> Result<Self, Remark> {
        let meter = Meter {
            done: Rc::default(),
            total,
            pass: 0,
            passes: 1,
        };
        let done = Rc::clone(&meter.done);
        let (mut start, mut bytes) = peek(Counted { inner, done }, START_BYTES)?;
        let is_gzipped = start.starts_with(b"\x1f\x8b");
        if is_gzipped {
            let inflated = Inflated {
                decoder: MultiGzDecoder::new(bytes),
                compressed: Rc::clone(&meter.done),
                size: 0,
            };
            (start, bytes) = peek(inflated, START_BYTES)?;
        }
        Ok(Self {
            start,
            bytes,
            file: file.filter(|_| !is_gzipped),
            is_gzipped,
            meter,
        })
    }

    /// Whether it holds nothing but white space and byte-order marks.
    pub fn is_blank(&self) -> bool {
        let is_filler =
            |byte: &u8| byte.is_ascii_whitespace() || b"\xef\xbb\xbf\xff\xfe".contains(byte);
        (self.start.len() as u64) < START_BYTES && self.start.iter().all(is_filler)
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

impl Meter {
    /// The meter of one of several passes, which each count for an equal part of the whole.
    pub fn in_pass(self, pass: u64, passes: u64) -> Self {
        Self {
            pass,
            passes,
            ..self
        }
    }

    pub fn is_of_a_pipe(&self) -> bool {
        self.total.is_none()
    }

    pub fn report(&self, sink: &mut dyn Sink) {
        let total = self.total.unwrap_or(0);
        let done = self.done.get().min(self.total.unwrap_or(u64::MAX));
        sink.advance((self.pass * total + done) / self.passes, self.total);
    }

    /// For a reader that does not go through the bytes in order, and has done `part` of `whole`.
    pub fn report_share(&self, sink: &mut dyn Sink, part: u64, whole: u64) {
        let size = self.total.unwrap_or(self.done.get());
        let done = u128::from(size) * u128::from(part.min(whole)) / u128::from(whole.max(1));
        sink.advance(done as u64, Some(size));
    }
}

struct Counted<R> {
    inner: R,
    done: Rc<Cell<u64>>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.done.set(self.done.get() + count as u64);
        Ok(count)
    }
}

struct Inflated {
    decoder: MultiGzDecoder<Box<dyn Read>>,
    compressed: Rc<Cell<u64>>,
    size: u64,
}

impl Read for Inflated {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged =
            |error| io::Error::other(format!("its gzip is damaged or cut short ({error})"));
        let count = self.decoder.read(buffer).map_err(damaged)?;
        self.size += count as u64;
        if self.size <= allowance(self.compressed.get()) {
            Ok(count)
        } else {
            Err(io::Error::other(too_compressed()))
        }
    }
}

/// All the bytes of a format that cannot be read once from start to end.
pub(super) fn into_memory(reader: impl Read) -> Result<Vec<u8>, Remark> {
    let mut bytes = Vec::new();
    let mut limited = reader.take(MAX_HELD_BYTES + 1);
    limited.read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MAX_HELD_BYTES {
        return Err(Remark::new(
            "a workbook, Parquet that is piped or gzipped, or JSON Lines that is piped may have at \
             most 4 GiB",
        ));
    }
    Ok(bytes)
}

/// The most that so many bytes of a file may be decompressed to.
pub(super) fn allowance(compressed: u64) -> u64 {
    compressed
        .saturating_mul(MAX_RATIO)
        .saturating_add(FREE_BYTES)
}

pub(super) fn too_compressed() -> String {
    format!(
        "it expands to more than {} MiB plus {MAX_RATIO} times its size, which is the limit. \
         If it is a real table, give it as plain CSV",
        FREE_BYTES >> 20
    )
}

pub(super) fn unreadable(error: impl Display) -> Remark {
    Remark::new(format!("cannot be read: {error}"))
}

/// The first bytes of a stream, and the whole stream.
pub(super) fn peek(
    mut reader: impl Read + 'static,
    count: u64,
) -> Result<(Vec<u8>, Box<dyn Read>), Remark> {
    let mut start = Vec::new();
    let mut first = reader.by_ref().take(count);
    first.read_to_end(&mut start).map_err(unreadable)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(reader))))
}
