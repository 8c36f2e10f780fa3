//! Which of its rows' identifiers a record keeps, on one machine and on a cluster.
//!
//! An identifier that several records have stays with the one that was started first. Of those that
//! are left to it, a record keeps the first few.

use serde::{Deserialize, Serialize};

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
    /// It was started before them.
    First,
    /// One of them was started before it.
    Later,
}

/// Chooses among the identifiers of one sort. It knows each by a class `C`, which is the same exactly
/// for equal identifiers.
#[derive(Clone)]
pub(crate) struct Keeper<C> {
    places: usize,
    /// What is in a place that holds nothing. It is no identifier's class.
    free: C,
    /// For each record, what is in each of its places.
    held: Vec<C>,
    is_sharing: Vec<bool>,
    /// The classes that records leave to earlier ones. One may be here several times.
    given_up: Vec<(u32, C)>,
    /// The record and the class of each cell that found no place.
    displaced: Vec<(u32, C)>,
    first_displaced_row: Option<usize>,
}

/// What the records did not keep.
#[derive(Default)]
pub(crate) struct Losses {
    /// For each of the terms' identifiers.
    pub(super) dropped: Vec<Dropped>,
    pub(super) given_up: usize,
    pub(super) displaced_cells: usize,
    pub(super) is_sharing: Vec<bool>,
}

impl<C: Copy + Ord> Keeper<C> {
    /// For records that have so many `places` each.
    pub fn new(places: usize, free: C) -> Self {
        Self {
            places,
            free,
            held: Vec::new(),
            is_sharing: Vec::new(),
            given_up: Vec::new(),
            displaced: Vec::new(),
            first_displaced_row: None,
        }
    }

    /// Makes room for the records that are numbered below this.
    pub fn grow_to(&mut self, records: usize) {
        self.held.resize(records * self.places, self.free);
        self.is_sharing.resize(records, false);
    }

    /// Offers a record an identifier of one of its rows, and gives the place that it takes, if it
    /// takes a free one. A record's own cells must come in order. Those of others may come between.
    #[inline]
    pub fn offer(&mut self, record: u32, class: C, sharing: Sharing, row: usize) -> Option<usize> {
        if sharing != Sharing::Alone {
            self.is_sharing[record as usize] = true;
        }
        if sharing == Sharing::Later {
            // One identifier may be on millions of a record's rows.
            if self.given_up.last() != Some(&(record, class)) {
                self.given_up.push((record, class));
            }
            return None;
        }
        let held = &mut self.held[record as usize * self.places..][..self.places];
        let is_free_or_same = |&other: &C| other == self.free || other == class;
        let Some(place) = held.iter().position(is_free_or_same) else {
            self.displaced.push((record, class));
            let first = self.first_displaced_row.get_or_insert(row);
            *first = row.min(*first);
            return None;
        };
        (std::mem::replace(&mut held[place], class) == self.free).then_some(place)
    }

    /// Gives what is in each place of each record, and adds the rest to `losses`. The keepers of a
    /// table finish in the order of the terms' identifiers.
    pub fn finish(mut self, losses: &mut Losses) -> Vec<C> {
        losses.displaced_cells += self.displaced.len();
        for lost in [&mut self.given_up, &mut self.displaced] {
            lost.sort_unstable();
            lost.dedup();
        }
        losses.given_up += self.given_up.len();
        let by_record = || self.displaced.chunk_by(|a, b| a.0 == b.0);
        losses.dropped.push(Dropped {
            identifiers: self.displaced.len(),
            records: by_record().count(),
            most: by_record().map(<[_]>::len).max().unwrap_or(0),
            first_row: self.first_displaced_row,
        });
        losses.is_sharing.resize(self.is_sharing.len(), false);
        for (at_any_level, here) in losses.is_sharing.iter_mut().zip(self.is_sharing) {
            *at_any_level |= here;
        }
        self.held
    }
}
