//! The key owner's side: encryption and decryption.

use std::sync::Arc;

use fhe::bfv;
use fhe::proto::bfv as proto;
use fhe_math::rq::{Poly, Representation};
use rand_core::{CryptoRng, RngCore};
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::drawn::Drawn;
use super::packing::{self, Layout, Plan};
use super::ring::{self, DEGREE, Ring, Seed, VARIANCE};
use super::{encoding, noise, wire};
use crate::{Error, SecretKey, rows};

/// What one block draws: 4 · variance bits for each coefficient of its error, and a seed.
const DRAWN_BYTES: usize = DEGREE * 4 * VARIANCE / 8 + size_of::<Seed>();

/// No `Debug`, which would print the key. All copies of the key are zeroized on drop.
pub(super) struct Secret {
    ring: Arc<Ring>,
    pub s: Zeroizing<Poly>,
    pub coefficients: Zeroizing<Vec<i64>>,
    public_key: Vec<u8>,
}

impl Secret {
    pub fn generate(ring: &Arc<Ring>, mut rng: &mut dyn CryptoRng) -> Result<Self, Error> {
        let key = bfv::SecretKey::random(ring.parameters()?, &mut rng);
        let coefficients = Zeroizing::new(proto::SecretKey::from(&key).coeffs);
        let mut secret = Self {
            ring: Arc::clone(ring),
            s: ring.signed(&coefficients)?,
            coefficients,
            public_key: Vec::new(),
        };
        let mut bytes = secret.encrypt(&[0; DEGREE], rng)?;
        let (seed, _) = wire::read_seeded::<3>(&bytes, DEGREE)?;
        let expanded = ring::coefficients(&ring.expand(seed));
        wire::write(&expanded[..wire::CANARIES], &mut bytes);
        secret.public_key = bytes;
        Ok(secret)
    }

    /// The ciphertext is (c0, a) with c0 = e − a · s + the encoded words, and a is sent as its seed. The
    /// coefficients of c0 that hold no word are dropped. This takes one transform where `fhe`'s takes three.
    fn encrypt_block(
        &self,
        values: &[u64],
        layout: Layout,
        randomness: Drawn,
    ) -> Result<Vec<u8>, Error> {
        let mut seed = Seed::default();
        let mut zero = randomness.spend(|rng| {
            let error = self.ring.small_as(Representation::PowerBasis, rng);
            rng.fill_bytes(&mut seed);
            error
        })??;
        let mut product = Zeroizing::new(self.ring.expand(seed));
        *product *= &*self.s;
        product.change_representation(Representation::PowerBasis);
        *zero -= &*product;

        let zero = zero.coefficients();
        let encrypt = |(x, &value): (usize, &u64)| {
            let residues = std::array::from_fn(|modulus| zero[[modulus, x]]);
            self.ring.add(residues, encoding::encode(&self.ring, value))
        };
        let numbers: Vec<_> = layout.positions().zip(values).map(encrypt).collect();
        let mut bytes = seed.to_vec();
        wire::write(&numbers, &mut bytes);
        Ok(bytes)
    }

    /// The message and the noise of an LWE sample.
    pub fn open(&self, sample: &[u8]) -> Result<(u64, i128), Error> {
        let numbers = wire::read(sample, 1 + DEGREE)?;
        let b = numbers[0];
        let a = self.ring.reduced(&numbers[1..])?;
        encoding::decode(self.ring.add(b, ring::constant_of_product(&a, &self.s)))
    }
}

impl SecretKey for Secret {
    fn public_key(&self) -> &[u8] {
        &self.public_key
    }

    fn encrypt(&self, values: &[u64], rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error> {
        self.encrypt_rows(values, 1, rng)
    }

    fn decrypt_sum(&self, bytes: &[u8]) -> Result<u64, Error> {
        let (message, noise) = self.open(bytes)?;
        if noise.unsigned_abs() > noise::LIMIT {
            return Err(Error::Malformed("more noise than any sum has"));
        }
        Ok(message)
    }

    fn packing_key(&self, selected: usize, rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error> {
        self.row_key(selected, 1, rng)
    }

    fn decrypt_shares(&self, bytes: &[u8], selected: usize) -> Result<Zeroizing<Vec<u64>>, Error> {
        self.decrypt_row_shares(bytes, selected, 1)
    }

    fn encrypt_rows(
        &self,
        values: &[u64],
        words: usize,
        rng: &mut dyn CryptoRng,
    ) -> Result<Vec<u8>, Error> {
        noise::check_length(rows::count(values, words)?)?;
        let layout = Layout::new(words)?;
        let draw = |block| (block, Drawn::new(DRAWN_BYTES, rng));
        let blocks: Vec<(&[u64], Drawn)> = values
            .chunks(layout.block_rows() * words)
            .map(draw)
            .collect();
        let encrypted: Vec<Vec<u8>> = blocks
            .into_par_iter()
            .map(|(block, randomness)| self.encrypt_block(block, layout, randomness))
            .collect::<Result<_, _>>()?;
        Ok(encrypted.concat())
    }

    fn row_key(
        &self,
        selected: usize,
        words: usize,
        rng: &mut dyn CryptoRng,
    ) -> Result<Vec<u8>, Error> {
        let plan = Plan::new(selected, Layout::new(words)?);
        noise::check_shares(plan.shares())?;
        packing::generate_key(&self.coefficients, plan, rng)
    }

    fn decrypt_row_shares(
        &self,
        bytes: &[u8],
        selected: usize,
        words: usize,
    ) -> Result<Zeroizing<Vec<u64>>, Error> {
        let plan = Plan::new(selected, Layout::new(words)?);
        let opened = packing::open(&self.ring, &self.s, bytes, plan)?;
        if (opened.iter()).any(|(_, noise)| noise.unsigned_abs() > noise::SHARE_LIMIT) {
            return Err(Error::Malformed("more noise than any share has"));
        }
        Ok(Zeroizing::new(
            opened.iter().map(|(share, _)| *share).collect(),
        ))
    }
}
