//! From a column of rows to the columns of records.

use super::grouping::Grouping;
use super::keep::{Losses, Places, Sharing};
use super::link::Links;
use crate::column::{Column, NO_CLASS};
use crate::identifier::Identifier;
use crate::{InputError, Table};

/// Finds the first row that has an identifier of an earlier record.
pub(super) fn refuse_repeats(
    level: usize,
    column: &Column,
    grouping: &Grouping,
) -> Result<(), InputError> {
    let mut first_rows = vec![u32::MAX; column.cell_count()];
    let mut result = Ok(());
    column.for_each_cell(|cell| {
        first_rows[cell.class] = first_rows[cell.class].min(cell.row as u32);
        let first = first_rows[cell.class] as usize;
        if result.is_ok() && grouping.record_of(first) != grouping.record_of(cell.row) {
            result = Err(InputError::Repeated {
                level,
                first,
                second: cell.row,
            });
        }
    });
    result
}

/// Replaces the rows' identifiers by those that the records keep. Where persons are not merged there
/// are no `links`, and a record keeps its first few. `sharing` is as for [`Losses::add`], by sort.
pub(crate) fn keep_identifiers(
    table: &mut Table,
    grouping: &Grouping,
    links: Option<&Links>,
    mut sharing: impl FnMut(usize, &Column) -> Vec<Sharing>,
    number: impl Fn(usize) -> usize,
) -> Losses {
    let mut losses = Losses::default();
    for (sort, column) in std::mem::take(&mut table.columns).into_iter().enumerate() {
        let sharing = sharing(sort, &column);
        let width = table.terms().per_person(sort, table.role());
        let mut places = Places::new(column.rows(), width);
        match links {
            Some(links) => links.fill(sort, &column, &mut places),
            None => column.for_each_cell(|cell| {
                places.offer(grouping.record_of_identified(cell.row), cell.class, true);
            }),
        }
        let held = places.finish();
        losses.add(&column, grouping, &held, &sharing, &number);
        table
            .columns
            .extend(by_place(column, grouping, &held, width));
    }
    losses
}

/// A column of the records for each place. The first one reuses the memory of the rows' column.
fn by_place(column: Column, grouping: &Grouping, held: &[u32], places: usize) -> Vec<Column> {
    let chosen = |start: usize, place: usize| match held[start * places + place] {
        NO_CLASS => Identifier::MISSING,
        class => *column.get(class as usize),
    };
    let later_place = |place: usize| {
        Column::from_firsts(
            grouping
                .starts()
                .map(|start| chosen(start, place))
                .collect(),
        )
    };
    let mut columns: Vec<Column> = (1..places).map(later_place).collect();

    let classes = column.classes();
    let moved: Vec<(usize, Identifier)> = grouping
        .starts()
        .filter(|&start| held[start * places] != classes[start])
        .map(|start| (start, chosen(start, 0)))
        .collect();
    let mut firsts = column.into_firsts();
    for (start, identifier) in moved {
        firsts[start] = identifier;
    }
    grouping.retain_starts(&mut firsts, 1);
    columns.insert(0, Column::from_firsts(firsts));
    columns
}
