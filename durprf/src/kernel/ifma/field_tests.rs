//! The field against big integers, with limbs at the ends of their stated ranges.

use num_bigint::BigUint;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::super::Ifma;
use super::super::powers::{invert_all, sqrt_ratios};
use super::*;

const FE_LIMIT: u64 = (1 << 51) + (1 << 18);
const UNIT: u64 = 1 << 59;

type Limbs = [u64; 5];

fn with_ifma(test: unsafe fn()) {
    if Ifma::detect().is_none() {
        eprintln!("not run: this CPU lacks AVX-512 IFMA");
        return;
    }
    // SAFETY: the CPU has the features, which is all that these tests require.
    unsafe { test() }
}

fn p() -> BigUint {
    (BigUint::from(1u8) << 255) - 19u8
}

fn value(limbs: Limbs) -> BigUint {
    let terms = (0..5).map(|i| BigUint::from(limbs[i]) << (51 * i));
    terms.sum::<BigUint>() % p()
}

fn gather(lanes: [Limbs; LANES]) -> [__m512i; 5] {
    std::array::from_fn(|i| lanes::pack(lanes.map(|limbs| limbs[i])))
}

fn lane(vectors: [__m512i; 5], lane: usize) -> Limbs {
    vectors.map(|vector| lanes::unpack(vector)[lane])
}

fn wide(lanes: [Limbs; LANES], _weight: u32) -> Wide {
    Wide {
        limbs: gather(lanes),
        #[cfg(debug_assertions)]
        weight: _weight,
    }
}

/// Limbs below `limit`, most of them extreme. The first lanes are the special elements.
fn extremes(rng: &mut ChaCha8Rng, limit: u64) -> [Limbs; LANES] {
    let mut lanes: [Limbs; LANES] = std::array::from_fn(|_| {
        std::array::from_fn(|_| {
            let random = rng.random_range(0..limit);
            [0, 1, MASK - 18, MASK, MASK + 1, limit - 1, random][rng.random_range(0..7)]
        })
    });
    lanes[0] = [limit - 1; 5];
    lanes[1] = [[0; 5], P, [MASK; 5]][rng.random_range(0..3)];
    lanes[2] = [P[0] + rng.random_range(0..40) - 20, MASK, MASK, MASK, MASK];
    lanes
}

#[track_caller]
fn check(vectors: [__m512i; 5], limit: u64, expected: impl Fn(usize) -> BigUint) {
    for i in 0..LANES {
        let limbs = lane(vectors, i);
        assert!(limbs.iter().all(|&limb| limb < limit), "{limbs:x?}");
        assert_eq!(value(limbs), expected(i) % p(), "{limbs:x?}");
    }
}

#[test]
fn products_are_right_and_of_weight_one() {
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    fn test() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..2000 {
            let (a, b) = (extremes(&mut rng, FE_LIMIT), extremes(&mut rng, FE_LIMIT));
            let (x, y) = (Fe(gather(a)), Fe(gather(b)));
            check(x.mul(&y).limbs, UNIT, |i| value(a[i]) * value(b[i]));
            check(x.square().limbs, UNIT, |i| value(a[i]).pow(2));
            check(x.times(&y).0, FE_LIMIT, |i| value(a[i]) * value(b[i]));
        }
    }
    with_ifma(test);
}

#[test]
fn the_heaviest_sums_and_differences_carry_within_bounds() {
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    fn test() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        for _ in 0..2000 {
            let (mut a, b) = (extremes(&mut rng, 27 * UNIT), extremes(&mut rng, 3 * UNIT));
            let c = extremes(&mut rng, 4 * UNIT);
            let sum = wide(a, 27).add(&wide(c, 4));
            check(sum.carry().0, FE_LIMIT, |i| value(a[i]) + value(c[i]));
            // Lane 0 now comes nearest to underflow, and lane 1 to overflow.
            (a[0], a[1]) = ([0; 5], [27 * UNIT - 1; 5]);
            let difference = wide(a, 27).sub(&wide(b, 3));
            check(difference.limbs, 31 * UNIT, |i| {
                value(a[i]) + p() - value(b[i])
            });
            check(difference.carry().0, FE_LIMIT, |i| {
                value(a[i]) + p() - value(b[i])
            });
        }
    }
    with_ifma(test);
}

#[test]
fn bytes_signs_and_zero_tests_use_the_canonical_representative() {
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    fn test() {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        for _ in 0..2000 {
            let a = extremes(&mut rng, FE_LIMIT);
            let x = Fe(gather(a));
            let bytes = x.to_bytes();
            for i in 0..LANES {
                let expected = value(a[i]);
                assert_eq!(BigUint::from_bytes_le(&bytes[i]), expected);
                assert_eq!(x.is_negative().reveal()[i], expected.bit(0));
                assert_eq!(x.is_zero().reveal()[i], expected == BigUint::ZERO);
            }
            check(Fe::from_bytes(&bytes).0, MASK + 1, |i| value(a[i]));
        }
    }
    with_ifma(test);
}

#[test]
fn a_batch_inverts_around_its_zeros() {
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    fn test() {
        let mut rng = ChaCha8Rng::seed_from_u64(4);
        for length in [0, 1, 2, 16] {
            let limbs: Vec<_> = (0..length).map(|_| extremes(&mut rng, FE_LIMIT)).collect();
            let mut elements: Vec<Fe> = limbs.iter().map(|&a| Fe(gather(a))).collect();
            invert_all(&mut elements);
            for (a, inverse) in limbs.iter().zip(elements) {
                check(inverse.0, FE_LIMIT, |i| {
                    value(a[i]).modpow(&(p() - 2u8), &p())
                });
            }
        }
    }
    with_ifma(test);
}

#[test]
fn square_roots_match_rfc_9496_a4() {
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    fn test() {
        let root_2i = "3c5ff1b5d8e4113b871bd052f9e7bcd0582804c266ffb2d4f4203eb07fdb7c54";
        let half = "f6ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff3f";
        for (u, v, is_square, root) in [
            (0, 0, true, "00"),
            (0, 1, true, "00"),
            (1, 0, false, "00"),
            (2, 1, false, root_2i),
            (4, 1, true, "02"),
            (1, 4, true, half),
        ] {
            let [u, v] = [u, v].map(|n| Fe::constant([n, 0, 0, 0, 0]));
            let (ratio, other) = ((&u, &v), (&Fe::SQRT_M1, &Fe::ONE));
            for (was_square, r) in [
                sqrt_ratios([ratio, other])[0],
                sqrt_ratios([other, ratio])[1],
            ] {
                assert_eq!(was_square.reveal(), [is_square; LANES]);
                assert_eq!(hex::encode(r.to_bytes()[7]), format!("{root:0<64}"));
            }
        }
    }
    with_ifma(test);
}
