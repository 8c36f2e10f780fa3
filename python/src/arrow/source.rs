//! Record batches as a source of rows. A line is a row's number, from 1.

use std::panic::{self, AssertUnwindSafe};

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, RecordBatch, RecordBatchIterator, RecordBatchReader};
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
    line_column: Option<String>,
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
            line_column: None,
        }
    }

    /// A source of one batch.
    pub fn of_batch(name: &str, batch: RecordBatch) -> Self {
        let schema = batch.schema();
        Self::new(name, RecordBatchIterator::new([Ok(batch)], schema))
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

    /// Takes each row's line from this column of `int64`, whose numbers are from 0 to 2^40 - 1.
    pub fn with_line_column(self, name: &str) -> Self {
        let line_column = Some(name.to_owned());
        Self {
            line_column,
            ..self
        }
    }

    fn read_batches(&mut self, sink: &mut dyn Sink) -> Result<(), Remark> {
        let columns = columns::of(&self.batches.schema());
        let fields = sink.select(&match self.format.no_header {
            true => Header::absent(),
            false => Header::new(columns.iter().map(|column| column.name.clone()).collect()),
        })?;
        let mut done = 0;
        for batch in &mut self.batches {
            let batch = batch.map_err(|_| Remark::new(FAILED))?;
            let lines = self.line_column.as_ref().map(|name| lines(&batch, name));
            let lines = lines.transpose()?;
            let mut cells = Batch::new(&batch, &columns, &fields)?;
            for row in 0..batch.num_rows() {
                cells.row = row;
                done += 1;
                let line = lines.map_or(done, |lines| lines[row].unsigned_abs());
                sink.take(&Row::new(Line::new(line), &cells))?;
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
                    Err(_) if field.is_tell_tale() => {}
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

fn lines<'a>(batch: &'a RecordBatch, name: &str) -> Result<&'a [i64], Remark> {
    let is_line = |&number: &i64| u64::try_from(number).is_ok_and(|n| Line::new(n).number() == n);
    batch
        .column_by_name(name)
        .and_then(|column| column.as_primitive_opt::<Int64Type>())
        .filter(|column| column.null_count() == 0 && column.values().iter().all(is_line))
        .map(|column| &column.values()[..])
        .ok_or_else(|| {
            Remark::new("every row needs a 64-bit integer here, from 0 to 2^40 - 1").in_column(name)
        })
}
