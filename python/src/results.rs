//! A report's tables, as `waterfall._results.Result` takes them.

use std::collections::HashMap;

use waterfall_job::{Cell, ColumnKind, Report, ResultColumn, ResultTable};

/// The flat columns of each table, by its name.
pub type Tables = HashMap<String, Vec<Column>>;

/// Its name, its kind, and its values as text, which keeps every digit.
type Column = (String, &'static str, Vec<Option<String>>);

pub fn tables(report: &Report) -> Tables {
    let flat = |table: &ResultTable| {
        (
            table.name.clone(),
            table.flat().into_iter().map(column).collect(),
        )
    };
    report.tables.iter().map(flat).collect()
}

fn column(column: ResultColumn) -> Column {
    let kind = match column.kind {
        ColumnKind::Text => "text",
        ColumnKind::Flag => "boolean",
        ColumnKind::Count => "integer",
        ColumnKind::Real | ColumnKind::Rate => "float",
        ColumnKind::Sum => "decimal",
    };
    let value = |cell: &Cell| (*cell != Cell::Empty).then(|| cell.to_string());
    (column.name, kind, column.cells.iter().map(value).collect())
}
