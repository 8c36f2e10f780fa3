//! A party's rows in the secret order in which it sends them: its records, padding and dummies.

use std::ops::Range;

use durprf::Input;
use rand_core::CryptoRng;
use rayon::prelude::*;
use subtle::ConditionallySelectable;
use waterfall_mpc::permute::shuffle;
use zeroize::Zeroizing;

use crate::dp::{Dummies, Side};
use crate::identifier::Identifier;
use crate::{Records, Role, Table, Terms};

// Prepared tables hold tags of these inputs, so a change to them needs a new version of that format.
const DOMAIN: &[u8] = b"waterfall/v1/identifier";
const REAL: u8 = 0;
const MISSING: u8 = 1;
const DUMMY: u8 = 2;
/// The dummies that a prepared table does not hold have numbers from here on. Tables of format 1 hold the
/// paper's dummies under any terms, and there those must match nothing.
const FIRST_UNSTORED_DUMMY: u32 = 1 << 30;
const _: () = assert!(2 * Dummies::MAX <= FIRST_UNSTORED_DUMMY);
/// Cells that are fetched before any is hashed, so that their cache misses overlap.
const GATHERED: usize = 128;

/// One order serves all levels and all value columns.
///
/// Before the shuffle, the rows are the records, then the padding, then each level's dummies.
/// Padding is missing at every level, and a dummy at every level but its own. Both have values of 0.
pub(super) struct Shuffled<'a> {
    table: &'a Table,
    first_dummy: usize,
    /// For each level, the numbers of the dummies that this party chose from the common set.
    dummies: Vec<Zeroizing<Vec<u32>>>,
    order: Zeroizing<Vec<u32>>,
    /// With the row's number, this stands in for a missing identifier.
    filler: Zeroizing<[u8; 32]>,
}

impl<'a> Shuffled<'a> {
    /// With padding up to `padded_len`.
    pub fn new(records: &'a Records, padded_len: usize, rng: &mut dyn CryptoRng) -> Self {
        let terms = records.table.terms();
        // There are at most 2^30 records, and far fewer dummies.
        let rows = (padded_len + terms.dummy_rows()) as u32;
        let mut shuffled = Self {
            table: &records.table,
            first_dummy: padded_len,
            dummies: choose_dummies(terms, records.role(), rng),
            order: Zeroizing::new((0..rows).collect()),
            filler: Zeroizing::new([0; 32]),
        };
        shuffle(&mut shuffled.order, rng);
        rng.fill_bytes(shuffled.filler.as_mut_slice());
        shuffled
    }

    pub fn padded_len(&self) -> usize {
        self.first_dummy
    }

    /// Part of one level's column, as inputs of the PRF.
    pub fn identifiers(&self, level: usize, positions: Range<usize>) -> Zeroizing<Vec<Input>> {
        let rows = &self.order[positions];
        let mut inputs = Zeroizing::new(vec![Input::from([0; 32]); rows.len()]);
        let batches = inputs
            .par_chunks_mut(GATHERED)
            .zip(rows.par_chunks(GATHERED));
        batches.for_each(|(inputs, rows)| {
            let mut cells = [Identifier::MISSING; GATHERED];
            for (cell, &row) in cells.iter_mut().zip(rows) {
                *cell =
                    *(self.record(row)).map_or(&Identifier::MISSING, |r| self.table.cell(r, level));
            }
            for ((input, cell), &row) in inputs.iter_mut().zip(&cells).zip(rows) {
                *input = self.input(row, level, cell);
            }
        });
        inputs
    }

    /// Every row takes one hash of the same length. A missing identifier becomes a fresh random one.
    fn input(&self, row: u32, level: usize, cell: &Identifier) -> Input {
        let chosen = &self.dummies[level];
        let among_chosen = (row as usize).checked_sub(self.first_dummy + level * chosen.len());
        if let Some(&dummy) = among_chosen.and_then(|index| chosen.get(index)) {
            return dummy_input(level, dummy);
        }
        let missing = cell.is_missing();
        let cell = cell.as_bytes();
        hash(
            level,
            u8::conditional_select(&REAL, &MISSING, missing),
            u32::conditional_select(&0, &row, missing),
            &std::array::from_fn(|i| u8::conditional_select(&cell[i], &self.filler[i], missing)),
        )
    }

    /// One value column in two's complement, `rows` values at a time.
    pub fn values(&self, column: usize, rows: usize) -> impl Iterator<Item = Zeroizing<Vec<u64>>> {
        let value =
            move |&row: &u32| (self.record(row)).map_or(0, |r| self.table.value(r, column) as u64);
        (self.order.chunks(rows))
            .map(move |batch| Zeroizing::new(batch.iter().map(value).collect()))
    }

    /// The record at each position, `rows` positions at a time. Padding and dummies have none.
    pub fn records(
        &self,
        rows: usize,
    ) -> impl Iterator<Item = impl ExactSizeIterator<Item = Option<usize>>> {
        (self.order.chunks(rows)).map(|batch| batch.iter().map(|&row| self.record(row)))
    }

    fn record(&self, row: u32) -> Option<usize> {
        Some(row as usize).filter(|&row| row < self.table.len())
    }
}

/// For each level, the numbers of the τ dummies that this party takes from the common set.
pub(crate) fn choose_dummies(
    terms: &Terms,
    role: Role,
    rng: &mut dyn CryptoRng,
) -> Vec<Zeroizing<Vec<u32>>> {
    let Some(privacy) = terms.privacy() else {
        return vec![Zeroizing::default(); terms.levels()];
    };
    let side = match role {
        Role::Publisher => Side::First,
        Role::Advertiser => Side::Second,
    };
    let first = u32::from(!terms.has_stored_dummies()) * FIRST_UNSTORED_DUMMY;
    let choose = |_| {
        let mut chosen = privacy.calibration.dummies().choose_as(side, rng);
        chosen.iter_mut().for_each(|number| *number += first);
        chosen
    };
    (0..terms.levels()).map(choose).collect()
}

/// The PRF's input for an identifier that is not missing.
pub(crate) fn real_input(level: usize, identifier: &Identifier) -> Input {
    hash(level, REAL, 0, identifier.as_bytes())
}

/// The PRF's input for the dummy that has this number in the common set.
pub(crate) fn dummy_input(level: usize, dummy: u32) -> Input {
    hash(level, DUMMY, dummy, &[0; 32])
}

fn hash(level: usize, class: u8, serial: u32, digest: &[u8; 32]) -> Input {
    Input::hash(&[DOMAIN, &[class, level as u8], &serial.to_le_bytes(), digest])
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::campaign::ReportTerms;

    #[test]
    fn a_reports_dummies_are_drawn_for_each_level_and_never_are_the_papers() {
        let terms = Terms::builder(16).report(ReportTerms::lift(None));
        let terms = terms.build().unwrap();
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let [ours, theirs] = Role::BOTH.map(|role| choose_dummies(&terms, role, rng));
        let dummies = terms.privacy().unwrap().calibration.dummies();
        let mut squares = 0.0;
        for (ours, theirs) in ours.iter().zip(&theirs) {
            assert_eq!([ours.len(), theirs.len()], [terms.tau() as usize; 2]);
            assert!(ours.iter().chain(theirs.iter()).all(|&n| n >= 1 << 30));
            let matched = ours.iter().filter(|n| theirs.contains(n)).count();
            squares += ((matched as f64 - dummies.mean()) / dummies.deviation()).powi(2);
        }
        assert!((4.0..45.0).contains(&squares), "{squares}");
        assert!(ours.iter().any(|level| *level != ours[0]));
    }
}
