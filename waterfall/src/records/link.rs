//! Which persons are one record, by the rule of [`Duplicates::Merge`](crate::Duplicates::Merge).
//!
//! `python/waterfall/_cluster/link.py` has the same in SQL, and `python/tests/spark/test_cluster.py`
//! holds the two to one result.

use super::grouping::{Grouping, NO_RECORD};
use super::keep::{Places, Sharing};
use super::persons::{Persons, Pick, Standing};
use crate::Table;
use crate::column::{Cell, Column};

/// A person's place among all. The better comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    standing: Standing,
    person: u32,
}

/// The better comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    Matching(Rank),
    Spare(Rank),
    /// A leaf's claim to its own identifier.
    Leaf,
    Nobody,
}

/// A person's own identifier went to another.
struct Join {
    child: Rank,
    parent: u32,
    is_by_matching_pick: bool,
}

/// The persons of a table, and the records that they make.
pub(crate) struct Links {
    persons: Persons,
    /// For each sort, whether each cell is the pick to which its identifier went.
    has_won: Vec<Vec<bool>>,
    /// By person, whether their matching picks may fill their record's places.
    is_lender: Vec<bool>,
    pub grouping: Grouping,
}

impl Links {
    pub fn of(table: &Table) -> Self {
        Self::of_part(table, |_, _| false)
    }

    /// For the rows of some whole records of a larger table. `is_lost` says whether the identifier of
    /// a cell of some sort went to another record there.
    pub fn of_part(table: &Table, is_lost: impl Fn(usize, Cell) -> bool) -> Self {
        let persons = Persons::of(table);
        let mut joins = Vec::new();
        let settle = |(sort, column)| {
            settle_claims(&persons, sort, column, |c| is_lost(sort, c), &mut joins)
        };
        let has_won = table.columns.iter().enumerate().map(settle).collect();

        // A parent ranks before its child, so its leader is known by the child's turn.
        joins.sort_unstable_by_key(|join| join.child);
        let mut leaders = persons.of_row.clone();
        let mut is_lender = vec![true; table.len()];
        for join in joins {
            let (child, parent) = (join.child.person as usize, join.parent as usize);
            leaders[child] = leaders[parent];
            is_lender[child] = is_lender[parent] && join.is_by_matching_pick;
        }
        for (row, &person) in persons.of_row.iter().enumerate() {
            if person != NO_RECORD {
                leaders[row] = leaders[person as usize];
            }
        }
        Self {
            persons,
            has_won,
            is_lender,
            grouping: Grouping::new(leaders),
        }
    }

    /// Offers each record its lenders' matching picks of one sort, in order of rank.
    pub(super) fn fill(&self, sort: usize, column: &Column, places: &mut Places) {
        let mut offer = |cell: Cell| {
            let record = self.grouping.record_of_identified(cell.row);
            places.offer(record, cell.class, self.has_won[sort][cell.turn]);
        };
        let mut of_members = Vec::new();
        column.for_each_cell(|cell| {
            let person = self.persons.of_row[cell.row];
            if self.persons.picks[sort][cell.turn] != Some(Pick::Matching) {
                return;
            }
            if self.grouping.record_of_identified(cell.row) == person {
                offer(cell);
            } else if self.is_lender[person as usize] {
                of_members.push(cell);
            }
        });
        of_members.sort_by_key(|cell| rank_of(&self.persons, cell.row));
        of_members.into_iter().for_each(offer);
    }

    /// How each cell's record stands to the others that have its identifier.
    pub(super) fn sharing(&self, sort: usize, column: &Column) -> Vec<Sharing> {
        /// A table has at most 2^30 rows, so no record has this number.
        const SEVERAL: u32 = NO_RECORD - 1;
        let record = |cell: Cell| self.grouping.record_of_identified(cell.row);
        let mut holders = vec![NO_RECORD; column.cell_count()];
        let mut owners = vec![NO_RECORD; column.cell_count()];
        column.for_each_cell(|cell| {
            let holder = &mut holders[cell.class];
            let is_alone = *holder == NO_RECORD || *holder == record(cell);
            *holder = if is_alone { record(cell) } else { SEVERAL };
            if self.has_won[sort][cell.turn] {
                owners[cell.class] = record(cell);
            }
        });
        column.map_cells(|cell| {
            if holders[cell.class] != SEVERAL {
                Sharing::Alone
            } else if [NO_RECORD, record(cell)].contains(&owners[cell.class]) {
                Sharing::Common
            } else {
                Sharing::Lost
            }
        })
    }
}

/// That of a row's person.
fn rank_of(persons: &Persons, row: usize) -> Rank {
    let person = persons.of_row[row];
    Rank {
        standing: persons.standings[person as usize],
        person,
    }
}

/// Gives each identifier of one sort to its best claim, and says of each cell whether it made that.
fn settle_claims(
    persons: &Persons,
    sort: usize,
    column: &Column,
    is_lost: impl Fn(Cell) -> bool,
    joins: &mut Vec<Join>,
) -> Vec<bool> {
    let is_of_own_sort = |rank: Rank| rank.standing.own_sort == Some(sort as u8);
    let claim_of = |cell: Cell| {
        let pick = persons.picks[sort][cell.turn].filter(|_| !is_lost(cell))?;
        let rank = rank_of(persons, cell.row);
        Some(match pick {
            _ if rank.standing.is_leaf && is_of_own_sort(rank) => Claim::Leaf,
            Pick::Matching => Claim::Matching(rank),
            Pick::Spare => Claim::Spare(rank),
        })
    };
    // Few of a crowded record's cells are picks, so a class holds only the place of its best claim.
    let mut claims = vec![Claim::Nobody];
    let mut places = vec![0u32; column.cell_count()];
    column.for_each_cell(|cell| {
        if let Some(claim) = claim_of(cell) {
            if places[cell.class] == 0 {
                places[cell.class] = claims.len() as u32;
                claims.push(claim);
            }
            let best = &mut claims[places[cell.class] as usize];
            *best = claim.min(*best);
        }
    });
    column.map_cells(|cell| {
        let Some(claim) = claim_of(cell) else {
            return false;
        };
        let (child, best) = (
            rank_of(persons, cell.row),
            claims[places[cell.class] as usize],
        );
        if claim != best
            && is_of_own_sort(child)
            && column.class_of_row(child.person as usize) == Some(cell.class as u32)
            && let Claim::Matching(parent) | Claim::Spare(parent) = best
        {
            joins.push(Join {
                child,
                parent: parent.person,
                is_by_matching_pick: matches!(best, Claim::Matching(_)),
            });
        }
        claim == best
    })
}
