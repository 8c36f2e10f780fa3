//! The rows of a Parquet file. Only the wanted columns are read, a batch at a time. A line is a
//! row's number, from 1.

mod column;
mod damage;
mod joined;

use std::collections::BTreeMap;

use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, FileReader, RowGroupReader, SerializedFileReader};
use parquet::schema::types::SchemaDescriptor;

use super::search;
use super::stream::{Meter, Stream, allowance, into_memory, too_compressed};
use crate::format::Format;
use crate::remark::Remark;
use crate::source::{Account, Cell, Cells, Field, Header, MomentKind, Row, Sink};
use crate::{Line, Phrase};
use column::Column;
pub(super) use damage::DAMAGED;
use damage::damaged;

const BATCH_ROWS: usize = 4096;
/// Where each cell is stored as a change to the one before, a few bytes can stand for a long cell,
/// and its length is known only once it has been built.
const DELTA_BATCH_ROWS: usize = 32;

/// The fields to read, by their places. A place that is both wanted and optional is wanted.
type Selection<'a> = BTreeMap<usize, &'a Field>;

/// The selected columns of a row group by their places, and a row of their current batch.
struct Batch<'a> {
    columns: BTreeMap<usize, (Column, &'a Field)>,
    row: usize,
}

/// How many more bytes the file may expand to.
struct Room {
    for_wanted: u64,
    /// Optional fields have room of their own, and are left unread when it runs out.
    for_optional: u64,
}

pub(super) fn read(
    mut stream: Stream,
    format: &Format,
    sink: &mut dyn Sink,
) -> Result<Account, Remark> {
    let meter = stream.meter.clone();
    match stream.file.take() {
        Some(file) => read_from(file, format, &meter, sink),
        None => read_from(Bytes::from(into_memory(stream)?), format, &meter, sink),
    }
}

fn read_from(
    file: impl ChunkReader + 'static,
    format: &Format,
    meter: &Meter,
    sink: &mut dyn Sink,
) -> Result<Account, Remark> {
    let mut room = Room {
        for_wanted: allowance(file.len()),
        for_optional: allowance(file.len()),
    };
    refuse_joined(&file)?;
    let reader = SerializedFileReader::new(file).map_err(damaged)?;
    let metadata = reader.metadata();
    let names = names(metadata.file_metadata().schema_descr())?;
    let width = names.len();
    let fields = sink.select(&if format.no_header {
        Header::absent()
    } else {
        Header::new(names)
    })?;
    let selection = select(&fields, width, metadata, &mut room)?;

    let all_rows = u64::try_from(metadata.file_metadata().num_rows()).map_err(damaged)?;
    let int96 = int96_kind(metadata);
    let mut line = 0;
    for group in 0..reader.num_row_groups() {
        let group = reader.get_row_group(group).map_err(damaged)?;
        let mut batch = Batch::new(&*group, &selection, int96)?;
        let batch_rows = batch_rows(group.metadata(), &selection);
        let mut left = usize::try_from(group.metadata().num_rows()).map_err(damaged)?;
        while left > 0 {
            let rows = left.min(batch_rows);
            batch.load(rows, &mut room)?;
            for row in 0..rows {
                batch.row = row;
                line += 1;
                sink.take(&Row::new(Line::new(line), &batch))?;
            }
            left -= rows;
            if line % BATCH_ROWS as u64 <= rows as u64 {
                meter.report_share(sink, line, all_rows);
            }
        }
    }
    if line != all_rows {
        return Err(Remark::new(DAMAGED));
    }
    Ok(Account::new("Parquet"))
}

fn refuse_joined(file: &impl ChunkReader) -> Result<(), Remark> {
    let metadata = ParquetMetaDataReader::new()
        .parse_and_finish(file)
        .map_err(damaged)?;
    if joined::is_joined(file, &metadata).map_err(damaged)? {
        return Err(Remark::new(
            "this is several Parquet files joined end to end, of which only one could be read. Put \
             the parts in a folder, and give the folder",
        ));
    }
    Ok(())
}

/// Spark writes INT96 timestamps in UTC, and signs its files. Others, such as Impala, write local times.
fn int96_kind(metadata: &ParquetMetaData) -> MomentKind {
    let pairs = metadata.file_metadata().key_value_metadata();
    let mut keys = pairs.into_iter().flatten().map(|pair| &pair.key);
    if keys.any(|key| key == "org.apache.spark.version") {
        MomentKind::Utc
    } else {
        MomentKind::Int96
    }
}

