//! A secret scalar as signed digits.

use curve25519_dalek::Scalar;
use subtle::{Choice, ConditionallyNegatable, ConditionallySelectable};
use zeroize::Zeroizing;

/// In radix 16, each in [-8, 8], lowest first.
pub(super) type Digits = [i8; 63];

/// Digits that add up to the scalar, modulo the order of ristretto255.
///
/// That order is 2^252 + c, with c below 2^125. So a scalar is below 2^251, or its negative is below
/// 2^251 + c. Either way the top digit is at most 8 with its carry, and no 64th is needed.
pub(super) fn of(scalar: &Scalar) -> Zeroizing<Digits> {
    let top = scalar.as_bytes()[31];
    let is_large = Choice::from((top >> 3 | top >> 4) & 1);
    let negative = Zeroizing::new(-scalar);
    let small = Zeroizing::new(Scalar::conditional_select(scalar, &negative, is_large));

    let mut digits = Zeroizing::new([0i8; 63]);
    let mut carry = 0i8;
    for (i, digit) in digits.iter_mut().enumerate() {
        let nibble = (small.as_bytes()[i / 2] >> (4 * (i % 2))) & 15;
        let value = (nibble as i8).wrapping_add(carry);
        carry = if i < 62 {
            value.wrapping_add(8) >> 4
        } else {
            0
        };
        *digit = value.wrapping_sub(carry << 4);
        digit.conditional_negate(is_large);
    }
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_in_range_and_add_up_on_both_sides_of_every_edge() {
        let power = |bits: u32| (0..bits).fold(Scalar::ONE, |power, _| power + power);
        let sevens = (0..63).fold(Scalar::ZERO, |sum, _| sum * power(4) + Scalar::from(7u8));
        let edges = [
            Scalar::ZERO,
            Scalar::ONE.div_by_2(),
            sevens,
            power(248),
            power(251),
            power(252),
        ];
        let near = |edge: Scalar| [edge - Scalar::ONE, edge, edge + Scalar::ONE];
        for scalar in edges
            .into_iter()
            .flat_map(near)
            .flat_map(|scalar| [scalar, -scalar])
        {
            let digits = of(&scalar);
            assert!(digits.iter().all(|digit| digit.abs() <= 8));
            let sum = digits.iter().rev().fold(Scalar::ZERO, |sum, &digit| {
                sum * power(4) + Scalar::from((digit + 8) as u8) - Scalar::from(8u8)
            });
            assert_eq!(sum, scalar);
        }
    }
}
