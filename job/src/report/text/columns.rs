//! Columns of figures, with a mark on each that cannot be told from zero.

use crate::layout::{Column, grouped_table};
use crate::report::wording::{MARK, MARK_NOTE, Written};

/// The values, and their intervals unless all are exact. Digits line up whether or not a mark follows.
pub fn figure_columns(heading: &str, cells: &[Option<Written>]) -> Vec<Column> {
    let all = || cells.iter().flatten();
    let gap = if all().any(|cell| cell.is_unclear) {
        " "
    } else {
        ""
    };
    let value = |cell: &Written| {
        if cell.is_unclear {
            cell.marked()
        } else {
            format!("{}{gap}", cell.value)
        }
    };
    let mut columns = vec![(format!("{heading}{gap}"), written(cells, value))];
    if all().any(|cell| cell.interval.is_some()) {
        columns.push(("95% interval".into(), written(cells, Written::range)));
    }
    columns
}

pub fn true_column(cells: &[Option<Written>]) -> Column {
    ("true".into(), written(cells, |cell| cell.value.clone()))
}

fn written(cells: &[Option<Written>], write: impl Fn(&Written) -> String) -> Vec<String> {
    cells
        .iter()
        .map(|cell| cell.as_ref().map_or_else(String::new, &write))
        .collect()
}

/// A table, and what its marks mean if it has any. `finish` can add to its lines.
pub fn marked_table(
    names: Column,
    groups: &[Vec<Column>],
    finish: impl FnOnce(&mut [String]),
) -> String {
    let mut lines = grouped_table(&names, groups);
    finish(&mut lines);
    let mut lines: Vec<&str> = lines.iter().map(|line| line.trim_end()).collect();
    let mut cells = groups.iter().flatten().flat_map(|column| &column.1);
    if cells.any(|cell| cell.ends_with(MARK)) {
        lines.push(MARK_NOTE);
    }
    lines.join("\n")
}
