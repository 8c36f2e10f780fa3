//! What one level of a table looks like before its rows are merged.

use std::cmp::Reverse;

use hashbrown::HashSet;

use crate::Table;
use crate::records::Holders;

/// The repeats of one level, from [`Table::survey`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Survey {
    /// The rows whose identifier an earlier row has too.
    pub repeated: usize,
    /// With the most partners first.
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

impl Table {
    /// Counts the repeats at `level`, and finds the identifiers that occur with at least `partners`
    /// different ones of another level. A level that the table does not have is empty.
    pub fn survey(&self, level: usize, partners: usize) -> Survey {
        let levels = self.terms().levels();
        if level >= levels {
            return Survey::default();
        }
        // Each repeat, after the first row with its identifier. Row numbers are below 2^30.
        let mut holders = Holders::new(self, level);
        let claim = |row: usize| Some((holders.claim(self, row)? as u32, row as u32));
        let mut repeats: Vec<(u32, u32)> = (0..self.len()).filter_map(claim).collect();
        repeats.sort_unstable();

        let groups = repeats.chunk_by(|a, b| a.0 == b.0);
        let crowds = groups
            .filter(|group| group.len() + 1 >= partners)
            .filter_map(|group| {
                let first_row = group[0].0 as usize;
                let distinct = |other: usize| {
                    let rows = group
                        .iter()
                        .map(|repeat| repeat.1 as usize)
                        .chain([first_row]);
                    let found: HashSet<_> =
                        rows.filter_map(|row| self.identifier(row, other)).collect();
                    Crowd {
                        first_row,
                        rows: group.len() + 1,
                        partner_level: other,
                        partners: found.len(),
                    }
                };
                let others = (0..levels).filter(|&other| other != level).map(distinct);
                (others.min_by_key(|crowd| Reverse(crowd.partners)))
                    .filter(|crowd| crowd.partners >= partners)
            });
        let mut crowds: Vec<Crowd> = crowds.collect();
        crowds.sort_by_key(|crowd| Reverse(crowd.partners));
        Survey {
            repeated: repeats.len(),
            crowds,
        }
    }
}
