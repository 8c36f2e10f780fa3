//! Inverses and square roots, by one fixed chain of squarings.

use super::field::Fe;
use super::lanes::Choice;

/// x^(2^k) · y, for each of N pairs. One chain of squarings spends most of its time waiting for its
/// last result, so a second beside it costs little.
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
fn square_then_multiply<const N: usize>(xs: &[Fe; N], k: u32, ys: &[Fe; N]) -> [Fe; N] {
    let mut xs = *xs;
    for _ in 0..k {
        for x in &mut xs {
            *x = x.square().carry();
        }
    }
    for (x, y) in xs.iter_mut().zip(ys) {
        *x = x.times(y);
    }
    xs
}

/// x^((p - 5) / 8) = x^(2^252 - 3). Here `ones_k` is x^(2^k - 1).
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
fn pow_p58<const N: usize>(x: &[Fe; N]) -> [Fe; N] {
    let ones_2 = square_then_multiply(x, 1, x);
    let ones_4 = square_then_multiply(&ones_2, 2, &ones_2);
    let ones_5 = square_then_multiply(&ones_4, 1, x);
    let ones_10 = square_then_multiply(&ones_5, 5, &ones_5);
    let ones_20 = square_then_multiply(&ones_10, 10, &ones_10);
    let ones_25 = square_then_multiply(&ones_20, 5, &ones_5);
    let ones_50 = square_then_multiply(&ones_25, 25, &ones_25);
    let ones_100 = square_then_multiply(&ones_50, 50, &ones_50);
    let ones_200 = square_then_multiply(&ones_100, 100, &ones_100);
    let ones_250 = square_then_multiply(&ones_200, 50, &ones_50);
    square_then_multiply(&ones_250, 2, x)
}

/// Inverts every element at the price of one exponentiation (Montgomery's trick). Zero stays
/// zero, and does not spoil the others in its lane.
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
pub(super) fn invert_all(elements: &mut [Fe]) {
    let mut product = Fe::ONE;
    let mut earlier = Vec::with_capacity(elements.len());
    for element in elements.iter_mut() {
        let is_zero = element.is_zero();
        *element = element.or_if(is_zero, &Fe::ONE);
        earlier.push(product.or_if(is_zero, &Fe::ZERO));
        product = product.times(element);
    }
    // p - 2 = 8 · (p - 5) / 8 + 3.
    let cube = square_then_multiply(&[product], 1, &[product]);
    let [mut inverse] = square_then_multiply(&pow_p58(&[product]), 3, &cube);
    for (element, earlier) in elements.iter_mut().zip(&earlier).rev() {
        (*element, inverse) = (inverse.times(earlier), inverse.times(element));
    }
}

/// SQRT_RATIO_M1 of RFC 9496, section 4.2, for each (u, v): whether u/v is a square, and the
/// non-negative root of u/v if it is, else of i · u/v.
///
/// The candidate is u · (uv)^((p-5)/8). It differs from the RFC's by a fourth root of unity, which
/// the corrections remove.
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
pub(super) fn sqrt_ratios(ratios: [(&Fe, &Fe); 2]) -> [(Choice, Fe); 2] {
    let powers = pow_p58(&ratios.map(|(u, v)| u.times(v)));
    std::array::from_fn(|i| {
        let (u, v) = ratios[i];
        let root = u.times(&powers[i]);
        let check = v.times(&root.times(&root));
        let correct_sign = check.minus(u).is_zero();
        let flipped_sign = check.plus(u).is_zero();
        let flipped_sign_i = check.plus(&u.times(&Fe::SQRT_M1)).is_zero();
        let root = root.or_if(flipped_sign.or(flipped_sign_i), &root.times(&Fe::SQRT_M1));
        (correct_sign.or(flipped_sign), root.abs())
    })
}
