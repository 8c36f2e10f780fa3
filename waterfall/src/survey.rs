//! What one of a table's identifiers looks like before its rows are merged.

use std::cmp::Reverse;

use crate::Table;
use crate::cluster::KEY_LEVEL;
use crate::column::Column;

/// The repeats of one level, from [`Table::survey`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Survey {
    /// The rows whose identifier an earlier row has too.
    pub repeated: usize,
    /// In no particular order.
    pub crowds: Vec<Crowd>,
}

/// An identifier that occurs with many different ones of another level, as a shop's own phone
/// number does. Merging would make one person of them all, or give it to one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Crowd {
    /// The first row that has it, from 0.
    pub first_row: usize,
    /// The number of rows that have it.
    pub rows: usize,
    /// The level at which those rows have the most different identifiers.
    pub partner_level: usize,
    /// How many they have there.
    pub partners: usize,
}

impl Crowd {
    /// The crowd of an identifier at `level`, if at some other level `count` gives as many different
    /// partners as `fewest` asks there.
    pub fn widest(
        level: usize,
        first_row: usize,
        rows: usize,
        fewest: &[usize],
        count: impl Fn(usize) -> usize,
    ) -> Option<Self> {
        (0..fewest.len())
            .filter(|&other| other != level && rows >= fewest[other])
            .map(|other| Self {
                first_row,
                rows,
                partner_level: other,
                partners: count(other),
            })
            .filter(|crowd| crowd.partners >= fewest[crowd.partner_level])
            .min_by_key(|crowd| Reverse(crowd.partners))
    }
}

impl Table {
    /// Counts the repeats at `level`, and finds the identifiers that occur with as many different
    /// ones of another level as `partners` has for that level. One person may well have ten devices,
    /// but hardly ten phone numbers. A level that the table does not have is empty.
    ///
    /// Levels here are the terms' [identifiers](crate::Terms::identifiers). Where a row has several
    /// of another level, only its first is a partner.
    pub fn survey(&self, level: usize, partners: &[usize]) -> Survey {
        let column = self.columns.get(level);
        column.map_or_else(Survey::default, |it| self.survey_of(it, level, partners))
    }

    /// As [`Table::survey`], for the persons' [keys](Table::set_person).
    pub fn survey_keys(&self, partners: &[usize]) -> Survey {
        self.survey_of(&self.keys, KEY_LEVEL.into(), partners)
    }

    fn survey_of(&self, column: &Column, level: usize, partners: &[usize]) -> Survey {
        let mut rows_of_class = vec![0u32; column.cell_count()];
        let mut last_repeated_row = None;
        let mut survey = Survey::default();
        column.for_each_cell(|cell| {
            if rows_of_class[cell.class] > 0 && last_repeated_row != Some(cell.row) {
                last_repeated_row = Some(cell.row);
                survey.repeated += 1;
            }
            rows_of_class[cell.class] += 1;
        });

        // The class and the row of each cell whose identifier is on enough rows to be a crowd.
        let fewest_rows = partners.iter().min().map_or(usize::MAX, |&n| n.max(2));
        let mut cells = Vec::new();
        column.for_each_cell(|cell| {
            if rows_of_class[cell.class] as usize >= fewest_rows {
                cells.push((cell.class as u32, cell.row as u32));
            }
        });
        cells.sort_unstable();
        for group in cells.chunk_by(|a, b| a.0 == b.0) {
            let partners = &partners[..self.columns.len().min(partners.len())];
            let count = |other: usize| count_partners(&self.columns[other], group);
            let first_row = group[0].1 as usize;
            let crowd = Crowd::widest(level, first_row, group.len(), partners, count);
            survey.crowds.extend(crowd);
        }
        survey
    }
}

/// How many different identifiers the rows of these cells have in another column.
fn count_partners(other: &Column, cells: &[(u32, u32)]) -> usize {
    let mut classes: Vec<u32> = cells
        .iter()
        .filter_map(|&(_, row)| other.class_of_row(row as usize))
        .collect();
    classes.sort_unstable();
    classes.dedup();
    classes.len()
}
