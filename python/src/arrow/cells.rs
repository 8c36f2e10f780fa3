//! One Arrow array as cells, by the rules that the Parquet reader has for the same values.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayAccessor, ArrowPrimitiveType, downcast_dictionary_array, downcast_run_array,
};
use arrow_schema::{DataType, Field, TimeUnit};
use waterfall_input::Phrase;
use waterfall_input::source::{Cell, Form};

use super::columns;

const UNFIT: &str = "its type is not text, a number or a date";
const DAY_MILLIS: i64 = 86_400_000;
/// `waterfall._tables` puts this key on a column of a pandas frame that has no Arrow form.
const MIXED: &str = "waterfall:mixed";

/// Gives the cell of a row.
pub(super) type Reader<'a> = Box<dyn Fn(usize) -> Result<Cell<'a>, Phrase> + 'a>;

/// The cells of `array`, or why its type cannot be read.
pub(super) fn reader<'a>(array: &'a dyn Array, field: &Field) -> Result<Reader<'a>, &'static str> {
    if field.metadata().contains_key(MIXED) {
        return Err(
            "its values are not all text, all numbers or all dates. Give it one type, as with `astype(\"string\")`",
        );
    }
    match (field.extension_type_name(), array.data_type()) {
        (None | Some("arrow.bool8"), _) => of_values(array),
        (Some("arrow.uuid"), DataType::FixedSizeBinary(16)) => {
            Ok(cells(array.as_fixed_size_binary(), |bytes| {
                Ok(Cell::uuid(bytes.try_into().map_err(|_| UNFIT)?))
            }))
        }
        // What is stored for another extension, such as a period's ordinal, is not its value.
        _ => Err(UNFIT),
    }
}

fn of_values(array: &dyn Array) -> Result<Reader<'_>, &'static str> {
    Ok(match array.data_type() {
        DataType::Null => Box::new(|_| Ok(Cell::default())),
        DataType::Boolean => cells(array.as_boolean(), |is| Ok(Cell::text(is.to_string()))),
        DataType::Int8 => integers::<Int8Type>(array),
        DataType::Int16 => integers::<Int16Type>(array),
        DataType::Int32 => integers::<Int32Type>(array),
        DataType::Int64 => integers::<Int64Type>(array),
        DataType::UInt8 => integers::<UInt8Type>(array),
        DataType::UInt16 => integers::<UInt16Type>(array),
        DataType::UInt32 => integers::<UInt32Type>(array),
        DataType::UInt64 => integers::<UInt64Type>(array),
        DataType::Float16 => numbers::<Float16Type>(array, |x| Cell::float16(x.to_bits())),
        DataType::Float32 => numbers::<Float32Type>(array, Cell::float32),
        DataType::Float64 => numbers::<Float64Type>(array, Cell::float64),
        &DataType::Decimal32(_, scale) => decimals::<Decimal32Type>(array, scale)?,
        &DataType::Decimal64(_, scale) => decimals::<Decimal64Type>(array, scale)?,
        &DataType::Decimal128(_, scale) => decimals::<Decimal128Type>(array, scale)?,
        &DataType::Decimal256(_, scale) => decimals::<Decimal256Type>(array, scale)?,
        // A stream's strings have not been checked to be UTF-8, so they are read as bytes too.
        DataType::Utf8 => bytes(array.as_string::<i32>()),
        DataType::LargeUtf8 => bytes(array.as_string::<i64>()),
        DataType::Utf8View => bytes(array.as_string_view()),
        DataType::Binary => bytes(array.as_binary::<i32>()),
        DataType::LargeBinary => bytes(array.as_binary::<i64>()),
        DataType::BinaryView => bytes(array.as_binary_view()),
        DataType::FixedSizeBinary(_) => bytes(array.as_fixed_size_binary()),
        DataType::Date32 => cells(array.as_primitive::<Date32Type>(), |days| {
            Cell::date(days.into())
        }),
        DataType::Date64 => cells(array.as_primitive::<Date64Type>(), |millis| {
            Cell::date(millis.div_euclid(DAY_MILLIS))
        }),
        DataType::Timestamp(unit, zone) => {
            // With any zone, the number counts from 1970 in UTC.
            let is_utc = zone.as_ref().is_some_and(|zone| !zone.is_empty());
            match unit {
                TimeUnit::Second => times::<TimestampSecondType>(array, 1_000_000_000, is_utc),
                TimeUnit::Millisecond => {
                    times::<TimestampMillisecondType>(array, 1_000_000, is_utc)
                }
                TimeUnit::Microsecond => times::<TimestampMicrosecondType>(array, 1_000, is_utc),
                TimeUnit::Nanosecond => times::<TimestampNanosecondType>(array, 1, is_utc),
            }
        }
        DataType::Dictionary(..) => downcast_dictionary_array!(
            array => looked_up(array.values(), |row| array.key(row))?,
            _ => return Err(UNFIT),
        ),
        DataType::RunEndEncoded(..) => downcast_run_array!(
            array => looked_up(array.values(), |row| Some(array.get_physical_index(row)))?,
            _ => return Err(UNFIT),
        ),
        other if columns::items(other).is_some() => {
            return Err("it holds lists. Export one value in each row");
        }
        _ => return Err(UNFIT),
    })
}

fn cells<'a, A: ArrayAccessor + 'a>(
    array: A,
    cell: impl Fn(A::Item) -> Result<Cell<'a>, Phrase> + 'a,
) -> Reader<'a> {
    Box::new(move |row| {
        if array.is_null(row) {
            Ok(Cell::default())
        } else {
            cell(array.value(row))
        }
    })
}

fn numbers<'a, T: ArrowPrimitiveType>(
    array: &'a dyn Array,
    cell: impl Fn(T::Native) -> Cell<'a> + 'a,
) -> Reader<'a> {
    cells(array.as_primitive::<T>(), move |number| Ok(cell(number)))
}

fn integers<T: ArrowPrimitiveType<Native: ToString>>(array: &dyn Array) -> Reader<'_> {
    numbers::<T>(array, |number| Cell::number(number, Form::Number))
}

fn decimals<T: ArrowPrimitiveType<Native: ToString>>(
    array: &dyn Array,
    scale: i8,
) -> Result<Reader<'_>, &'static str> {
    let scale = u8::try_from(scale).map_err(|_| UNFIT)?;
    Ok(numbers::<T>(array, move |units| {
        Cell::decimal(units, scale)
    }))
}

fn bytes<'a, V: AsRef<[u8]> + ?Sized + 'a>(
    array: impl ArrayAccessor<Item = &'a V> + 'a,
) -> Reader<'a> {
    cells(array, |value| Cell::bytes(value.as_ref()))
}

fn times<T: ArrowPrimitiveType<Native = i64>>(
    array: &dyn Array,
    unit_nanos: i128,
    is_utc: bool,
) -> Reader<'_> {
    cells(array.as_primitive::<T>(), move |count| {
        Cell::timestamp(i128::from(count) * unit_nanos, is_utc)
    })
}

/// The cells of an array whose rows point into `values`.
fn looked_up<'a>(
    values: &'a dyn Array,
    index: impl Fn(usize) -> Option<usize> + 'a,
) -> Result<Reader<'a>, &'static str> {
    let value = of_values(values)?;
    Ok(Box::new(move |row| {
        index(row).map_or_else(|| Ok(Cell::default()), &value)
    }))
}
