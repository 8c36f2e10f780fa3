//! H(x, i) = π(π(x) xor i) xor π(x), where π is AES under a fixed, public key. Guo, Katz, Wang and Yu
//! (2020) prove that tweakable and circular correlation robust.

use aes::Aes128Enc;
use aes::cipher::{BlockCipherEncrypt, KeyInit};

use super::{Block, xor};

pub(super) struct Hash {
    cipher: Aes128Enc,
    #[cfg(target_arch = "x86_64")]
    vectors: Option<super::vaes::Vaes>,
}

/// Hands out each tweak of one garbled unit once. A tweak is the unit's number, and a counter.
pub(super) struct Tweaks<'a> {
    hash: &'a Hash,
    next: u128,
}

impl Hash {
    pub fn new(key: &Block) -> Self {
        Self {
            cipher: Aes128Enc::new(key.into()),
            #[cfg(target_arch = "x86_64")]
            vectors: super::vaes::Vaes::detect(key),
        }
    }

    /// No two units under one Δ may have the same number.
    pub fn tweaks(&self, unit: u64) -> Tweaks<'_> {
        let next = u128::from(unit) << 64;
        Tweaks { hash: self, next }
    }

    /// Runs `work`, which must be inlined, with the widest vectors that the hash itself uses.
    pub fn widen(&self, work: impl FnOnce()) {
        #[cfg(target_arch = "x86_64")]
        if let Some(vectors) = &self.vectors {
            return vectors.widen(work);
        }
        work();
    }

    /// Within each pair of wires, the blocks take the tweaks from `first` on.
    fn portable<const N: usize, const PAIRS: usize>(
        &self,
        pairs: &mut [[[Block; N]; 2]; PAIRS],
        first: u128,
    ) {
        let permute = |pairs: &mut [[[Block; N]; 2]; PAIRS]| {
            let blocks = pairs.as_flattened_mut().as_flattened_mut();
            (self.cipher).encrypt_blocks(aes::Block::cast_slice_from_core_mut(blocks));
        };
        permute(pairs);
        let mut outer = *pairs;
        for pair in &mut outer {
            for (block, tweak) in pair.as_flattened_mut().iter_mut().zip(first..) {
                *block = xor(block, &tweak.to_le_bytes());
            }
        }
        permute(&mut outer);
        let blocks = pairs.as_flattened_mut().as_flattened_mut().iter_mut();
        for (inner, outer) in blocks.zip(outer.as_flattened().as_flattened()) {
            *inner = xor(inner, outer);
        }
    }
}

impl Tweaks<'_> {
    /// Hashes each pair of wires in place, all pairs under the same 2N new tweaks.
    #[inline(always)]
    pub fn hash<const N: usize, const PAIRS: usize>(
        &mut self,
        pairs: &mut [[[Block; N]; 2]; PAIRS],
    ) {
        let first = self.next;
        self.next += 2 * N as u128;
        #[cfg(target_arch = "x86_64")]
        if let Some(vectors) = &self.hash.vectors
            && 2 * N == super::vaes::BLOCKS
        {
            return vectors.hash(
                pairs
                    .as_flattened_mut()
                    .as_flattened_mut()
                    .as_chunks_mut()
                    .0,
                first,
            );
        }
        self.hash.portable(pairs, first);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_paths_are_the_definition() {
        let (key, blocks): (Block, [[[Block; 16]; 2]; 2]) = rand::random();
        let hash = Hash::new(&key);
        let permute = |block: Block| {
            let mut block = block.into();
            hash.cipher.encrypt_block(&mut block);
            Block::from(block)
        };
        let (mut tweaks, mut best, mut portable) = (hash.tweaks(7), blocks, blocks);
        tweaks.hash(&mut [[[[0; 16]; 1]; 2]]);
        tweaks.hash(&mut best);
        hash.portable(&mut portable, (7 << 64) + 2);
        assert_eq!(best, portable);
        for (pair, hashed) in blocks.iter().zip(&best) {
            for ((&x, hashed), tweak) in pair
                .as_flattened()
                .iter()
                .zip(hashed.as_flattened())
                .zip((7u128 << 64) + 2..)
            {
                assert_eq!(
                    *hashed,
                    xor(
                        &permute(xor(&permute(x), &tweak.to_le_bytes())),
                        &permute(x)
                    )
                );
            }
        }
    }
}
