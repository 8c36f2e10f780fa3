//! Eight elements of GF(2^255 - 19), one in each lane, as five limbs of radix 2^51.
//!
//! # Limb bounds
//!
//! IFMA reads the low 52 bits of its operands and drops the rest without a sign, so the bounds
//! are part of the types:
//!
//! | type | every limb is below | made by |
//! | --- | --- | --- |
//! | [`Fe`] | 2^51 + 2^18 | [`Wide::carry`], constants, bytes |
//! | [`Wide`] | weight · 2^59, with weight ≤ 31 | a product (weight 1), sums and differences |
//!
//! Only an `Fe` can be multiplied. A weight depends on the formula and not on the data, and debug
//! builds track and assert it, so one run of a formula checks its bounds for all inputs.
//!
//! Nothing here branches on, or indexes by, the value of an element.

use std::arch::x86_64::*;

use super::lanes::{self, Choice, LANES};

const MASK: u64 = (1 << 51) - 1;
const P: [u64; 5] = [MASK - 18, MASK, MASK, MASK, MASK];

/// An element whose limbs are below 2^51 + 2^18. It need not be reduced mod p.
#[derive(Clone, Copy)]
pub(super) struct Fe([__m512i; 5]);

/// An element that has not been carried: its limbs are below `weight` · 2^59.
#[derive(Clone, Copy)]
pub(super) struct Wide {
    limbs: [__m512i; 5],
    #[cfg(debug_assertions)]
    weight: u32,
}

impl Fe {
    pub const ZERO: Self = Self::constant([0; 5]);
    pub const ONE: Self = Self::constant([1, 0, 0, 0, 0]);
    pub const SQRT_M1: Self = Self::constant([
        0x61b274a0ea0b0,
        0x0d5a5fc8f189d,
        0x7ef5e9cbd0c60,
        0x78595a6804c9e,
        0x2b8324804fc1d,
    ]);

    /// The same element in every lane. Each limb must be below 2^51.
    pub const fn constant(limbs: [u64; 5]) -> Self {
        let mut vectors = [lanes::splat(0); 5];
        let mut i = 0;
        while i < 5 {
            assert!(limbs[i] <= MASK);
            vectors[i] = lanes::splat(limbs[i]);
            i += 1;
        }
        Self(vectors)
    }

    /// Reads 255 little-endian bits for each lane, and ignores the top bit.
    pub fn from_bytes(bytes: &[[u8; 32]; LANES]) -> Self {
        // Limb i starts at bit 51·i: (first byte of an 8-byte window, bits to skip).
        const WINDOWS: [(usize, u32); 5] = [(0, 0), (6, 3), (12, 6), (19, 1), (24, 12)];
        Self(WINDOWS.map(|(start, skip)| {
            lanes::pack(std::array::from_fn(|lane| {
                let mut window = [0; 8];
                window.copy_from_slice(&bytes[lane][start..start + 8]);
                (u64::from_le_bytes(window) >> skip) & MASK
            }))
        }))
    }

    /// The canonical encoding of each lane.
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn to_bytes(self) -> [[u8; 32]; LANES] {
        let [l0, l1, l2, l3, l4] = self.reduce().map(lanes::unpack);
        std::array::from_fn(|i| {
            let words = [
                l0[i] | l1[i] << 51,
                l1[i] >> 13 | l2[i] << 38,
                l2[i] >> 26 | l3[i] << 25,
                l3[i] >> 39 | l4[i] << 12,
            ];
            let mut bytes = [0; 32];
            bytes.copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
            bytes
        })
    }

    /// The limbs of the representative in [0, p).
    ///
    /// The value v is below 2p. So q = ⌊(v + 19) / 2^255⌋ is 1 if v ≥ p and else 0, and the
    /// result is v + 19q without bit 255.
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    fn reduce(&self) -> [__m512i; 5] {
        let mut q = lanes::splat(19);
        for limb in self.0 {
            q = _mm512_srli_epi64::<51>(_mm512_add_epi64(limb, q));
        }
        let mut carry = _mm512_madd52lo_epu64(lanes::splat(0), q, lanes::splat(19));
        let mut limbs = self.0;
        for limb in &mut limbs {
            let sum = _mm512_add_epi64(*limb, carry);
            carry = _mm512_srli_epi64::<51>(sum);
            *limb = _mm512_and_si512(sum, lanes::splat(MASK));
        }
        limbs
    }

    #[inline]
    pub fn wide(&self) -> Wide {
        Wide::of_weight_one(self.0)
    }

    /// A limb product is lo + 2^52 · hi, so in radix 2^51 its `hi` counts twice in the next column.
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn mul(&self, other: &Self) -> Wide {
        let (a, b) = (&self.0, &other.0);
        let mut z = [lanes::splat(0); 10];
        for i in 0..5 {
            for j in 0..5 {
                z[i + j + 1] = _mm512_madd52hi_epu64(z[i + j + 1], a[i], b[j]);
            }
        }
        double_each(&mut z);
        for i in 0..5 {
            for j in 0..5 {
                z[i + j] = _mm512_madd52lo_epu64(z[i + j], a[i], b[j]);
            }
        }
        fold(&z)
    }

