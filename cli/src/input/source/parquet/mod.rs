//! The rows of a Parquet file. Only the wanted columns are read, a batch at a time. A line is a
//! row's number, from 1.

mod column;

use std::collections::BTreeMap;

use bytes::Bytes;
use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};

use super::row::Cells;
use super::stream::{Stream, allowance, too_compressed};
use super::{Account, Cell, Row, Sink, Wanted, header};
use crate::args::Format;
use crate::input::Remark;
use column::Column;

/// The reader's own messages could quote a cell.
pub(super) const DAMAGED: &str = "this Parquet file is damaged, cut short or encrypted";
const BATCH_ROWS: usize = 4096;

/// The wanted columns of a row group by their places, and a row of their current batch.
struct Batch {
    columns: BTreeMap<usize, Column>,
    row: usize,
}

pub(super) fn read(
    mut stream: Stream,
    wanted: &Wanted<'_>,
    format: &Format,
    sink: Sink<'_>,
) -> Result<Account, Remark> {
    match stream.take_file() {
        Some(file) => read_from(file, wanted, format, sink),
        None => read_from(Bytes::from(stream.into_memory()?), wanted, format, sink),
    }
}

fn read_from(
    file: impl ChunkReader + 'static,
    wanted: &Wanted<'_>,
    format: &Format,
    sink: Sink<'_>,
) -> Result<Account, Remark> {
    let mut room = allowance(file.len());
    let reader = SerializedFileReader::new(file).map_err(damaged)?;
    let schema = reader.metadata().file_metadata().schema_descr();
    // A field of a struct is `outer.inner`. A list goes by its outer name, so that it can be refused.
    let name = |place: usize| match schema.column(place).max_rep_level() {
        0 => header::heading(&schema.column(place).path().string()),
        _ => header::heading(schema.get_column_root(place).name()),
    };
    let names: Vec<String> = (0..schema.num_columns()).map(name).collect();
    let places = match format.no_header {
        true => wanted.by_number()?,
        false => wanted.among(&names, true)?,
    };
    if let Some((_, name)) = places.all().find(|&(place, _)| place >= names.len()) {
        return Err(
            Remark::file(format!("the file has only {} columns", names.len())).in_column(name),
        );
    }
    // A run of equal cells takes no room even when it is decompressed, so each counts as a byte.
    for group in reader.metadata().row_groups() {
        for (place, _) in places.all() {
            let size = group
                .column(place)
                .uncompressed_size()
                .max(group.num_rows());
            room = (room.checked_sub(size.try_into().map_err(damaged)?))
                .ok_or_else(|| Remark::file(too_compressed()))?;
        }
    }

    let mut line = 0;
    for group in 0..reader.num_row_groups() {
        let group = reader.get_row_group(group).map_err(damaged)?;
        let column = |(place, name): (usize, &str)| {
            let reader = group.get_column_reader(place).map_err(damaged)?;
            let column = Column::new(reader, &schema.column(place));
            Ok((
                place,
                column.map_err(|why| Remark::file(why).in_column(name))?,
            ))
        };
        let columns = places.all().map(column).collect::<Result<_, _>>()?;
        let mut batch = Batch { columns, row: 0 };
        let mut left = usize::try_from(group.metadata().num_rows()).map_err(damaged)?;
        while left > 0 {
            let rows = left.min(BATCH_ROWS);
            (batch.columns.values_mut())
                .try_for_each(|column| column.load(rows).ok_or(Remark::file(DAMAGED)))?;
            for row in 0..rows {
                (batch.row, line) = (row, line + 1);
                sink(&Row {
                    line,
                    places: &places,
                    cells: &batch,
                })?;
            }
            left -= rows;
        }
    }
    if i64::try_from(line) != Ok(reader.metadata().file_metadata().num_rows()) {
        return Err(Remark::file(DAMAGED));
    }
    Ok(Account {
        description: "Parquet".into(),
        warnings: Vec::new(),
        has_decimal_point: false,
        present: places.present(),
    })
}

impl Cells for Batch {
    fn cell(&self, place: usize) -> Result<Cell<'_>, String> {
        self.columns.get(&place).ok_or(DAMAGED)?.cell(self.row)
    }
}

fn damaged<E>(_: E) -> Remark {
    Remark::file(DAMAGED)
}
