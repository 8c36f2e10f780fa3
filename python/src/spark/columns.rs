//! The columns that pass between the steps, to and from Arrow.

use std::sync::Arc;

use arrow_array::builder::{Int64Builder, ListBuilder};
use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::Int64Type;
use arrow_array::{Array, ArrayRef, BinaryArray, Int64Array, RecordBatch};
use waterfall_input::cluster::{Column, Lists};
use waterfall_job::{Error, ErrorKind};

use crate::arrow::{self, ArrowTable};

/// The columns go by their places, so the caller names them.
pub fn table(columns: Vec<Column>) -> Result<ArrowTable, Error> {
    let named = |(place, column): (usize, _)| (place.to_string(), array(column), true);
    let batch =
        RecordBatch::try_from_iter_with_nullable(columns.into_iter().enumerate().map(named));
    batch.map(ArrowTable).map_err(|_| unfit())
}

fn array(column: Column) -> ArrayRef {
    match column {
        Column::Numbers(numbers) => Arc::new(Int64Array::from(numbers)),
        Column::Bytes(lists) => Arc::new(BinaryArray::from_iter_values(each(&lists))),
        Column::Lists(lists) => {
            let mut builder = ListBuilder::new(Int64Builder::new());
            for list in each(&lists) {
                builder.values().append_slice(list);
                builder.append(true);
            }
            Arc::new(builder.finish())
        }
    }
}

fn each<T>(lists: &Lists<T>) -> impl Iterator<Item = &[T]> {
    (0..lists.ends.len()).map(|place| {
        let start = place.checked_sub(1).map_or(0, |before| lists.ends[before]);
        &lists.items[start..lists.ends[place]]
    })
}

/// Visits the batches of a stream. One that breaks off is an error.
pub fn for_each_batch(
    stream: FFI_ArrowArrayStream,
    mut visit: impl FnMut(&RecordBatch) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut batches = arrow::batches(stream).map_err(|_| unfit())?;
    let broken = |_| Error::new(ErrorKind::Internal, "Spark's stream of rows broke off");
    batches.try_for_each(|batch| visit(&batch.map_err(broken)?))
}

pub fn numbers(batch: &RecordBatch, place: usize) -> Result<&[i64], Error> {
    let numbers = whole_column(batch, place)?.as_primitive_opt::<Int64Type>();
    Ok(numbers.ok_or_else(unfit)?.values())
}

pub fn bytes(batch: &RecordBatch, place: usize) -> Result<&BinaryArray, Error> {
    let bytes = whole_column(batch, place)?.as_binary_opt();
    bytes.ok_or_else(unfit)
}

fn whole_column(batch: &RecordBatch, place: usize) -> Result<&ArrayRef, Error> {
    let column = batch.columns().get(place);
    column
        .filter(|column| column.null_count() == 0)
        .ok_or_else(unfit)
}

pub fn unfit() -> Error {
    let text = "the rows that passed through Spark are not those that this step takes";
    Error::new(ErrorKind::Internal, text)
}