    /// The columns of [`Fe::mul`], from 30 multiplications: each is 4x + 2y + w, by Horner's rule.
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn square(&self) -> Wide {
        let a = &self.0;
        let mut z = [lanes::splat(0); 10];
        for i in 0..5 {
            for j in i + 1..5 {
                z[i + j + 1] = _mm512_madd52hi_epu64(z[i + j + 1], a[i], a[j]);
            }
        }
        double_each(&mut z);
        for i in 0..5 {
            z[2 * i + 1] = _mm512_madd52hi_epu64(z[2 * i + 1], a[i], a[i]);
            for j in i + 1..5 {
                z[i + j] = _mm512_madd52lo_epu64(z[i + j], a[i], a[j]);
            }
        }
        double_each(&mut z);
        for i in 0..5 {
            z[2 * i] = _mm512_madd52lo_epu64(z[2 * i], a[i], a[i]);
        }
        fold(&z)
    }

    /// The carried product.
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn times(&self, other: &Self) -> Self {
        self.mul(other).carry()
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn plus(&self, other: &Self) -> Self {
        self.wide().add(&other.wide()).carry()
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn minus(&self, other: &Self) -> Self {
        self.wide().sub(&other.wide()).carry()
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn negate(&self) -> Self {
        Self::ZERO.minus(self)
    }

    /// `other` in the lanes where `choice` is set, and `self` in the rest.
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn or_if(&self, choice: Choice, other: &Self) -> Self {
        let mut limbs = self.0;
        for (limb, other) in limbs.iter_mut().zip(other.0) {
            *limb = choice.select(other, *limb);
        }
        Self(limbs)
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn negate_if(&self, choice: Choice) -> Self {
        self.or_if(choice, &self.negate())
    }

    /// RFC 9496 calls an element negative if its canonical representative is odd.
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn is_negative(&self) -> Choice {
        Choice::is_odd(self.reduce()[0])
    }

    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn is_zero(&self) -> Choice {
        let mut any = lanes::splat(0);
        for limb in self.reduce() {
            any = _mm512_or_si512(any, limb);
        }
        Choice::is_zero(any)
    }

    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn abs(&self) -> Self {
        self.negate_if(self.is_negative())
    }
}

impl Wide {
    #[inline]
    fn of_weight_one(limbs: [__m512i; 5]) -> Self {
        Self {
            limbs,
            #[cfg(debug_assertions)]
            weight: 1,
        }
    }

    /// The weights add.
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn add(mut self, other: &Self) -> Self {
        for (limb, other) in self.limbs.iter_mut().zip(other.limbs) {
            *limb = _mm512_add_epi64(*limb, other);
        }
        #[cfg(debug_assertions)]
        {
            self.weight += other.weight;
        }
        self
    }

    /// Adds 2^10 · p first, whose limbs lie between 3 · 2^59 and 4 · 2^59. So `other` may have a
    /// weight of up to 3, and the weight of `self` grows by 4.
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn sub(mut self, other: &Self) -> Self {
        for ((limb, other), p) in self.limbs.iter_mut().zip(other.limbs).zip(P) {
            *limb = _mm512_sub_epi64(_mm512_add_epi64(*limb, lanes::splat(p << 10)), other);
        }
        #[cfg(debug_assertions)]
        {
            assert!(other.weight <= 3, "a limb could underflow");
            self.weight += 4;
        }
        self
    }

    /// Carries all limbs at once. A limb is below 2^64, so its carry is below 2^13, and the top
    /// one comes round times 19: below 2^18.
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn carry(&self) -> Fe {
        #[cfg(debug_assertions)]
        assert!(self.weight <= 31, "a limb could have overflowed");
        let mut out = self.limbs;
        for limb in &mut out {
            *limb = _mm512_and_si512(*limb, lanes::splat(MASK));
        }
        for (limb, lower) in out[1..].iter_mut().zip(self.limbs) {
            *limb = _mm512_add_epi64(*limb, _mm512_srli_epi64::<51>(lower));
        }
        let top = _mm512_srli_epi64::<51>(self.limbs[4]);
        out[0] = _mm512_madd52lo_epu64(out[0], top, lanes::splat(19));
        Fe(out)
    }
}

#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
fn double_each(columns: &mut [__m512i; 10]) {
    for column in columns {
        *column = _mm512_add_epi64(*column, *column);
    }
}

/// Folds a product's ten columns into five, as 2^255 = 19.
///
/// A `lo` is below 2^52, and a doubled `hi` below 2^51 + 2^20. The largest limb is the first: one
/// `lo`, and 19 times four `lo` and five `hi`. That is below 125 · 2^52 < 2^59: weight 1.
#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
fn fold(columns: &[__m512i; 10]) -> Wide {
    let mut limbs = [lanes::splat(0); 5];
    for (i, limb) in limbs.iter_mut().enumerate() {
        let high = _mm512_mullo_epi64(columns[i + 5], lanes::splat(19));
        *limb = _mm512_add_epi64(columns[i], high);
    }
    Wide::of_weight_one(limbs)
}

#[cfg(test)]
#[path = "field_tests.rs"]
mod tests;
