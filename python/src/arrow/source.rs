//! Record batches as a source of rows. A line is a row's number, from 1.

use std::panic::{self, AssertUnwindSafe};

use arrow_array::{RecordBatch, RecordBatchReader};
use waterfall_input::source::{Account, Cell, Cells, Field, Header, Row, Sink};
use waterfall_input::{Format, Line, Mark, Phrase, Remark, Source};

use super::cells::Reader;
use super::columns::{self, Column};

/// The producer's own message could quote a cell.
const FAILED: &str = "the library that makes these rows failed. Its message is left out, since it could \
                      quote a cell: read the table by itself to see it";
const DAMAGED: &str = "this Arrow data is damaged";
const ROWS_BETWEEN_REPORTS: u64 = 4096;

/// The rows of Arrow record batches, read one batch at a time.
#[must_use]
pub struct ArrowSource<'a> {
    name: String,
    batches: Box<dyn RecordBatchReader + Send + 'a>,
    format: Format,
    rows: Option<u64>,
}

/// The selected columns of a batch by their places, and one of its rows.
struct Batch<'a> {
    readers: Vec<Option<Reader<'a>>>,
    row: usize,
}

impl<'a> ArrowSource<'a> {
    /// A source that messages call `name`.
    pub fn new(name: &str, batches: impl RecordBatchReader + Send + 'a) -> Self {
        Self {
            name: name.to_owned(),
            batches: Box::new(batches),
            format: Format::default(),
            rows: None,
        }
    }

    /// Of a format, only the decimal mark and the lack of a header apply, as with Parquet.
    pub fn with_format(self, format: &Format) -> Self {
        let format = format.clone();
        Self { format, ..self }
    }

    /// Says how many rows there are, for reports of progress.
    pub fn with_rows(self, rows: Option<u64>) -> Self {
        Self { rows, ..self }
    }

    fn read_batches(&mut self, sink: &mut dyn Sink) -> Result<(), Remark> {
        let columns = columns::of(&self.batches.schema());
        let fields = sink.select(&if self.format.no_header {
            Header::absent()
        } else {
            Header::new(columns.iter().map(|column| column.name.clone()).collect())
        })?;
        let mut done = 0;
        for batch in &mut self.batches {
            let batch = batch.map_err(|_| Remark::new(FAILED))?;
            let mut cells = Batch::new(&batch, &columns, &fields)?;
            for row in 0..batch.num_rows() {
                cells.row = row;
                done += 1;
                sink.take(&Row::new(Line::new(done), &cells))?;
                if done % ROWS_BETWEEN_REPORTS == 0 {
                    sink.advance(done, self.rows);
                }
            }
        }
        sink.advance(done, Some(done));
        Ok(())
    }
}

impl Source for ArrowSource<'_> {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn read(&mut self, sink: &mut dyn Sink) -> Result<Account, Remark> {
        // Arrow's arrays panic on an index or an offset that is out of range.
        panic::catch_unwind(AssertUnwindSafe(|| self.read_batches(sink)))
            .unwrap_or_else(|_| Err(Remark::new(DAMAGED)))?;
        Ok(Account::new("Arrow data"))
    }

    fn decimal_mark(&self) -> Option<Mark> {
        self.format.decimal_mark
    }
}

impl<'a> Batch<'a> {
    fn new(batch: &'a RecordBatch, columns: &[Column], fields: &[Field]) -> Result<Self, Remark> {
        let mut readers = Vec::from_iter(columns.iter().map(|_| None));
        for field in fields {
            let unfit = |why: &str| Remark::new(why).in_column(field.name());
            for &place in field.places() {
                let column = columns.get(place).ok_or_else(|| {
                    unfit(&format!("the table has only {} columns", columns.len()))
                })?;
                match column.reader(batch) {
                    Ok(reader) => readers[place] = Some(reader),
                    Err(_) if field.is_optional() => {}
                    Err(why) => return Err(unfit(why)),
                }
            }
        }
        Ok(Self { readers, row: 0 })
    }
}

impl Cells for Batch<'_> {
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase> {
        let reader = self.readers.get(place).and_then(Option::as_ref);
        reader.ok_or(DAMAGED)?(self.row)
    }
}