/// A field of a struct is `outer.inner`. A list goes by its outer name, so that it can be refused.
fn names(schema: &SchemaDescriptor) -> Result<Vec<String>, Remark> {
    search::check_width(schema.num_columns())?;
    let name = |place: usize| match schema.column(place).max_rep_level() {
        0 => search::heading(&schema.column(place).path().string()),
        _ => search::heading(schema.get_column_root(place).name()),
    };
    Ok((0..schema.num_columns()).map(name).collect())
}

/// Checks that the fields are there, and that the sizes which the file declares for them fit.
fn select<'a>(
    fields: &'a [Field],
    width: usize,
    metadata: &ParquetMetaData,
    room: &mut Room,
) -> Result<Selection<'a>, Remark> {
    let (optional, wanted): (Vec<&Field>, _) = fields.iter().partition(|f| f.is_optional());
    let mut selection = Selection::new();
    for field in wanted.into_iter().chain(optional) {
        for &place in field.places() {
            if place >= width {
                let text = format!("the file has only {width} columns");
                return Err(Remark::new(text).in_column(field.name()));
            }
            // A run of equal cells takes no room even when it is decompressed, so each counts as a byte.
            let mut size = 0_u64;
            for group in metadata.row_groups() {
                let declared = group
                    .column(place)
                    .uncompressed_size()
                    .max(group.num_rows());
                size = size.saturating_add(declared.try_into().map_err(damaged)?);
            }
            if !selection.contains_key(&place) && room.take(size, field)? {
                selection.insert(place, field);
            }
        }
    }
    Ok(selection)
}

fn batch_rows(group: &RowGroupMetaData, selection: &Selection<'_>) -> usize {
    let is_delta = |&place: &usize| {
        let mut encodings = group.column(place).encodings();
        encodings.any(|encoding| encoding == Encoding::DELTA_BYTE_ARRAY)
    };
    if selection.keys().any(is_delta) {
        DELTA_BATCH_ROWS
    } else {
        BATCH_ROWS
    }
}

impl Room {
    /// Says whether the field can go on being read. For one that is wanted, it is an error if not.
    fn take(&mut self, bytes: u64, field: &Field) -> Result<bool, Remark> {
        let room = if field.is_optional() {
            &mut self.for_optional
        } else {
            &mut self.for_wanted
        };
        match room.checked_sub(bytes) {
            Some(left) => *room = left,
            None if field.is_optional() => return Ok(false),
            None => return Err(Remark::new(too_compressed())),
        }
        Ok(true)
    }
}

impl<'a> Batch<'a> {
    fn new(
        group: &dyn RowGroupReader,
        selection: &Selection<'a>,
        int96: MomentKind,
    ) -> Result<Self, Remark> {
        let mut columns = BTreeMap::new();
        for (&place, &field) in selection {
            let descriptor = group.metadata().column(place).column_descr();
            let unfit = |why| Remark::new(why).in_column(field.name());
            let column = group
                .get_column_reader(place)
                .map_err(damaged)
                .and_then(|reader| Column::new(reader, descriptor, int96).map_err(unfit));
            match column {
                Ok(column) => drop(columns.insert(place, (column, field))),
                Err(_) if field.is_optional() => {}
                Err(remark) => return Err(remark),
            }
        }
        Ok(Self { columns, row: 0 })
    }

    fn load(&mut self, rows: usize, room: &mut Room) -> Result<(), Remark> {
        let mut given_up = Vec::new();
        for (&place, (column, field)) in &mut self.columns {
            let goes_on = match column.load(rows) {
                Some(()) => room.take(column.excess_bytes(), field)?,
                None if field.is_optional() => false,
                None => return Err(Remark::new(DAMAGED)),
            };
            if !goes_on {
                given_up.push(place);
            }
        }
        self.columns.retain(|place, _| !given_up.contains(place));
        Ok(())
    }
}

impl Cells for Batch<'_> {
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase> {
        let (column, _) = self.columns.get(&place).ok_or(DAMAGED)?;
        column.cell(self.row)
    }
}
