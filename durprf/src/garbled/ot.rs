//! Oblivious transfer of the evaluator's input labels, in both directions at once.
//!
//! 128 base transfers on ristretto255 (Chou and Orlandi, 2015) give the garbler one of each pair of
//! the evaluator's seeds, chosen by the bits of Δ. The extension of Ishai, Kilian, Nissim and Petrank
//! (2003) then gives, for each input bit r, a label q to the garbler and q xor r·Δ to the evaluator.

use aes::Aes128Enc;
use aes::cipher::{BlockCipherEncrypt, KeyInit};
use blake2::{Blake2b128, Digest};
use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::traits::{Identity, IsIdentity};
use curve25519_dalek::{RistrettoPoint, Scalar};
use rand_core::CryptoRng;
use subtle::ConditionallySelectable;
use zeroize::Zeroizing;

use super::{Block, bit, times, xor};
use crate::Error;
use crate::channel::{self, Channel};

const OFFER: u8 = 0x20;
const CHOICES: u8 = 0x21;
const DOMAIN: &[u8] = b"durprf/v1/ot";

/// The bits of a block, and so the number of base transfers.
pub(super) const BITS: usize = 128;
/// For one direction.
pub(super) const SETUP_BYTES: u64 = 32 * (1 + BITS as u64) + 2 * 9;

/// A label for each bit of a block; or, on the wire, the correction for them.
pub(super) type Matrix = [Block; BITS];

/// The garbler's side. Each seed is an AES key, and its stream is AES of a counter.
pub(super) struct Sender {
    seeds: Vec<Aes128Enc>,
    /// Public. It comes from the transcript, so it differs in every session.
    pub hash_key: Block,
}

/// The evaluator's side.
pub(super) struct Receiver {
    seeds: Vec<[Aes128Enc; 2]>,
    pub hash_key: Block,
}

/// Our side as the garbler with `delta`, and as the evaluator of the peer's circuits.
pub(super) fn setup(
    channel: &dyn Channel,
    delta: &Block,
    rng: &mut dyn CryptoRng,
) -> Result<(Sender, Receiver), Error> {
    let swap = |kind: u8, points: Vec<u8>| {
        let length = points.len();
        channel::exchange::<Error>(channel, kind, length, [Ok(points)], length)
    };
    let secret = scalar(rng);
    let offer = RistrettoPoint::mul_base(&secret);
    let (our_offer, their_offer) = (
        offer.compress().0,
        swap(OFFER, offer.compress().0.to_vec())?,
    );
    let offered = decode(&their_offer)?;

    // A choice is b·G for a 0, and b·G + A for a 1. Either way, its seed is from b·A.
    let (mut choices, mut chosen) = (Vec::new(), Vec::with_capacity(BITS));
    for index in 0..BITS {
        let (blind, none) = (scalar(rng), RistrettoPoint::identity());
        let added = RistrettoPoint::conditional_select(&none, &offered, bit(delta, index).into());
        let choice = (RistrettoPoint::mul_base(&blind) + added).compress().0;
        chosen.push(seed(index, &their_offer, &choice, offered * *blind));
        choices.extend(choice);
    }

    let (square, mut pairs) = (Zeroizing::new(offer * *secret), Vec::with_capacity(BITS));
    for (index, choice) in swap(CHOICES, choices)?.chunks(32).enumerate() {
        let shared = Zeroizing::new(decode(choice)? * *secret);
        pairs
            .push([*shared, *shared - *square].map(|point| seed(index, &our_offer, choice, point)));
    }
    Ok((
        Sender {
            seeds: chosen,
            hash_key: digest(&[&their_offer]),
        },
        Receiver {
            seeds: pairs,
            hash_key: digest(&[&our_offer]),
        },
    ))
}

impl Receiver {
    /// The labels of one block's bits. No two blocks may have the same `counter`.
    pub fn labels(
        &self,
        counter: u64,
        block: &Block,
        correction: &mut Matrix,
        labels: &mut Matrix,
    ) {
        for (([zero, one], correction), label) in
            self.seeds.iter().zip(correction).zip(&mut *labels)
        {
            *label = stream(zero, counter);
            *correction = xor(&xor(label, &stream(one, counter)), block);
        }
        transpose(labels);
    }
}

impl Sender {
    /// The labels for 0, from the correction that the receiver made with the same `counter`.
    pub fn labels(&self, counter: u64, delta: &Block, correction: &Matrix, labels: &mut Matrix) {
        for (index, (seed, label)) in self.seeds.iter().zip(&mut *labels).enumerate() {
            *label = xor(
                &stream(seed, counter),
                &times(bit(delta, index), &correction[index]),
            );
        }
        transpose(labels);
    }
}

fn stream(seed: &Aes128Enc, counter: u64) -> Block {
    let mut block = u128::from(counter).to_le_bytes().into();
    seed.encrypt_block(&mut block);
    block.into()
}

/// Swaps the off-diagonal quarters of ever smaller squares.
fn transpose(matrix: &mut Matrix) {
    let mut mask = u128::MAX;
    for half in [64, 32, 16, 8, 4, 2, 1] {
        mask ^= mask << half;
        for upper in (0..BITS).filter(|row| row & half == 0) {
            let [a, b] = [upper, upper + half].map(|row| u128::from_le_bytes(matrix[row]));
            let moved = (a >> half ^ b) & mask;
            (matrix[upper], matrix[upper + half]) =
                ((a ^ moved << half).to_le_bytes(), (b ^ moved).to_le_bytes());
        }
    }
}

fn scalar(rng: &mut dyn CryptoRng) -> Zeroizing<Scalar> {
    let mut bytes = Zeroizing::new([0; 64]);
    rng.fill_bytes(bytes.as_mut_slice());
    Zeroizing::new(Scalar::from_bytes_mod_order_wide(&bytes))
}

fn decode(bytes: &[u8]) -> Result<RistrettoPoint, Error> {
    let point = CompressedRistretto::from_slice(bytes)
        .ok()
        .and_then(|point| point.decompress());
    point
        .filter(|point| !point.is_identity())
        .ok_or(Error::InvalidPoint)
}

fn seed(index: usize, offer: &[u8], choice: &[u8], shared: RistrettoPoint) -> Aes128Enc {
    let key = Zeroizing::new(digest(&[
        &[index as u8],
        offer,
        choice,
        shared.compress().as_bytes(),
    ]));
    Aes128Enc::new((&*key).into())
}

/// The parts have fixed lengths.
fn digest(parts: &[&[u8]]) -> Block {
    (parts
        .iter()
        .fold(Blake2b128::new_with_prefix(DOMAIN), Digest::chain_update))
    .finalize()
    .into()
}
