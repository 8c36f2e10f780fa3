//! The garbling hash on AVX-512 VAES, with both of its AES calls kept in registers. On batches as
//! small as one gate's, the `aes` crate spends longer on moving blocks than on encrypting them.
//!
//! `unsafe` is needed to call a function that uses instructions which the build does not assume, and
//! to view four blocks as a vector.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::array;
use std::mem::transmute;

use super::circuit::{self, Clear};
use super::{Block, bit};

/// Eight vectors, which are enough to keep the AES units full.
pub(super) const BLOCKS: usize = 32;

/// The round keys. There is one only if the CPU has the instructions.
pub(super) struct Vaes([__m512i; 11]);

impl Vaes {
    pub fn detect(key: &Block) -> Option<Self> {
        (is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("vaes")).then(|| {
            let keys = circuit::schedule(
                &mut Clear::default(),
                &circuit::state(|index| bit(key, index)),
            );
            Self(array::from_fn(|round| {
                vector([circuit::block(&keys[round], |&bit| bit); 4])
            }))
        })
    }

    /// Runs `work`, and all that is inlined into it, on 512-bit vectors.
    pub fn widen(&self, work: impl FnOnce()) {
        #[target_feature(enable = "avx512f,vaes")]
        fn wide(work: impl FnOnce()) {
            work();
        }
        // SAFETY: `self` proves that the CPU has the function's features.
        unsafe { wide(work) }
    }

    /// In each batch, the blocks take the tweaks from `first` on. Its low word must not overflow.
    pub fn hash(&self, batches: &mut [[Block; BLOCKS]], first: u128) {
        // SAFETY: `self` proves that the CPU has the function's features.
        unsafe { self.hash_batches(batches, first) }
    }

    #[target_feature(enable = "avx512f,vaes")]
    fn hash_batches(&self, batches: &mut [[Block; BLOCKS]], first: u128) {
        let (low, high) = (first as i64, (first >> 64) as i64);
        let start = _mm512_set_epi64(high, low + 3, high, low + 2, high, low + 1, high, low);
        let step = _mm512_set_epi64(0, 4, 0, 4, 0, 4, 0, 4);
        for batch in batches {
            let quads = batch.as_chunks_mut::<4>().0;
            let mut inner = [start; BLOCKS / 4];
            for (x, quad) in inner.iter_mut().zip(&*quads) {
                *x = vector(*quad);
            }
            self.permute(&mut inner);
            let (mut outer, mut tweaks) = (inner, start);
            for x in &mut outer {
                (*x, tweaks) = (_mm512_xor_si512(*x, tweaks), _mm512_add_epi64(tweaks, step));
            }
            self.permute(&mut outer);
            for ((quad, inner), outer) in quads.iter_mut().zip(inner).zip(outer) {
                // SAFETY: both types are 64 bytes, and any bytes are valid for both.
                *quad = unsafe { transmute::<__m512i, [Block; 4]>(_mm512_xor_si512(inner, outer)) };
            }
        }
    }

    #[inline]
    #[target_feature(enable = "avx512f,vaes")]
    fn permute(&self, vectors: &mut [__m512i; BLOCKS / 4]) {
        for x in &mut *vectors {
            *x = _mm512_xor_si512(*x, self.0[0]);
        }
        for key in &self.0[1..10] {
            for x in &mut *vectors {
                *x = _mm512_aesenc_epi128(*x, *key);
            }
        }
        for x in vectors {
            *x = _mm512_aesenclast_epi128(*x, self.0[10]);
        }
    }
}

#[inline(always)]
fn vector(blocks: [Block; 4]) -> __m512i {
    // SAFETY: both types are 64 bytes, and any bytes are valid for both.
    unsafe { transmute(blocks) }
}
