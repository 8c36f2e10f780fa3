//! BLAKE2b (RFC 7693) of eight short messages, one in each lane. The names are the RFC's.

use std::arch::x86_64::*;

use super::lanes::{self, LANES};

const IV: [u64; 8] = [
    0x6a09e667f3bcc908,
    0xbb67ae8584caa73b,
    0x3c6ef372fe94f82b,
    0xa54ff53a5f1d36f1,
    0x510e527fade682d1,
    0x9b05688c2b3e6c1f,
    0x1f83d9abfb41bd6b,
    0x5be0cd19137e2179,
];
/// A row for each round, with a hex digit for each of its words.
const SIGMA: [u64; 10] = [
    0x0123456789abcdef,
    0xea489fd61c02b753,
    0xb8c052fdae367194,
    0x7931dcbe265a40f8,
    0x905724afe1bc683d,
    0x2c6a0b834d75fe19,
    0xc51fed4a0763928b,
    0xdb7ec13950f4862a,
    0x6fe9b308c2d714a5,
    0xa2847615fb9e3cd0,
];

/// The hash of `prefix` and then each item, which together must fit a block of 128 bytes. It has
/// `length` bytes, and the rest of the 64 are to be ignored.
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
pub(super) fn hash(prefix: &[u8], items: &[[u8; 32]; LANES], length: u8) -> [[u8; 64]; LANES] {
    let mut blocks = [[0; 128]; LANES];
    for (block, item) in blocks.iter_mut().zip(items) {
        block[..prefix.len()].copy_from_slice(prefix);
        block[prefix.len()..][..32].copy_from_slice(item);
    }
    let word = |i: usize, lane: usize| u64::from_le_bytes(blocks[lane].as_chunks().0[i]);
    let m: [__m512i; 16] =
        std::array::from_fn(|i| lanes::pack(std::array::from_fn(|lane| word(i, lane))));

    let mut h = IV;
    h[0] ^= 0x0101_0000 | u64::from(length);
    let mut v: [u64; 16] = std::array::from_fn(|i| [h, IV][i / 8][i % 8]);
    v[12] ^= prefix.len() as u64 + 32;
    v[14] = !v[14];
    let mut v = v.map(lanes::splat);
    for sigma in SIGMA.iter().cycle().take(12) {
        let word = |i: usize| m[(sigma >> (60 - 4 * i)) as usize & 15];
        g(&mut v, [0, 4, 8, 12], word(0), word(1));
        g(&mut v, [1, 5, 9, 13], word(2), word(3));
        g(&mut v, [2, 6, 10, 14], word(4), word(5));
        g(&mut v, [3, 7, 11, 15], word(6), word(7));
        g(&mut v, [0, 5, 10, 15], word(8), word(9));
        g(&mut v, [1, 6, 11, 12], word(10), word(11));
        g(&mut v, [2, 7, 8, 13], word(12), word(13));
        g(&mut v, [3, 4, 9, 14], word(14), word(15));
    }

    let mut hashes = [[0; 64]; LANES];
    for i in 0..8 {
        let words = lanes::unpack(_mm512_xor_si512(v[i], v[i + 8]));
        for (hash, word) in hashes.iter_mut().zip(words) {
            hash.as_chunks_mut().0[i] = (h[i] ^ word).to_le_bytes();
        }
    }
    hashes
}

#[inline]
#[target_feature(enable = "avx512f,avx512dq,avx512ifma")]
fn g(v: &mut [__m512i; 16], [a, b, c, d]: [usize; 4], x: __m512i, y: __m512i) {
    v[a] = _mm512_add_epi64(_mm512_add_epi64(v[a], x), v[b]);
    v[d] = _mm512_ror_epi64::<32>(_mm512_xor_si512(v[d], v[a]));
    v[c] = _mm512_add_epi64(v[c], v[d]);
    v[b] = _mm512_ror_epi64::<24>(_mm512_xor_si512(v[b], v[c]));
    v[a] = _mm512_add_epi64(_mm512_add_epi64(v[a], y), v[b]);
    v[d] = _mm512_ror_epi64::<16>(_mm512_xor_si512(v[d], v[a]));
    v[c] = _mm512_add_epi64(v[c], v[d]);
    v[b] = _mm512_ror_epi64::<63>(_mm512_xor_si512(v[b], v[c]));
}
