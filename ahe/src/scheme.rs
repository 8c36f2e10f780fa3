//! The interface that every scheme implements.

use std::num::NonZeroUsize;

use rand_core::CryptoRng;

use crate::Error;

/// Additively homomorphic encryption of integers mod 2^64.
///
/// Keys, columns and sums cross this interface in their wire form. Its length depends on the
/// number of values alone, so a receiver knows it beforehand.
pub trait Scheme: Send + Sync {
    /// A short ASCII name, equal for schemes that can read each other's bytes.
    fn name(&self) -> &str;

    /// Draws a key.
    ///
    /// # Errors
    /// Only if the implementation fails.
    fn generate(&self, rng: &mut dyn CryptoRng) -> Result<Box<dyn SecretKey>, Error>;

    /// Reads the bytes of [`SecretKey::public_key`].
    ///
    /// # Errors
    /// If they are malformed, or come from an incompatible build.
    fn read_public_key(&self, bytes: &[u8]) -> Result<Box<dyn PublicKey>, Error>;

    /// A column may be encrypted in pieces, and the results joined, if every piece but the last
    /// has a multiple of this many values.
    fn block_values(&self) -> NonZeroUsize;

    /// The length of a public key.
    fn public_key_bytes(&self) -> usize;

    /// The length of an encrypted column, or `usize::MAX` if that is less.
    fn column_bytes(&self, values: usize) -> usize;

    /// The length of an encrypted sum.
    fn sum_bytes(&self) -> usize;
}

/// The side that owns the values and learns their sum.
pub trait SecretKey: Send + Sync {
    /// The bytes that the other side needs to compute sums.
    fn public_key(&self) -> &[u8];

    /// Encrypts a column. Negative values go in two's complement.
    ///
    /// # Errors
    /// If the column is too long for the scheme.
    fn encrypt(&self, values: &[u64], rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error>;

    /// Decrypts the result of [`PublicKey::sum`].
    ///
    /// # Errors
    /// If the bytes are malformed. Not every alteration is detected.
    fn decrypt_sum(&self, bytes: &[u8]) -> Result<u64, Error>;
}

/// The side that picks which values count.
pub trait PublicKey: Send + Sync {
    /// Encrypts `offset` plus the selected values of an encrypted column, mod 2^64. `selected` has
    /// an entry for each value.
    ///
    /// The result is refreshed: it shows the key's owner the total and nothing else, not the
    /// selection, its size or the offset. The work done does not depend on them either.
    ///
    /// # Errors
    /// If the column is malformed, too long, or of another length than `selected`.
    fn sum(
        &self,
        column: &[u8],
        selected: &[bool],
        offset: u64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Vec<u8>, Error>;
}
