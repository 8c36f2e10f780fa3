//! The values of rows that become one record.

use std::fmt;

use crate::{InputError, Table};

/// How a shared column's values combine when rows are merged into one record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Combine {
    /// Their total, as for a summed column.
    #[default]
    Sum,
    /// That of the row that was pushed first.
    First,
    /// That of the row that was pushed last.
    Last,
    /// The smallest.
    Min,
    /// The largest.
    Max,
}

impl fmt::Display for Combine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Sum => "sum",
            Self::First => "first",
            Self::Last => "last",
            Self::Min => "min",
            Self::Max => "max",
        })
    }
}

pub(crate) struct Combiner {
    /// For each of the table's value columns.
    ways: Vec<Combine>,
    /// The first and last row of the record that each row holds, if a column needs them. Rows join
    /// level by level, which is not their order.
    spans: Vec<(u32, u32)>,
}

impl Combiner {
    pub fn new(table: &Table) -> Self {
        let (terms, role) = (table.terms(), table.role());
        let ways = [&vec![Combine::Sum; terms.sums(role)], terms.shares(role)].concat();
        let needs_order = ways.contains(&Combine::First) || ways.contains(&Combine::Last);
        let rows = if needs_order { table.len() as u32 } else { 0 };
        let spans = (0..rows).map(|row| (row, row)).collect();
        Self { ways, spans }
    }

    /// Brings a single row's values into a record.
    pub fn join(&mut self, table: &mut Table, row: usize, record: usize) -> Result<(), InputError> {
        let is_end = self.spans.get_mut(record).map(|(first, last)| {
            (*first, *last) = ((*first).min(row as u32), (*last).max(row as u32));
            [*first, *last].map(|end| end as usize == row)
        });
        let [is_first, is_last] = is_end.unwrap_or_default();
        for (column, way) in self.ways.iter().enumerate() {
            let (held, offered) = (table.value(record, column), table.value(row, column));
            let value = match way {
                Combine::Sum => {
                    (held.checked_add(offered)).ok_or(InputError::Overflow { column, row })?
                }
                Combine::First if is_first => offered,
                Combine::Last if is_last => offered,
                Combine::First | Combine::Last => held,
                Combine::Min => held.min(offered),
                Combine::Max => held.max(offered),
            };
            table.set_value(record, column, value);
        }
        Ok(())
    }
}
