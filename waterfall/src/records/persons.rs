//! Who the persons are, and which identifiers each of them picks.
//!
//! Both follow from a person's own rows alone. So whatever one person's rows hold, they make only a
//! few claims, and no other person's picks change when they come or go.

use super::grouping::NO_RECORD;
use crate::Table;
use crate::column::{Column, NO_CLASS};

/// How many identifiers a person picks, of all sorts together, beyond those that can be matched on.
pub(crate) const SPARE_PICKS: usize = 2;
/// No spare pick brings a person's picks of one sort above this.
pub(crate) const MOST_PICKS: usize = 3;

/// Why a person claims an identifier. The better claim comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pick {
    /// It is among their first [`Terms::per_person`](crate::Terms::per_person) of its sort.
    Matching,
    /// It links rows, but is not matched on.
    Spare,
}

/// What ranks a person before their first row does. The better comes first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Standing {
    /// That of their own identifier. A person with a key has none.
    pub own_sort: Option<u8>,
    /// Whether their own identifier is their only pick of its sort.
    pub is_leaf: bool,
}

/// A person is known by their first row.
pub(super) struct Persons {
    /// Each row's person, or [`NO_RECORD`] if that person has no identifier.
    pub of_row: Vec<u32>,
    /// By person.
    pub standings: Vec<Standing>,
    /// For each sort, whether each cell is the one by which its person picks its identifier.
    pub picks: Vec<Vec<Option<Pick>>>,
}

impl Persons {
    pub fn of(table: &Table) -> Self {
        let mut persons = Self {
            of_row: vec![NO_RECORD; table.len()],
            standings: vec![Standing::default(); table.len()],
            picks: vec![Vec::new(); table.columns.len()],
        };
        persons.add(&table.keys, None);
        if table.keys.rows() > 0 {
            persons.remove_unidentified(table);
        }
        for (sort, column) in (0..).zip(&table.columns) {
            persons.add(column, Some(sort));
        }
        let mut spares_left = vec![SPARE_PICKS as u8; table.len()];
        for sort in (0..table.columns.len()).rev() {
            persons.pick(table, sort, &mut spares_left);
        }
        persons
    }

    /// Makes persons of the rows that have none yet, by their first cells in this column.
    fn add(&mut self, column: &Column, own_sort: Option<u8>) {
        let mut first_rows = vec![NO_RECORD; column.cell_count()];
        for row in 0..column.rows() {
            if self.of_row[row] == NO_RECORD
                && let Some(class) = column.class_of_row(row)
            {
                let first = &mut first_rows[class as usize];
                *first = (row as u32).min(*first);
                self.of_row[row] = *first;
                self.standings[row].own_sort = own_sort;
            }
        }
    }

    fn remove_unidentified(&mut self, table: &Table) {
        let mut is_identified = vec![false; table.len()];
        for (row, &person) in self.of_row.iter().enumerate() {
            if person != NO_RECORD && table.has_identifier(row) {
                is_identified[person as usize] = true;
            }
        }
        for person in &mut self.of_row {
            if *person != NO_RECORD && !is_identified[*person as usize] {
                *person = NO_RECORD;
            }
        }
    }

    /// The sorts come last first, since that is the order in which they get spare picks.
    fn pick(&mut self, table: &Table, sort: usize, spares_left: &mut [u8]) {
        let matching = table.terms().per_person(sort, table.role());
        let is_keyed_only_sort =
            |standing: Standing| table.columns.len() == 1 && standing.own_sort.is_none();
        let width = matching.max(MOST_PICKS);
        let mut picked = vec![NO_CLASS; table.len() * width];
        self.picks[sort] = table.columns[sort].map_cells(|cell| {
            let person = self.of_row[cell.row] as usize;
            let standing = &mut self.standings[person];
            let picked = &mut picked[person * width..][..width];
            let is_free_or_same = |&class: &u32| class == NO_CLASS || class == cell.class as u32;
            let at = picked.iter().position(is_free_or_same)?;
            let pick = if picked[at] != NO_CLASS {
                return None;
            } else if at < matching {
                Pick::Matching
            } else if spares_left[person] > 0 && (sort > 0 || is_keyed_only_sort(*standing)) {
                spares_left[person] -= 1;
                Pick::Spare
            } else {
                return None;
            };
            picked[at] = cell.class as u32;
            if standing.own_sort == Some(sort as u8) {
                standing.is_leaf = at == 0;
            }
            Some(pick)
        });
    }
}
