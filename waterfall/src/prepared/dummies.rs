//! The rows that a run adds to a table: the dummies that it does not store, and the noise on the number of records. Here
//! both are called dummies.
//!
//! They are shuffled, and get a uniformly random set of the positions. The stored rows are in a uniform
//! order and take the other positions in turn, so the whole order is uniform too.

use durprf::kernel::Key;
use rand_core::CryptoRng;
use rayon::prelude::*;
use subtle::{Choice, ConditionallySelectable, ConstantTimeEq};
use waterfall_mpc::permute::{random_below, shuffle};
use zeroize::{Zeroize, Zeroizing};

use super::keys::{BLOCK, tags_of};
use crate::Error;
use crate::protocol::shuffled::dummy_input;

const NO_LEVEL: u8 = u8::MAX;

/// Some rows' cells in one column at a time, in order.
pub(super) type Batches<'a, T> =
    Box<dyn Iterator<Item = Result<Zeroizing<Vec<T>>, Error>> + Send + 'a>;

pub(super) struct Dummies {
    stored_rows: usize,
    /// In ascending order.
    positions: Zeroizing<Vec<usize>>,
    /// For each of those, the one level at which it can match, and its tag there.
    tags: Zeroizing<Vec<(u8, u128)>>,
}

impl Dummies {
    /// `chosen` has each level's numbers in the common set, and `keys` its k. The `spare` ones match at no
    /// level.
    pub fn new(
        chosen: &[Zeroizing<Vec<u32>>],
        keys: &[Key],
        spare: usize,
        stored_rows: usize,
        rng: &mut dyn CryptoRng,
    ) -> Self {
        let count = chosen.iter().map(|numbers| numbers.len()).sum::<usize>() + spare;
        let mut tags = Zeroizing::new(Vec::with_capacity(count));
        for (level, (numbers, key)) in chosen.iter().zip(keys).enumerate() {
            let tag = |numbers: &[u32]| {
                let inputs = numbers.iter().map(|&number| dummy_input(level, number));
                tags_of(key, &Zeroizing::new(Vec::from_iter(inputs)))
            };
            let blocks: Vec<_> = numbers.par_chunks(BLOCK).map(tag).collect();
            let in_level = blocks.iter().flat_map(|block| block.iter());
            tags.extend(in_level.map(|&tag| (level as u8, tag)));
        }
        tags.resize(count, (NO_LEVEL, 0));
        shuffle(&mut tags, rng);
        Self {
            stored_rows,
            positions: choose_positions(stored_rows, count, rng),
            tags,
        }
    }

    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// What each has in one level's column. Another level's dummy has a random tag.
    pub fn tags(&self, level: usize, rng: &mut dyn CryptoRng) -> Zeroizing<Vec<u128>> {
        let tag = |(own_level, tag): &(u8, u128)| {
            let random = u128::from(rng.next_u64()) << 64 | u128::from(rng.next_u64());
            u128::conditional_select(&random, tag, own_level.ct_eq(&(level as u8)))
        };
        Zeroizing::new(self.tags.iter().map(tag).collect())
    }

    /// One column of all rows, from that of the `stored` rows and the dummies' `cells`. Both the stored
    /// rows and the result come `batch` at a time.
    ///
    /// The peer can time each batch, so the work on one does not depend on how many dummies it has. It
    /// takes one whole batch of stored rows, and those that dummies push out of it wait in a ring.
    pub fn merge<'a, T>(
        &'a self,
        mut stored: Batches<'a, T>,
        cells: Zeroizing<Vec<T>>,
        batch: usize,
    ) -> Batches<'a, T>
    where
        T: ConditionallySelectable + Default + Zeroize + Send + 'a,
    {
        let Some(last) = self.len().checked_sub(1) else {
            return stored;
        };
        let rows = self.stored_rows + self.len();
        let most_waiting = self.stored_rows.min(batch.saturating_add(self.len()));
        let mut ring = Zeroizing::new(vec![T::default(); most_waiting.next_power_of_two()]);
        let mask = ring.len() - 1;
        let mut dummies_passed = 0;
        Box::new((0..rows).step_by(batch).map(move |start| {
            if let Some(read) = stored.next().transpose()? {
                for (row, &cell) in (start..).zip(read.iter()) {
                    ring[row & mask] = cell;
                }
            }
            let cell = |position: usize| {
                let next = dummies_passed.min(last);
                let is_dummy = u8::from(self.positions[next] == position);
                let waiting = &ring[(position - dummies_passed) & mask];
                dummies_passed += usize::from(is_dummy);
                T::conditional_select(waiting, &cells[next], Choice::from(is_dummy))
            };
            let positions = start..rows.min(start.saturating_add(batch));
            Ok(Zeroizing::new(positions.map(cell).collect()))
        }))
    }
}

