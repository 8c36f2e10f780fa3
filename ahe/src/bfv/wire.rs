//! The byte formats. A number mod q is three residues of six little-endian bytes each, and
//! polynomials go as coefficients, so that the bytes do not depend on an NTT's ordering.
//!
//! | item | layout |
//! | --- | --- |
//! | block of k ≤ N values | the seed of c1, then the first k coefficients of c0 |
//! | column | full blocks, then at most one shorter block |
//! | table | as a column, but a block has whole rows: the coefficients of c0 that hold words, row after row |
//! | public key | a block of N zeros, then the first four coefficients of its c1 |
//! | sum | the constant coefficient of c0, then the N coefficients of c1 |
//! | packing key | for each stage that is used, piece and residue: a seed, then N coefficients of four residues |
//! | shares | for each ciphertext, with two residues: the N coefficients of c1, then those of c0 that hold values or words |

use super::ring::{ALL_MODULI, DEGREE, MODULI, Residues, Seed};
use crate::Error;

const RESIDUE_BYTES: usize = 6;
const NUMBER_BYTES: usize = MODULI.len() * RESIDUE_BYTES;
const SEED_BYTES: usize = size_of::<Seed>();

/// The coefficients of the expanded seed by which a public key's reader checks its own expansion.
pub(super) const CANARIES: usize = 4;
pub(super) const BLOCK_BYTES: usize = SEED_BYTES + DEGREE * NUMBER_BYTES;
pub(super) const PUBLIC_KEY_BYTES: usize = BLOCK_BYTES + CANARIES * NUMBER_BYTES;
pub(super) const SAMPLE_BYTES: usize = (1 + DEGREE) * NUMBER_BYTES;
pub(super) const KEY_PIECE_BYTES: usize = SEED_BYTES + DEGREE * ALL_MODULI.len() * RESIDUE_BYTES;
/// After the modulus is switched down.
pub(super) const SHORT_NUMBER_BYTES: usize = 2 * RESIDUE_BYTES;

/// The length of so many blocks with so many numbers in all, or `usize::MAX` if that is less.
pub(super) fn blocks_bytes(blocks: usize, numbers: usize) -> usize {
    let seeds = blocks.saturating_mul(SEED_BYTES);
    numbers.saturating_mul(NUMBER_BYTES).saturating_add(seeds)
}

pub(super) fn write<const K: usize>(numbers: &[[u64; K]], out: &mut Vec<u8>) {
    out.reserve(numbers.len() * K * RESIDUE_BYTES);
    for residue in numbers.as_flattened() {
        out.extend_from_slice(&residue.to_le_bytes()[..RESIDUE_BYTES]);
    }
}

/// Exactly `count` numbers of K residues, each reduced.
pub(super) fn read<const K: usize>(bytes: &[u8], count: usize) -> Result<Vec<[u64; K]>, Error> {
    if bytes.len() != count * K * RESIDUE_BYTES {
        return Err(Error::Malformed("wrong length"));
    }
    bytes.chunks(K * RESIDUE_BYTES).map(read_number).collect()
}

/// A seed and exactly `count` numbers.
pub(super) fn read_seeded<const K: usize>(
    bytes: &[u8],
    count: usize,
) -> Result<(Seed, Vec<[u64; K]>), Error> {
    let (seed, numbers) = bytes
        .split_first_chunk()
        .ok_or(Error::Malformed("wrong length"))?;
    Ok((*seed, read(numbers, count)?))
}

/// Checks that a block is a seed and whole numbers, each reduced.
pub(super) fn check_block(block: &[u8]) -> Result<(), Error> {
    let count = block.len().saturating_sub(SEED_BYTES) / NUMBER_BYTES;
    if block.len() != blocks_bytes(1, count) {
        return Err(Error::Malformed("wrong length"));
    }
    let numbers = block[SEED_BYTES..].as_chunks::<NUMBER_BYTES>().0;
    (numbers.iter()).try_for_each(|number| read_number::<3>(number).map(drop))
}

/// The seed of a block that has been checked.
pub(super) fn seed(block: &[u8]) -> Seed {
    std::array::from_fn(|n| block[n])
}

/// `count` numbers of a block that has been checked, from the `first` on.
pub(super) fn numbers(block: &[u8], first: usize, count: usize) -> Vec<Residues> {
    let bytes = &block[SEED_BYTES + first * NUMBER_BYTES..][..count * NUMBER_BYTES];
    bytes.chunks(NUMBER_BYTES).map(residues).collect()
}

/// Appends the same numbers to `out` as a block of their own, under the same seed.
pub(super) fn copy_numbers(block: &[u8], first: usize, count: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(&block[..SEED_BYTES]);
    out.extend_from_slice(&block[SEED_BYTES + first * NUMBER_BYTES..][..count * NUMBER_BYTES]);
}

fn residues<const K: usize>(bytes: &[u8]) -> [u64; K] {
    std::array::from_fn(|i| {
        let mut word = [0; 8];
        word[..RESIDUE_BYTES].copy_from_slice(&bytes[i * RESIDUE_BYTES..][..RESIDUE_BYTES]);
        u64::from_le_bytes(word)
    })
}

fn read_number<const K: usize>(bytes: &[u8]) -> Result<[u64; K], Error> {
    let residues = residues(bytes);
    let reduced = residues
        .iter()
        .zip(ALL_MODULI)
        .all(|(&r, modulus)| r < modulus);
    reduced
        .then_some(residues)
        .ok_or(Error::Malformed("a coefficient is not reduced"))
}
