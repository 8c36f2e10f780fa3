//! The batch maps on eight AVX-512 IFMA lanes.
//!
//! All of the crate's `unsafe` is in this module. It is needed to call a function that uses
//! instructions which the build does not assume, and to view a vector as eight words.
#![allow(unsafe_code)]

mod edwards;
mod field;
mod lanes;
mod powers;
mod ristretto;

use curve25519_dalek::Scalar;
use zeroize::Zeroizing;

use super::{Encoding, Maps};
use lanes::LANES;

/// Proof that this CPU has the instructions: only [`Ifma::detect`] makes one.
pub(super) struct Ifma(());

impl Ifma {
    pub fn detect() -> Option<&'static Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512ifma");
        present.then_some(&Self(()))
    }
}

impl Maps for Ifma {
    fn name(&self) -> &'static str {
        "avx512-ifma"
    }

    fn derive_and_multiply(&self, half: &Scalar, uniform: &[[u8; 64]], out: &mut Vec<Encoding>) {
        // SAFETY: `self` proves that the CPU has the function's features.
        unsafe { derive_and_multiply(&signed_digits(half), uniform, out) }
    }

    fn multiply(&self, half: &Scalar, points: &[Encoding], out: &mut Vec<Encoding>) -> Option<()> {
        // SAFETY: `self` proves that the CPU has the function's features.
        unsafe { multiply(&signed_digits(half), points, out) }
    }

    fn all_valid(&self, points: &[Encoding]) -> bool {
        // SAFETY: `self` proves that the CPU has the function's features.
        vectors(points).all(|vector| unsafe { ristretto::decode(&vector) }.is_some())
    }
}

#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
fn derive_and_multiply(digits: &[i8; 64], uniform: &[[u8; 64]], out: &mut Vec<Encoding>) {
    let mut products = Vec::with_capacity(uniform.len().div_ceil(LANES));
    for vector in vectors(uniform) {
        products.push(ristretto::derive(&vector).multiply(digits));
    }
    let end = out.len() + uniform.len();
    ristretto::double_and_encode(&mut products, out);
    out.truncate(end);
}

#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
fn multiply(digits: &[i8; 64], points: &[Encoding], out: &mut Vec<Encoding>) -> Option<()> {
    let mut products = Vec::with_capacity(points.len().div_ceil(LANES));
    for vector in vectors(points) {
        products.push(ristretto::decode(&vector)?.multiply(digits));
    }
    let end = out.len() + points.len();
    ristretto::double_and_encode(&mut products, out);
    out.truncate(end);
    Some(())
}

/// Eight items at a time. The spare lanes of the last vector repeat one of its items.
fn vectors<T: Copy>(items: &[T]) -> impl Iterator<Item = [T; LANES]> {
    items
        .chunks(LANES)
        .map(|chunk| std::array::from_fn(|lane| chunk[lane.min(chunk.len() - 1)]))
}

/// The scalar in radix 16 with digits in [-8, 8), lowest first. A scalar is below 2^253, so the
/// top digit is at most 2 and leaves no carry.
fn signed_digits(scalar: &Scalar) -> Zeroizing<[i8; 64]> {
    let mut digits = Zeroizing::new([0i8; 64]);
    let mut carry = 0i8;
    for (i, digit) in digits.iter_mut().enumerate() {
        let nibble = (scalar.as_bytes()[i / 2] >> (4 * (i % 2))) & 15;
        let value = (nibble as i8).wrapping_add(carry);
        carry = value.wrapping_add(8) >> 4;
        *digit = value.wrapping_sub(carry << 4);
    }
    digits
}
