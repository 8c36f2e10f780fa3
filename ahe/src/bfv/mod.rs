//! BFV with a message space of 2^64, one value in each coefficient.
//!
//! `fhe` cannot have that plaintext modulus. It makes the keys and seeded encryptions of zero, and
//! [`encoding`] adds the messages and decodes the phase.

mod drawn;
mod encoding;
mod kernel;
mod noise;
mod packing;
mod public;
mod ring;
mod secret;
mod stream;
mod wire;

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;

use rand_core::CryptoRng;

use crate::{Error, PublicKey, Scheme, SecretKey};
use packing::{Layout, Plan};
use ring::{DEGREE, Ring};

const BLOCK_VALUES: NonZeroUsize = NonZeroUsize::new(DEGREE).unwrap();

/// BFV at degree 8192 with a 144-bit modulus. The crate's documentation gives its noise bound and
/// its security. It computes on all threads of the rayon pool.
#[derive(Clone)]
pub struct Bfv {
    ring: Arc<Ring>,
}

impl Bfv {
    /// Precomputes the scheme's tables, which clones share.
    ///
    /// # Errors
    /// [`Error::Misuse`] if the environment variable `WATERFALL_AHE_KERNEL` names no kernel that this
    /// CPU can run. [`Error::Internal`] if the vector code fails its self-test, or if `fhe` refuses
    /// the fixed parameters.
    pub fn new() -> Result<Self, Error> {
        let ring = Arc::new(Ring::new()?);
        packing::check_kernel(&ring)?;
        Ok(Self { ring })
    }
}

impl Scheme for Bfv {
    fn name(&self) -> &str {
        "bfv-8192-144"
    }

    fn generate(&self, rng: &mut dyn CryptoRng) -> Result<Box<dyn SecretKey>, Error> {
        Ok(Box::new(secret::Secret::generate(&self.ring, rng)?))
    }

    fn read_public_key(&self, bytes: &[u8]) -> Result<Box<dyn PublicKey>, Error> {
        Ok(Box::new(public::Public::read(&self.ring, bytes)?))
    }

    fn block_values(&self) -> NonZeroUsize {
        BLOCK_VALUES
    }

    fn public_key_bytes(&self) -> usize {
        wire::PUBLIC_KEY_BYTES
    }

    fn column_bytes(&self, values: usize) -> usize {
        self.rows_bytes(values, 1)
    }

    fn sum_bytes(&self) -> usize {
        wire::SAMPLE_BYTES
    }

    fn max_shares(&self) -> usize {
        noise::MAX_SHARES
    }

    fn packing_key_bytes(&self, selected: usize) -> usize {
        self.row_key_bytes(selected, 1)
    }

    fn shares_bytes(&self, selected: usize) -> usize {
        self.row_shares_bytes(selected, 1)
    }

    fn block_rows(&self, words: usize) -> NonZeroUsize {
        NonZeroUsize::new(Layout::nearest(words).block_rows()).unwrap_or(NonZeroUsize::MIN)
    }

    fn rows_bytes(&self, rows: usize, words: usize) -> usize {
        Layout::nearest(words).table_bytes(rows)
    }

    fn row_key_bytes(&self, selected: usize, words: usize) -> usize {
        Plan::new(selected, Layout::nearest(words)).key_bytes()
    }

    fn row_shares_bytes(&self, selected: usize, words: usize) -> usize {
        Plan::new(selected, Layout::nearest(words)).shares_bytes()
    }
}

impl fmt::Debug for Bfv {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bfv").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests;
