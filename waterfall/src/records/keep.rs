//! Which of its rows' identifiers a record keeps, and the count of those that it does not.

use serde::{Deserialize, Serialize};

use super::grouping::Grouping;
use crate::column::{Column, NO_CLASS};

/// The identifiers of one sort that records had no place for, from
/// [`Records::dropped`](crate::Records::dropped).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Dropped {
    /// How many different identifiers were dropped.
    pub identifiers: usize,
    /// How many records lost one.
    pub records: usize,
    /// The most that one record lost.
    pub most: usize,
    /// The first row that has a dropped identifier, from 0.
    pub first_row: Option<usize>,
}

/// How a record stands to the others that have one of its identifiers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sharing {
    /// There are none.
    Alone,
    /// The identifier went to none of them.
    Common,
    /// It went to one of them.
    Lost,
}

/// The records' places for the identifiers of one sort.
pub(super) struct Places {
    width: usize,
    /// For each row that started a record, the class in each of its places.
    classes: Vec<u32>,
    /// The places that are taken by an identifier which went to someone else.
    forfeited: Vec<usize>,
}

/// What the records did not keep.
#[derive(Default)]
pub(crate) struct Losses {
    /// For each of the terms' identifiers.
    pub(super) dropped: Vec<Dropped>,
    pub(super) given_up: usize,
    pub(super) displaced_cells: usize,
    /// By the row that started the record.
    pub(super) is_sharing: Vec<bool>,
}

impl Places {
    /// For records that have `width` places each.
    pub fn new(rows: usize, width: usize) -> Self {
        Self {
            width,
            classes: vec![NO_CLASS; rows * width],
            forfeited: Vec::new(),
        }
    }

    /// Gives the record's next place to a class that is new to it. Unless the class `is_won`, that
    /// place stays empty. To give it to the next in line would let one person's claim start a chain
    /// of changes.
    pub fn offer(&mut self, record: u32, class: usize, is_won: bool) {
        let start = record as usize * self.width;
        let held = &mut self.classes[start..][..self.width];
        let is_free_or_same = |&other: &u32| other == NO_CLASS || other == class as u32;
        if let Some(place) = held.iter().position(is_free_or_same)
            && std::mem::replace(&mut held[place], class as u32) == NO_CLASS
            && !is_won
        {
            self.forfeited.push(start + place);
        }
    }

    /// For each row that started a record, the class that it keeps in each place, or [`NO_CLASS`].
    pub fn finish(mut self) -> Vec<u32> {
        for place in self.forfeited {
            self.classes[place] = NO_CLASS;
        }
        self.classes
    }
}

impl Losses {
    /// Counts what is not `held` of the next of the terms' identifiers. `sharing` has an entry for
    /// each cell, or none if no cell is shared. Rows are reported by their `number`.
    pub(super) fn add(
        &mut self,
        column: &Column,
        grouping: &Grouping,
        held: &[u32],
        sharing: &[Sharing],
        number: impl Fn(usize) -> usize,
    ) {
        let width = held.len() / column.rows().max(1);
        self.is_sharing.resize(column.rows(), false);
        let (mut given_up, mut displaced) = (Vec::new(), Vec::new());
        let mut first_row = None;
        column.for_each_cell(|cell| {
            let record = grouping.record_of_identified(cell.row) as usize;
            let loss = (record as u32, cell.class as u32);
            let sharing = sharing.get(cell.turn).copied().unwrap_or(Sharing::Alone);
            self.is_sharing[record] |= sharing != Sharing::Alone;
            if sharing == Sharing::Lost {
                // One identifier may be on millions of a record's rows.
                if given_up.last() != Some(&loss) {
                    given_up.push(loss);
                }
            } else if !held[record * width..][..width].contains(&loss.1) {
                displaced.push(loss);
                first_row = first_row.into_iter().chain([number(cell.row)]).min();
            }
        });
        self.displaced_cells += displaced.len();
        for lost in [&mut given_up, &mut displaced] {
            lost.sort_unstable();
            lost.dedup();
        }
        self.given_up += given_up.len();
        let by_record = || displaced.chunk_by(|a, b| a.0 == b.0);
        self.dropped.push(Dropped {
            identifiers: displaced.len(),
            records: by_record().count(),
            most: by_record().map(<[_]>::len).max().unwrap_or(0),
            first_row,
        });
    }
}
