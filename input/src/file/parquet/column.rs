//! One Parquet column as cells.

use num_bigint::BigInt;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::schema::types::ColumnDescriptor;

use crate::Phrase;
use crate::source::{Cell, Form, MomentKind};

/// The longest decimal that is read. BigQuery's widest, of 76 digits, takes 32 bytes.
const MAX_DECIMAL_BYTES: usize = 64;
/// A cell of up to this length, that of a SHA-256 in hex, may repeat any number of times.
const FREE_CELL_BYTES: usize = 64;

pub(super) struct Column {
    reader: ColumnReader,
    meaning: Meaning,
    /// The definition level of a cell that is not null.
    defined: i16,
    /// What the file's INT96 timestamps stand for.
    int96: MomentKind,
    batch: Vec<Option<Stored>>,
}

/// What a column's stored numbers or bytes stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Plain,
    Unsigned,
    Decimal(u8),
    Uuid,
    Float16,
    Date,
    /// Since 1970, in units of so many nanoseconds.
    Moment(i128, MomentKind),
}

enum Stored {
    /// With its width in bits.
    Integer(i64, u32),
    Bytes(ByteArray),
    Ready(Result<Cell<'static>, Phrase>),
}

impl Column {
    pub fn new(
        reader: ColumnReader,
        column: &ColumnDescriptor,
        int96: MomentKind,
    ) -> Result<Self, &'static str> {
        use ConvertedType as Old;
        const UNFIT: &str = "its type is not text, a number or a date";
        if column.max_rep_level() > 0 {
            return Err("it holds lists. Export one value in each row");
        }
        // A timestamp that has only the older annotation is in UTC.
        let kind = match column.logical_type_ref() {
            Some(LogicalType::Timestamp(time)) if !time.is_adjusted_to_u_t_c => MomentKind::Local,
            _ => MomentKind::Utc,
        };
        let meaning = match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Uuid), _) => Meaning::Uuid,
            (Some(LogicalType::Float16), _) => Meaning::Float16,
            (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::NANOS => {
                Meaning::Moment(1, kind)
            }
            (_, Old::TIMESTAMP_MICROS) => Meaning::Moment(1_000, kind),
            (_, Old::TIMESTAMP_MILLIS) => Meaning::Moment(1_000_000, kind),
            (_, Old::DATE) => Meaning::Date,
            (_, Old::DECIMAL) => {
                Meaning::Decimal(column.type_scale().try_into().map_err(|_| UNFIT)?)
            }
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Meaning::Unsigned,
            (_, Old::INT_8 | Old::INT_16 | Old::INT_32 | Old::INT_64 | Old::UTF8 | Old::ENUM)
            | (None | Some(LogicalType::Unknown), Old::NONE) => Meaning::Plain,
            _ => return Err(UNFIT),
        };
        Ok(Self {
            reader,
            meaning,
            defined: column.max_def_level(),
            int96,
            batch: Vec::new(),
        })
    }

    /// Moves on to the next batch, if it has exactly so many rows.
    pub fn load(&mut self, rows: usize) -> Option<()> {
        let shape = (rows, self.defined);
        let ready = |cell| Stored::Ready(Ok(cell));
        self.batch = match &mut self.reader {
            ColumnReader::BoolColumnReader(r) => {
                load(r, shape, |x| ready(Cell::text(x.to_string())))
            }
            ColumnReader::Int32ColumnReader(r) => load(r, shape, |x| Stored::Integer(x.into(), 32)),
            ColumnReader::Int64ColumnReader(r) => load(r, shape, |x| Stored::Integer(x, 64)),
            ColumnReader::Int96ColumnReader(r) => load(r, shape, |x| {
                Stored::Ready(moment(x.to_micros(), 1_000, self.int96))
            }),
            ColumnReader::FloatColumnReader(r) => load(r, shape, |x| ready(Cell::float32(x))),
            ColumnReader::DoubleColumnReader(r) => load(r, shape, |x| ready(Cell::float64(x))),
            ColumnReader::ByteArrayColumnReader(r) => load(r, shape, Stored::Bytes),
            ColumnReader::FixedLenByteArrayColumnReader(r) => {
                load(r, shape, |x| Stored::Bytes(x.into()))
            }
        }?;
        Some(())
    }

    /// The bytes by which the batch's cells are longer than usual. A dictionary lets a few bytes of
    /// the file stand for a long cell in every row, which the sizes that the file declares do not show.
    pub fn excess_bytes(&self) -> u64 {
        let excess = |stored: &Stored| match stored {
            Stored::Bytes(bytes) => bytes.len().saturating_sub(FREE_CELL_BYTES) as u64,
            _ => 0,
        };
        self.batch.iter().flatten().map(excess).sum()
    }

    pub fn cell(&self, row: usize) -> Result<Cell<'_>, Phrase> {
        let Some(stored) = &self.batch[row] else {
            return Ok(Cell::default());
        };
        match (stored, self.meaning) {
            (Stored::Ready(cell), _) => cell.clone(),
            (&Stored::Integer(n, _), Meaning::Moment(unit, kind)) => moment(n, unit, kind),
            (&Stored::Integer(n, _), Meaning::Date) => Cell::date(n),
            (&Stored::Integer(n, _), Meaning::Decimal(scale)) => Ok(Cell::decimal(n, scale)),
            (&Stored::Integer(n, bits), Meaning::Unsigned) => Ok(Cell::number(
                n as u64 & (u64::MAX >> (64 - bits)),
                Form::Number,
            )),
            (&Stored::Integer(n, _), _) => Ok(Cell::number(n, Form::Number)),
            (Stored::Bytes(bytes), Meaning::Decimal(scale)) => match bytes.len() {
                1..=MAX_DECIMAL_BYTES => {
                    let units = BigInt::from_signed_bytes_be(bytes.data());
                    Ok(Cell::decimal(units, scale))
                }
                _ => Err("this number has no digits, or too many".into()),
            },
            (Stored::Bytes(bytes), Meaning::Float16) => match *bytes.data() {
                [low, high] => Ok(Cell::float16(u16::from_le_bytes([low, high]))),
                _ => Err(super::damage::DAMAGED.into()),
            },
            (Stored::Bytes(bytes), meaning) => match (meaning, bytes.data().try_into()) {
                (Meaning::Uuid, Ok(uuid)) => Ok(Cell::uuid(uuid)),
                _ => Cell::bytes(bytes.data()),
            },
        }
    }
}

fn load<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    (rows, defined): (usize, i16),
    store: impl Fn(T::T) -> Stored,
) -> Option<Vec<Option<Stored>>> {
    let mut levels = Vec::new();
    let mut values = Vec::new();
    let (read, ..) = reader
        .read_records(rows, Some(&mut levels), None, &mut values)
        .ok()?;
    // A column that cannot be null has no levels.
    levels.resize(rows, defined);
    let mut values = values.into_iter().map(store);
    let cell = |&level: &i16| {
        if level == defined {
            values.next().map(Some)
        } else {
            Some(None)
        }
    };
    levels
        .iter()
        .map(cell)
        .collect::<Option<_>>()
        .filter(|_| read == rows)
}

fn moment(count: i64, unit: i128, kind: MomentKind) -> Result<Cell<'static>, Phrase> {
    Cell::since_1970(i128::from(count) * unit, kind)
}
