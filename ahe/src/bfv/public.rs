//! The other side: a sum over a secret selection, its extraction, and its refresh.

use std::io::Read;
use std::sync::Arc;

use fhe_math::rq::Poly;
use rand_core::CryptoRng;
use rayon::prelude::*;
use subtle::{Choice, ConditionallySelectable};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::packing::{Layout, Packing, Plan, RowPacking};
use super::ring::{self, DEGREE, Residues, Ring};
use super::{encoding, noise, stream, wire};
use crate::{Error, Packer, PublicKey, RowPacker, rows};

/// An encryption (p0, p1) of zero.
pub(super) struct Public {
    pub ring: Arc<Ring>,
    pub p0: Zeroizing<Poly>,
    pub p1: Poly,
}

/// An LWE sample: the constant coefficient of a ciphertext, whose phase is b + (a · s)\[0\]. The
/// other coefficients of c0 are never computed, as they would show what was selected.
#[derive(ZeroizeOnDrop)]
pub(super) struct Sample {
    pub b: Residues,
    pub a: Zeroizing<Poly>,
}

/// The randomness of one refresh.
#[derive(ZeroizeOnDrop)]
pub(super) struct Mask {
    pub u: Zeroizing<Poly>,
    pub error: Zeroizing<Poly>,
    pub flood: i128,
}

impl Mask {
    fn random(ring: &Ring, rng: &mut dyn CryptoRng) -> Result<Self, Error> {
        Ok(Self {
            flood: noise::flood(rng),
            u: ring.small(rng)?,
            error: ring.small(rng)?,
        })
    }
}

impl Public {
    pub fn read(ring: &Arc<Ring>, bytes: &[u8]) -> Result<Self, Error> {
        let (seed, numbers) = wire::read_seeded(bytes, DEGREE + wire::CANARIES)?;
        let (p0, canaries) = numbers.split_at(DEGREE);
        let p1 = ring.expand(seed);
        if !ring::coefficients(&p1).starts_with(canaries) {
            return Err(Error::IncompatibleBuild);
        }
        Ok(Self {
            ring: Arc::clone(ring),
            p0: ring.reduced(p0)?,
            p1,
        })
    }

    /// The sum, not yet fit to be sent: its `a` and its noise both give the selection away.
    pub fn select(&self, column: &[u8], selected: &[bool], offset: u64) -> Result<Sample, Error> {
        noise::check_length(selected.len())?;
        if column.len() != Layout::COLUMN.table_bytes(selected.len()) {
            return Err(Error::Malformed("wrong length"));
        }
        let mut total = self.select_in_blocks(column, selected)?;
        total.b = self.ring.add(total.b, encoding::encode(&self.ring, offset));
        Ok(total)
    }

    fn select_in_blocks(&self, blocks: &[u8], selected: &[bool]) -> Result<Sample, Error> {
        let nothing = || Sample {
            b: [0; 3],
            a: self.ring.zero(),
        };
        (blocks.par_chunks(wire::BLOCK_BYTES))
            .zip(selected.par_chunks(DEGREE))
            .map(|(block, selected)| self.select_in_block(block, selected))
            .try_reduce(nothing, |x, y| Ok(self.add(x, &y)))
    }

    /// Multiplying by the sum of X^-j over the selected j brings their total to the constant
    /// coefficient. Here X^-j = -X^(N-j).
    fn select_in_block(&self, block: &[u8], selected: &[bool]) -> Result<Sample, Error> {
        let (seed, c0) = wire::read_seeded(block, selected.len())?;
        let mut selector = Zeroizing::new(vec![0i64; DEGREE]);
        let mut b = [0; 3];
        for (j, (coefficient, &is_selected)) in c0.iter().zip(selected).enumerate() {
            let choice = Choice::from(u8::from(is_selected));
            let sign = if j == 0 { 1 } else { -1 };
            selector[(DEGREE - j) % DEGREE].conditional_assign(&sign, choice);
            let term = coefficient.map(|residue| u64::conditional_select(&0, &residue, choice));
            b = self.ring.add(b, term);
        }
        let mut a = self.ring.signed(&selector)?;
        *a *= &self.ring.expand(seed);
        Ok(Sample { b, a })
    }

    /// Adds a fresh encryption of zero, which makes `a` pseudorandom, and the flood, which drowns
    /// the noise. Returns the wire form.
    pub fn refresh(&self, sum: Sample, mask: &Mask) -> Vec<u8> {
        let flood = self.ring.residues(mask.flood);
        let mut zero = Sample {
            b: (self.ring).add(ring::constant_of_product(&self.p0, &mask.u), flood),
            a: Zeroizing::new(&self.p1 * &*mask.u),
        };
        *zero.a += &*mask.error;
        let refreshed = self.add(sum, &zero);

        let mut bytes = Vec::with_capacity(wire::SAMPLE_BYTES);
        wire::write(&[refreshed.b], &mut bytes);
        wire::write(&ring::coefficients(&refreshed.a), &mut bytes);
        bytes
    }

    fn add(&self, mut x: Sample, y: &Sample) -> Sample {
        x.b = self.ring.add(x.b, y.b);
        *x.a += &*y.a;
        x
    }
}

impl PublicKey for Public {
    fn sum(
        &self,
        column: &[u8],
        selected: &[bool],
        offset: u64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Vec<u8>, Error> {
        let sum = self.select(column, selected, offset)?;
        Ok(self.refresh(sum, &Mask::random(&self.ring, rng)?))
    }

    fn sum_streamed(
        &self,
        column: &mut dyn Read,
        values: usize,
        selection: &[usize],
        offset: u64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Vec<u8>, Error> {
        rows::check_ascending(selection, values)?;
        // Only a selected value adds noise, so the column itself may have any length.
        noise::check_length(selection.len())?;
        let mut total = self.select(&[], &[], offset)?;
        stream::in_pieces(column, Layout::COLUMN, values, |piece, blocks| {
            let sum = self.select_in_blocks(blocks, &rows::flags(selection, piece))?;
            total.b = self.ring.add(total.b, sum.b);
            *total.a += &*sum.a;
            Ok(())
        })?;
        Ok(self.refresh(total, &Mask::random(&self.ring, rng)?))
    }

    fn packer(&self, packing_key: &[u8], selected: usize) -> Result<Box<dyn Packer + '_>, Error> {
        let plan = Plan::new(selected, Layout::COLUMN);
        Ok(Box::new(Packing::new(self, packing_key, plan)?))
    }

    fn row_packer<'a>(
        &'a self,
        row_key: &[u8],
        selected: usize,
        table: &'a [u8],
        rows: usize,
        words: usize,
    ) -> Result<Box<dyn RowPacker + 'a>, Error> {
        let plan = Plan::new(selected, Layout::new(words)?);
        let packing = RowPacking::new(self, row_key, plan, table, rows)?;
        Ok(Box::new(packing))
    }

    fn row_packer_streamed<'a>(
        &'a self,
        row_key: &[u8],
        selected: usize,
        table: &mut dyn Read,
        [rows, words]: [usize; 2],
        wanted: &'a [usize],
        buffer: &'a mut Vec<u8>,
    ) -> Result<Box<dyn RowPacker + 'a>, Error> {
        let plan = Plan::new(selected, Layout::new(words)?);
        let packing = Packing::new(self, row_key, plan)?;
        Ok(Box::new(packing.of_streamed(table, rows, wanted, buffer)?))
    }
}
