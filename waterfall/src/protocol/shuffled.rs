//! A party's records in the secret order in which it sends them.

use durprf::Input;
use rand_core::CryptoRng;
use rayon::prelude::*;
use subtle::ConditionallySelectable;
use zeroize::Zeroizing;

use crate::{Records, Table};

const DOMAIN: &[u8] = b"waterfall/v1/identifier";
const REAL: u8 = 0;
const MISSING: u8 = 1;

/// One order serves all levels and all value columns.
pub(super) struct Shuffled<'a> {
    table: &'a Table,
    order: Zeroizing<Vec<u32>>,
    /// With the row's number, this stands in for a missing identifier.
    filler: Zeroizing<[u8; 32]>,
}

impl<'a> Shuffled<'a> {
    pub fn new(records: &'a Records, rng: &mut dyn CryptoRng) -> Self {
        let mut shuffled = Self {
            table: &records.table,
            // A table has at most 2^30 rows.
            order: Zeroizing::new((0..records.len() as u32).collect()),
            filler: Zeroizing::new([0; 32]),
        };
        durprf::shuffle(&mut shuffled.order, rng);
        rng.fill_bytes(shuffled.filler.as_mut_slice());
        shuffled
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// One level's column as inputs of the PRF.
    pub fn identifiers(&self, level: usize) -> Zeroizing<Vec<Input>> {
        let input = |&row: &u32| self.input(row, level);
        Zeroizing::new(self.order.par_iter().map(input).collect())
    }

    /// A missing identifier becomes a fresh random one, by the same work as a real one takes.
    fn input(&self, row: u32, level: usize) -> Input {
        let cell = self.table.cell(row as usize, level);
        let (missing, cell) = (cell.is_missing(), cell.as_bytes());
        let class = u8::conditional_select(&REAL, &MISSING, missing);
        let serial = u32::conditional_select(&0, &row, missing);
        let digest: [u8; 32] =
            std::array::from_fn(|i| u8::conditional_select(&cell[i], &self.filler[i], missing));
        Input::hash(&[
            DOMAIN,
            &[class, level as u8],
            &serial.to_le_bytes(),
            &digest,
        ])
    }

    /// One value column in two's complement, `rows` values at a time.
    pub fn values(&self, column: usize, rows: usize) -> impl Iterator<Item = Zeroizing<Vec<u64>>> {
        let value = move |&row: &u32| self.table.value(row as usize, column) as u64;
        (self.order.chunks(rows))
            .map(move |batch| Zeroizing::new(batch.iter().map(value).collect()))
    }
}
