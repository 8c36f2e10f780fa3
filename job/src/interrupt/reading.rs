//! Stopping a source of rows in the middle.

use waterfall_input::source::{Account, Field, Header, Row, Sink};
use waterfall_input::{Mark, Remark, Source};

use super::Interrupt;

/// The interrupt has a lock, so it is looked at only after so many rows.
const ROWS_BETWEEN_LOOKS: u32 = 1024;

/// A source or a sink, with the interrupt that stops it.
pub(crate) struct Watched<T> {
    inner: T,
    interrupt: Interrupt,
    rows: u32,
}

impl Interrupt {
    pub(crate) fn watching<T>(&self, inner: T) -> Watched<T> {
        Watched {
            inner,
            interrupt: self.clone(),
            rows: 0,
        }
    }
}

impl Source for Watched<Box<dyn Source + Send + '_>> {
    fn name(&self) -> String {
        self.inner.name()
    }

    fn read(&mut self, sink: &mut dyn Sink) -> Result<Account, Remark> {
        self.inner.read(&mut self.interrupt.watching(sink))
    }

    fn decimal_mark(&self) -> Option<Mark> {
        self.inner.decimal_mark()
    }

    fn part_name(&self, part: usize) -> Option<String> {
        self.inner.part_name(part)
    }
}

impl Sink for Watched<&mut (dyn Sink + '_)> {
    fn expected(&self) -> Vec<String> {
        self.inner.expected()
    }

    fn select(&mut self, header: &Header) -> Result<Vec<Field>, Remark> {
        self.inner.select(header)
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        self.rows = (self.rows + 1) % ROWS_BETWEEN_LOOKS;
        if self.rows == 0 && self.interrupt.check().is_err() {
            return Err(Remark::new("interrupted"));
        }
        self.inner.take(row)
    }

    fn advance(&mut self, done: u64, total: Option<u64>) {
        self.inner.advance(done, total);
    }
}
