//! The byte formats. A number mod q is three residues of six little-endian bytes each, and
//! polynomials go as coefficients, so that the bytes do not depend on an NTT's ordering.
//!
//! | item | layout |
//! | --- | --- |
//! | block of k ≤ N values | the seed of c1, then the first k coefficients of c0 |
//! | column | full blocks, then at most one shorter block |
//! | public key | a block of N zeros, then the first four coefficients of its c1 |
//! | sum | the constant coefficient of c0, then the N coefficients of c1 |

use super::ring::{DEGREE, MODULI, Residues, Seed};
use crate::Error;

const RESIDUE_BYTES: usize = 6;
const NUMBER_BYTES: usize = MODULI.len() * RESIDUE_BYTES;
const SEED_BYTES: usize = size_of::<Seed>();

/// The coefficients of the expanded seed by which a public key's reader checks its own expansion.
pub(super) const CANARIES: usize = 4;
pub(super) const BLOCK_BYTES: usize = SEED_BYTES + DEGREE * NUMBER_BYTES;
pub(super) const PUBLIC_KEY_BYTES: usize = BLOCK_BYTES + CANARIES * NUMBER_BYTES;
pub(super) const SAMPLE_BYTES: usize = (1 + DEGREE) * NUMBER_BYTES;

pub(super) fn column_bytes(values: usize) -> usize {
    let seeds = values.div_ceil(DEGREE) * SEED_BYTES;
    values.saturating_mul(NUMBER_BYTES).saturating_add(seeds)
}

pub(super) fn write(numbers: &[Residues], out: &mut Vec<u8>) {
    out.reserve(numbers.len() * NUMBER_BYTES);
    for residue in numbers.as_flattened() {
        out.extend_from_slice(&residue.to_le_bytes()[..RESIDUE_BYTES]);
    }
}

/// Exactly `count` numbers, each reduced.
pub(super) fn read(bytes: &[u8], count: usize) -> Result<Vec<Residues>, Error> {
    if bytes.len() != count * NUMBER_BYTES {
        return Err(Error::Malformed("wrong length"));
    }
    let read_number = |number: &[u8]| {
        let residues: Residues = std::array::from_fn(|i| {
            let mut word = [0; 8];
            word[..RESIDUE_BYTES].copy_from_slice(&number[i * RESIDUE_BYTES..][..RESIDUE_BYTES]);
            u64::from_le_bytes(word)
        });
        let reduced = residues.iter().zip(MODULI).all(|(&r, modulus)| r < modulus);
        (reduced.then_some(residues)).ok_or(Error::Malformed("a coefficient is not reduced"))
    };
    bytes.chunks(NUMBER_BYTES).map(read_number).collect()
}

/// A seed and exactly `count` numbers.
pub(super) fn read_seeded(bytes: &[u8], count: usize) -> Result<(Seed, Vec<Residues>), Error> {
    let (seed, numbers) = (bytes.split_first_chunk()).ok_or(Error::Malformed("wrong length"))?;
    Ok((*seed, read(numbers, count)?))
}
