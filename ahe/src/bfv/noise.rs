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

use super::ring::{DEGREE, MODULI, VARIANCE};
use crate::Error;

/// The longest column.
pub(super) const MAX_VALUES: usize = 1 << 30;

/// No coefficient of a secret or an error is larger.
pub(super) const SMALL: u128 = 2 * VARIANCE as u128;

/// The flood is uniform in [-FLOOD, FLOOD). Shifting it by a noise of B moves it by a statistical
/// distance of B / (2 · FLOOD).
pub(super) const FLOOD: u128 = 1 << 78;

/// The largest noise of an honest sum.
pub(super) const LIMIT: u128 = FLOOD + before_flooding(MAX_VALUES);

pub(super) const fn before_flooding(values: usize) -> u128 {
    let values = values as u128;
    SMALL * values + (values + 1).div_ceil(2) + 2 * DEGREE as u128 * SMALL * SMALL
}

pub(super) fn check_length(values: usize) -> Result<(), Error> {
    let limit = MAX_VALUES;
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
};
