//! Moving words into and out of a vector, and choosing between vectors without a branch.

use std::arch::x86_64::*;

/// The number of 64-bit words in a vector, and so of points that are worked on together.
pub(super) const LANES: usize = 8;

#[inline]
pub(super) const fn pack(words: [u64; LANES]) -> __m512i {
    // SAFETY: both types are 64 bytes in which every bit pattern is valid.
    unsafe { std::mem::transmute(words) }
}

#[inline]
pub(super) const fn unpack(vector: __m512i) -> [u64; LANES] {
    // SAFETY: both types are 64 bytes in which every bit pattern is valid.
    unsafe { std::mem::transmute(vector) }
}

#[inline]
pub(super) const fn splat(word: u64) -> __m512i {
    pack([word; LANES])
}

/// A secret truth value for each lane: all ones or all zeros.
///
/// Every constructor hides the value from the optimiser, which could otherwise turn a selection
/// into a branch, or into a masked load that skips what is not selected.
#[derive(Clone, Copy)]
pub(super) struct Choice(__m512i);

impl Choice {
    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn is_zero(words: __m512i) -> Self {
        let mask = _mm512_testn_epi64_mask(words, words);
        Self(std::hint::black_box(_mm512_movm_epi64(mask)))
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn is_odd(words: __m512i) -> Self {
        Self::is_zero(_mm512_andnot_si512(words, splat(1)))
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn or(self, other: Self) -> Self {
        Self(_mm512_or_si512(self.0, other.0))
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn not(self) -> Self {
        Self(_mm512_xor_si512(self.0, splat(u64::MAX)))
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
    pub fn select(self, if_set: __m512i, otherwise: __m512i) -> __m512i {
        // The truth table of `a ? b : c`.
        _mm512_ternarylogic_epi64::<0xca>(self.0, if_set, otherwise)
    }

    /// Makes the values public.
    pub fn reveal(self) -> [bool; LANES] {
        unpack(self.0).map(|word| word != 0)
    }
}
