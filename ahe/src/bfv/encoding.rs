//! Between a message m mod 2^64 and the number round(q · m / 2^64) mod q.

use fhe_math::rns::RnsContext;
use num_bigint::{BigInt, BigUint};

use super::ring::{MODULI, Residues, Ring};
use crate::Error;

const Q_MOD_2_64: u64 = MODULI[0].wrapping_mul(MODULI[1]).wrapping_mul(MODULI[2]);
const INVERSES_OF_2_64: Residues = [
    inverse_of_2_64(MODULI[0]),
    inverse_of_2_64(MODULI[1]),
    inverse_of_2_64(MODULI[2]),
];

/// One, halved 64 times mod an odd number.
const fn inverse_of_2_64(modulus: u64) -> u64 {
    let (mut x, mut halvings) = (1, 0);
    while halvings < 64 {
        x = (x + (x & 1) * modulus) / 2;
        halvings += 1;
    }
    x
}

/// In constant time. With r = q·m mod 2^64, centred on zero, the rounded quotient is exactly
/// (q·m - r) / 2^64. Modulo a factor of q, that is -r / 2^64.
pub(super) fn encode(ring: &Ring, message: u64) -> Residues {
    let r = Q_MOD_2_64.wrapping_mul(message) as i64;
    let minus_r = ring.residues(-i128::from(r));
    std::array::from_fn(|i| ring.moduli()[i].mul(minus_r[i], INVERSES_OF_2_64[i]))
}

/// The nearest message to a phase, and the noise: the phase minus q · message / 2^64, rounded
/// toward zero.
pub(super) fn decode(phase: Residues) -> Result<(u64, i128), Error> {
    let rns = RnsContext::new(&MODULI).map_err(Error::internal)?;
    let (q, scaled) = (rns.modulus(), rns.lift(phase.as_slice().into()) << 64u8);
    let message: BigUint = (&scaled + (q >> 1u8)) / q;
    let noise = (BigInt::from(scaled) - BigInt::from(&message * q)) / (1u128 << 64);
    let message = message.iter_u64_digits().next().unwrap_or(0);
    Ok((message, i128::try_from(noise).map_err(Error::internal)?))
}
