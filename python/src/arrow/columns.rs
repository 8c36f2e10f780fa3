//! The columns of a schema, as a Parquet file of it would list them.

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use arrow_schema::{DataType, Field, Schema};
use waterfall_input::source::Cell;

use super::cells::{self, Reader};

/// A column that has no columns inside it, or is in a list.
pub(super) struct Column {
    /// A field of a struct is `outer.inner`. One in a list goes by its outermost name.
    pub name: String,
    /// Its place in the schema, and then in each struct on the way to it.
    path: Vec<usize>,
    field: Field,
}

pub(super) fn of(schema: &Schema) -> Vec<Column> {
    let mut columns = Vec::new();
    for (place, field) in schema.fields().iter().enumerate() {
        add(field, field.name(), field.name(), vec![place], &mut columns);
    }
    columns
}

fn add(field: &Field, root: &str, name: &str, path: Vec<usize>, columns: &mut Vec<Column>) {
    if let DataType::Struct(fields) = field.data_type() {
        for (place, inner) in fields.iter().enumerate() {
            let name = format!("{name}.{}", inner.name());
            add(inner, root, &name, [&path[..], &[place]].concat(), columns);
        }
        return;
    }
    let name = items(field.data_type()).map_or(name, |_| root);
    let name = name.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    columns.extend((0..width(field.data_type())).map(|_| Column {
        name: name.to_owned(),
        path: path.clone(),
        field: field.clone(),
    }));
}

/// The type of the items, if this is a list or a map.
pub(super) fn items(of: &DataType) -> Option<&DataType> {
    match of {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _)
        | DataType::Map(item, _) => Some(item.data_type()),
        _ => None,
    }
}

/// How many of a Parquet file's columns a type takes, which decides what `#N` names.
fn width(of: &DataType) -> usize {
    match of {
        DataType::Struct(fields) => fields.iter().map(|field| width(field.data_type())).sum(),
        _ => items(of).map_or(1, width),
    }
}

impl Column {
    /// This column's cells in a batch of its schema, or why its type cannot be read.
    pub fn reader<'a>(&self, batch: &'a RecordBatch) -> Result<Reader<'a>, &'static str> {
        let mut array: &dyn Array = batch.column(self.path[0]);
        let mut masks = Vec::new();
        for &place in &self.path[1..] {
            masks.extend(array.nulls());
            array = array.as_struct().column(place);
        }
        let reader = cells::reader(array, &self.field)?;
        if masks.is_empty() {
            return Ok(reader);
        }
        // The fields of a null struct can hold anything.
        Ok(Box::new(move |row| {
            if masks.iter().any(|mask| mask.is_null(row)) {
                Ok(Cell::default())
            } else {
                reader(row)
            }
        }))
    }
}