/// A uniform set of `count` positions among `stored_rows + count`, in ascending order.
///
/// Each dummy in turn goes into a uniformly random gap among the rows so far: before a stored row, at
/// the end, or before an earlier dummy. Its *place* is the number of stored rows before it.
fn choose_positions(
    stored_rows: usize,
    count: usize,
    rng: &mut dyn CryptoRng,
) -> Zeroizing<Vec<usize>> {
    let mut places = Zeroizing::new(Vec::with_capacity(count));
    for earlier in 0..count {
        let gap = random_below((stored_rows + 1 + earlier) as u64, rng) as usize;
        let place = (gap.checked_sub(stored_rows + 1)).map_or(gap, |dummy| places[dummy]);
        places.push(place);
    }
    places.sort_unstable();
    for (dummies_before, place) in places.iter_mut().enumerate() {
        *place += dummies_before;
    }
    places
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use rand_chacha::ChaCha8Rng;
    use rand_core::SeedableRng;

    use super::*;

    /// Whether all 20 sets of 3 positions among 6 come equally often.
    fn is_uniform(mut choose: impl FnMut() -> Vec<usize>) -> bool {
        let mut counts = HashMap::<_, f64>::new();
        for _ in 0..20_000 {
            *counts.entry(choose()).or_default() += 1.0;
        }
        let chi_square: f64 = counts.values().map(|n| (n - 1000.0).powi(2) / 1000.0).sum();
        // On 19 degrees of freedom, that is exceeded less than once in 10^8 times.
        counts.len() == 20 && chi_square < 80.0
    }

    #[test]
    fn every_set_of_positions_is_equally_likely_and_independent_places_are_caught() {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        assert!(is_uniform(|| choose_positions(3, 3, rng).to_vec()));
        assert!(!is_uniform(|| {
            let mut places = [(); 3].map(|()| random_below(4, rng) as usize);
            places.sort_unstable();
            (0..3).map(|dummy| places[dummy] + dummy).collect()
        }));
    }

    #[test]
    fn a_column_has_the_dummies_at_their_positions_and_is_read_at_one_pace_wherever_they_are() {
        let rng = &mut ChaCha8Rng::seed_from_u64(2);
        for (stored_rows, count) in [(0, 5), (1, 1), (7, 60), (64, 8), (300, 25), (9, 0)] {
            let at_random = choose_positions(stored_rows, count, rng).to_vec();
            let [first, last] = [0, stored_rows].map(|start| Vec::from_iter(start..start + count));
            for positions in [at_random, first, last] {
                for batch in [1, 7, 8, usize::MAX] {
                    check_merge(stored_rows, &positions, batch);
                }
            }
        }
    }

    fn check_merge(stored_rows: usize, positions: &[usize], batch: usize) {
        let stored = Vec::from_iter(0..stored_rows as u16);
        let cells = Vec::from_iter((1000..).take(positions.len()));
        let mut expected = stored.clone();
        for (&position, &cell) in positions.iter().zip(&cells) {
            expected.insert(position, cell);
        }
        let dummies = Dummies {
            stored_rows,
            positions: positions.to_vec().into(),
            tags: Zeroizing::default(),
        };
        let read = AtomicUsize::new(0);
        let batches = stored.chunks(batch).map(|rows| {
            read.fetch_add(rows.len(), Ordering::Relaxed);
            Ok(rows.to_vec().into())
        });
        let mut merged = Vec::new();
        for rows in dummies.merge(Box::new(batches), cells.into(), batch) {
            merged.extend_from_slice(&rows.unwrap());
            assert_eq!(read.load(Ordering::Relaxed), merged.len().min(stored_rows));
        }
        assert_eq!(merged, expected);
    }
}
