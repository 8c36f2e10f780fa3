//! The worst-case noise of a sum, and the flood that hides it.
//!
//! The noise of a sum is the phase minus q · total / 2^64. Before flooding, its parts are:
//!
//! | from | at most |
//! | --- | --- |
//! | each selected value: its error, and the rounding of its encoding | 20 + 1/2 |
//! | the rounding of the offset | 1/2 |
//! | the re-randomisation, (e_pk · u + e' · s)\[0\] | 2 · N · 20² |
//!
//! These are limits of the distributions and not tail bounds, so decryption never fails.
//!
//! # Shares
//!
//! The masks in packing never depend on an error or on s. So a packed value's noise is a sum of
//! independent centred binomials of variance 10, each with a fixed weight:
//!
//! | from | variance, in units of 10·N, at most |
//! | --- | --- |
//! | the 84 errors of a packing key, each weighted by a residue over P, so by 1/2 | 21 |
//! | s, weighted by the six roundings of a division by P | 9 |
//! | the re-randomisation, e_pk · u + e' · s | 20 |
//!
//! With the value's own error and the other roundings, the deviation is below 2^11. That bounds the
//! mean size, and the flood hides a noise of mean size B to a distance of B / 2^79. The distances of
//! all shares add. The noise passes 2^16 with probability below 2^-200, and decryption has room for
//! 2^77 more.
//!
//! A word of a row is a value that skips the first stages, so its noise has fewer of these terms. No
//! stage adds one word's error to another's. Each word has its own flood, and counts as one share.

use rand_core::CryptoRng;

use super::ring::{DEGREE, MODULI, VARIANCE};
use crate::Error;

/// The most values in one sum. It is also the most rows in a column or a table that is held in memory.
pub(super) const MAX_VALUES: usize = 1 << 30;

/// No coefficient of a secret or an error is larger.
pub(super) const SMALL: u128 = 2 * VARIANCE as u128;

/// The flood is uniform in [-FLOOD, FLOOD). Shifting it by a noise of B moves it by a statistical
/// distance of B / (2 · FLOOD).
pub(super) const FLOOD: u128 = 1 << 78;

/// The largest noise of an honest sum.
pub(super) const LIMIT: u128 = FLOOD + before_flooding(MAX_VALUES);

/// Bounds the standard deviation of a packed value's noise.
pub(super) const PACKED_DEVIATION: u128 = 1 << 11;
pub(super) const PACKED_LIMIT: u128 = 1 << 16;
/// The most values that can be shared with 40 bits of hiding for all of them together.
pub(super) const MAX_SHARES: usize = 1 << 28;
/// The largest noise of an honest share, after the modulus is switched down. The rounding of that
/// adds at most half of each coefficient of s, and 1 more.
pub(super) const SHARE_LIMIT: u64 =
    ((FLOOD + PACKED_LIMIT) / MODULI[2] as u128 + DEGREE as u128 * SMALL / 2 + 2) as u64;

pub(super) fn flood(rng: &mut dyn CryptoRng) -> i128 {
    let bits = u128::from(rng.next_u64()) << 64 | u128::from(rng.next_u64());
    (bits & (2 * FLOOD - 1)).wrapping_sub(FLOOD) as i128
}

pub(super) const fn before_flooding(values: usize) -> u128 {
    let values = values as u128;
    SMALL * values + (values + 1).div_ceil(2) + 2 * DEGREE as u128 * SMALL * SMALL
}

pub(super) fn check_length(values: usize) -> Result<(), Error> {
    at_most(values, MAX_VALUES)
}

pub(super) fn check_shares(values: usize) -> Result<(), Error> {
    at_most(values, MAX_SHARES)
}

fn at_most(values: usize, limit: usize) -> Result<(), Error> {
    (values <= limit)
        .then_some(())
        .ok_or(Error::TooManyValues { limit })
}

const _: () = {
    // q / 2^65, rounded down: the noise at which decoding would err.
    let margin = (((MODULI[0] as u128 * MODULI[1] as u128) >> 17) * MODULI[2] as u128) >> 48;
    assert!(LIMIT < margin, "a sum must always decrypt");
    assert!(
        before_flooding(MAX_VALUES) << 44 < 2 * FLOOD,
        "44 bits of hiding"
    );
    assert!(
        (SHARE_LIMIT as u128) < (MODULI[0] as u128 * MODULI[1] as u128) >> 65,
        "a share must decrypt"
    );
    assert!(50 * VARIANCE as u128 * DEGREE as u128 + 10_000 < PACKED_DEVIATION * PACKED_DEVIATION);
    assert!(
        (MAX_SHARES as u128 * PACKED_DEVIATION) << 40 <= 2 * FLOOD,
        "40 bits of hiding"
    );
};
