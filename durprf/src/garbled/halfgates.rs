//! Free XOR with half gates (Zahur, Rosulek and Evans, 2015), on N copies of a circuit side by side.
//!
//! The garbler holds each wire's label for 0, and its label for 1 is that xor Δ. The evaluator holds
//! the label for the wire's value. Δ is odd, so a label's lowest bit, its colour, picks a table row.

use std::ops::BitXor;

use zeroize::DefaultIsZeroes;

use super::Block;
use super::circuit::Gates;
use super::hash::Tweaks;

/// Of one AND gate in one copy.
pub(super) const TABLE_BYTES: usize = 32;

/// One wire's label in each copy.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Wire<const N: usize>(pub [Block; N]);

pub(super) struct Garbler<'a> {
    pub tweaks: Tweaks<'a>,
    pub delta: &'a Block,
    /// The tables that are yet to be written.
    pub tables: &'a mut [Block],
}

pub(super) struct Evaluator<'a> {
    pub tweaks: Tweaks<'a>,
    /// The tables that are yet to be used.
    pub tables: &'a [Block],
}

impl<const N: usize> Default for Wire<N> {
    fn default() -> Self {
        Self([[0; 16]; N])
    }
}

impl<const N: usize> DefaultIsZeroes for Wire<N> {}

impl<const N: usize> BitXor for Wire<N> {
    type Output = Self;

    #[inline(always)]
    fn bitxor(mut self, other: Self) -> Self {
        for (a, b) in (self.0.as_flattened_mut().iter_mut()).zip(other.0.as_flattened()) {
            *a ^= b;
        }
        self
    }
}

impl<const N: usize> Wire<N> {
    /// In each copy, `other` if this wire's colour is 1, and else zeros.
    #[inline(always)]
    fn gate(&self, mut other: Self) -> Self {
        // If the compiler knew that this is 1, it would branch on each colour, which is a secret.
        let one = std::hint::black_box(1);
        for (label, other) in self.0.iter().zip(&mut other.0) {
            let mask = (u64::from_le_bytes(label.as_chunks().0[0]) & one).wrapping_neg();
            for half in other.as_chunks_mut().0 {
                *half = (u64::from_ne_bytes(*half) & mask).to_ne_bytes();
            }
        }
        other
    }
}

/// The gates of N copies, for either party.
pub(super) struct Copies<P, const N: usize>(pub P);

impl<const N: usize> Gates for Copies<Garbler<'_>, N> {
    type Wire = Wire<N>;

    /// Its label for 1 is all zeros, which the evaluator can know.
    #[inline(always)]
    fn one(&self) -> Wire<N> {
        Wire([*self.0.delta; N])
    }

    #[inline(always)]
    fn and(&mut self, a: &Wire<N>, b: &Wire<N>) -> Wire<N> {
        let delta = self.one();
        let mut hashes = [[a.0, b.0], [(*a ^ delta).0, (*b ^ delta).0]];
        self.0.tweaks.hash(&mut hashes);
        let [[a0, b0], [a1, b1]] = hashes;
        // The garbler's half is a AND the colour of b, and the evaluator's a AND the rest of b.
        let garblers = Wire(a0) ^ Wire(a1) ^ b.gate(delta);
        let difference = Wire(b0) ^ Wire(b1);
        let (table, rest) = std::mem::take(&mut self.0.tables).split_at_mut(2 * N);
        self.0.tables = rest;
        table[..N].copy_from_slice(&garblers.0);
        table[N..].copy_from_slice(&(difference ^ *a).0);
        Wire(a0) ^ a.gate(garblers) ^ Wire(b0) ^ b.gate(difference)
    }
}

impl<const N: usize> Gates for Copies<Evaluator<'_>, N> {
    type Wire = Wire<N>;

    #[inline(always)]
    fn one(&self) -> Wire<N> {
        Wire::default()
    }

    #[inline(always)]
    fn and(&mut self, a: &Wire<N>, b: &Wire<N>) -> Wire<N> {
        let mut hashes = [[a.0, b.0]];
        self.0.tweaks.hash(&mut hashes);
        let [[of_a, of_b]] = hashes;
        let (table, rest) = self.0.tables.split_at(2 * N);
        self.0.tables = rest;
        let halves = table.as_chunks::<N>().0;
        Wire(of_a) ^ a.gate(Wire(halves[0])) ^ Wire(of_b) ^ b.gate(Wire(halves[1]) ^ *a)
    }
}
