//! From a column of rows to the columns of records, where one machine holds the whole table.

use super::keep::{Keeper, Losses, Sharing};
use super::link::Grouping;
use crate::column::{Cell, Column, NO_CLASS};
use crate::identifier::Identifier;
use crate::{Duplicates, InputError, Table};

/// For each class of a column, the first record that has it, and whether another does.
struct Owners(Vec<u32>);

impl Owners {
    /// A table has at most 2^30 rows, so no record's number has this bit.
    const SHARED: u32 = 1 << 31;
    const NOBODY: u32 = u32::MAX;

    fn new(column: &Column, grouping: &Grouping) -> Self {
        let mut owners = vec![Self::NOBODY; column.cell_count()];
        column.for_each_cell(|cell| {
            let record = grouping.record_of_identified(cell.row);
            let owner = &mut owners[cell.class];
            *owner = if *owner == Self::NOBODY || *owner == record {
                record
            } else {
                record.min(*owner & !Self::SHARED) | Self::SHARED
            };
        });
        Self(owners)
    }

    fn sharing(&self, record: u32, cell: Cell) -> Sharing {
        match self.0[cell.class] ^ record {
            0 => Sharing::Alone,
            Self::SHARED => Sharing::First,
            _ => Sharing::Later,
        }
    }
}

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

/// Replaces the rows' identifiers by those that the records keep.
pub(super) fn keep_identifiers(table: &mut Table, grouping: &Grouping) -> Losses {
    let is_merging = table.terms().duplicates() == Duplicates::Merge;
    let mut losses = Losses::default();
    for (identifier, column) in std::mem::take(&mut table.columns).into_iter().enumerate() {
        let places = table.terms().per_person(identifier, table.role());
        let owners = is_merging.then(|| Owners::new(&column, grouping));
        let mut keeper = Keeper::new(places, NO_CLASS);
        keeper.grow_to(column.rows());
        column.for_each_cell(|cell| {
            let record = grouping.record_of_identified(cell.row);
            let sharing = owners
                .as_ref()
                .map_or(Sharing::Alone, |owners| owners.sharing(record, cell));
            keeper.offer(record, cell.class as u32, sharing, cell.row);
        });
        let held = keeper.finish(&mut losses);
        table
            .columns
            .extend(by_place(column, grouping, &held, places));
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
