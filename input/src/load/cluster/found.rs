//! What the steps after the reading tell the driver.

use std::collections::BTreeSet;
use std::io;

use serde::{Deserialize, Serialize};
use waterfall::Crowd;
use waterfall::cluster::Totals;

use super::Work;
use super::piece::LEVEL_SHIFT;
use super::store::{self, Reader, Writer};
use crate::Line;
use crate::load::crowds::fewest_partners;
use crate::load::grouped::Grouped;
use crate::merge::{Merge, merge_fields};

/// What some steps have found. Its size does not follow the rows'.
#[derive(Default, Serialize, Deserialize)]
pub struct Found {
    /// The names of the record files that they wrote.
    pub record_files: BTreeSet<String>,
    /// Whether [`Work::split`] gave any row.
    pub has_linked_rows: bool,
    /// Whether one has a class that may be a crowd.
    pub may_have_crowds: bool,
    /// The first line that two rows have.
    pub(super) repeated_number: Option<Line>,
    pub(super) grouped: Grouped,
    pub(super) totals: Totals,
}

impl Found {
    /// For another process.
    ///
    /// # Errors
    /// If it cannot be written.
    pub fn to_bytes(&self) -> io::Result<Vec<u8>> {
        store::encode(self)
    }

    /// Adds what [`Found::to_bytes`] gave.
    ///
    /// # Errors
    /// If the bytes are damaged.
    pub fn add(&mut self, other: &[u8]) -> io::Result<()> {
        self.combine(store::decode(other)?);
        Ok(())
    }

    /// The summed column whose total overflows, if that is the table's first fault.
    pub fn overflowing_column(&self) -> Option<usize> {
        let column = self.totals.overflowing_column();
        column.filter(|_| self.grouped.different_totals.is_none())
    }
}

merge_fields! {
    Found: record_files, has_linked_rows, may_have_crowds, repeated_number, grouped, totals
}

impl Work<'_> {
    /// What [`Work::find_repeats`] and [`Work::split`] found in so many buckets and pieces.
    ///
    /// # Errors
    /// If one of them has left nothing, or two rows have one number.
    pub fn collect(&self, buckets: usize, pieces: usize) -> Result<Found, super::Failure> {
        let mut found = Found::default();
        for (step, count) in [("find_repeats", buckets), ("split", pieces)] {
            for number in 0..count {
                found.combine(Reader::open(self.folder, &file_of(step, number))?.expect()?);
            }
        }
        match found.repeated_number {
            Some(line) => Err(self.fault(self.repeated_number(line.number())).into()),
            None => Ok(found),
        }
    }

    /// Judges a class that is on so many `rows`, and has so many different `partners` at each level.
    pub fn add_crowd(
        &self,
        found: &mut Found,
        class: u64,
        first_row: u64,
        rows: usize,
        partners: &[usize],
    ) {
        let level = (class >> LEVEL_SHIFT) as usize;
        let fewest = fewest_partners(level, self.columns, self.settings.terms);
        let count = |other: usize| partners.get(other).copied().unwrap_or(0);
        if let Some(crowd) = Crowd::widest(level, first_row as usize, rows, &fewest, count) {
            let line = Line::numbered(first_row);
            found.grouped.add_crowd(level, &crowd, line);
        }
    }

    /// For a step whose own output goes to the cluster, and not to the driver.
    pub(super) fn leave(&self, step: &str, number: usize, found: &Found) -> io::Result<()> {
        let mut writer = Writer::create(self.folder, &file_of(step, number))?;
        writer.push(found)?;
        writer.finish()
    }
}

fn file_of(step: &str, number: usize) -> String {
    format!("found-{step}-{number}")
}
