//! The interface that every scheme implements.

use std::fmt;
use std::io::Read;
use std::num::NonZeroUsize;

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use crate::Error;

/// Additively homomorphic encryption of integers mod 2^64.
///
/// Keys, columns and sums cross this interface in their wire form. Its length depends on the
/// number of values alone, so a receiver knows it beforehand.
///
/// # Rows
///
/// A *table* has rows of the same number of 64-bit *words*, from 1 to
/// [`MAX_ROW_WORDS`](crate::MAX_ROW_WORDS). For any other number, a method that gives a size answers
/// for the nearest of these, and the other methods return [`Error::Misuse`].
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

    /// The most values that can be shared, over all columns and keys, before what the shares show of
    /// the selections passes a statistical distance of 2^-40. Each word of a shared row counts as one.
    fn max_shares(&self) -> usize;

    /// The length of a packing key for selections of so many values.
    fn packing_key_bytes(&self, selected: usize) -> usize;

    /// The length of the encrypted shares of so many values, or `usize::MAX` if that is less.
    fn shares_bytes(&self, selected: usize) -> usize;

    /// Rows may be encrypted in pieces, and the results joined, if every piece but the last has a
    /// multiple of this many rows.
    fn block_rows(&self, words: usize) -> NonZeroUsize;

    /// The length of an encrypted table, or `usize::MAX` if that is less.
    fn rows_bytes(&self, rows: usize, words: usize) -> usize;

    /// The length of a row key for batches of so many rows.
    fn row_key_bytes(&self, selected: usize, words: usize) -> usize;

    /// The length of the encrypted shares of one batch of rows, or `usize::MAX` if that is less.
    fn row_shares_bytes(&self, selected: usize, words: usize) -> usize;
}

/// The side that owns the values and learns their sum, or its shares of them.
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

    /// The bytes that the other side needs to share `selected` values of each of any columns.
    ///
    /// # Errors
    /// If that is more than [`Scheme::max_shares`].
    fn packing_key(&self, selected: usize, rng: &mut dyn CryptoRng) -> Result<Vec<u8>, Error>;

    /// This side's shares, from a [`Shared::message`] of `selected` values.
    ///
    /// # Errors
    /// If the bytes are malformed. Not every alteration is detected.
    fn decrypt_shares(&self, bytes: &[u8], selected: usize) -> Result<Zeroizing<Vec<u64>>, Error>;

    /// Encrypts a table, given row after row. Its rows can be shared, but not summed.
    ///
    /// # Errors
    /// If the values do not make whole rows, or the table is too long for the scheme.
    fn encrypt_rows(
        &self,
        values: &[u64],
        words: usize,
        rng: &mut dyn CryptoRng,
    ) -> Result<Vec<u8>, Error>;

    /// The packing key that the other side needs to share batches of `selected` rows.
    ///
    /// # Errors
    /// If a batch has more words than [`Scheme::max_shares`].
    fn row_key(
        &self,
        selected: usize,
        words: usize,
        rng: &mut dyn CryptoRng,
    ) -> Result<Vec<u8>, Error>;

    /// This side's shares, row after row, from a [`Shared::message`] of `selected` rows.
    ///
    /// # Errors
    /// If the bytes are malformed. Not every alteration is detected.
    fn decrypt_row_shares(
        &self,
        bytes: &[u8],
        selected: usize,
        words: usize,
    ) -> Result<Zeroizing<Vec<u64>>, Error>;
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

    /// As [`PublicKey::sum`], for a column of `values` values that need not fit in memory. `selection`
    /// lists the rows that count, in ascending order.
    ///
    /// It reads every byte once, holds a few blocks at a time, and limits only the length of the
    /// selection.
    ///
    /// # Errors
    /// As [`PublicKey::sum`], or if the column cannot be read.
    fn sum_streamed(
        &self,
        column: &mut dyn Read,
        values: usize,
        selection: &[usize],
        offset: u64,
        rng: &mut dyn CryptoRng,
    ) -> Result<Vec<u8>, Error>;

    /// Reads the bytes of [`SecretKey::packing_key`] for the same number of values.
    ///
    /// # Errors
    /// If they are malformed, or that number is too large.
    fn packer(&self, packing_key: &[u8], selected: usize) -> Result<Box<dyn Packer + '_>, Error>;

    /// Reads the bytes of [`SecretKey::row_key`] for the same `selected` and `words`, and those of
    /// [`SecretKey::encrypt_rows`] for `rows` rows.
    ///
    /// The whole table is checked here, once, so that neither an error nor the time shows which rows
    /// are selected.
    ///
    /// # Errors
    /// If the key or the table is malformed or of another length, or a number is too large.
    fn row_packer<'a>(
        &'a self,
        row_key: &[u8],
        selected: usize,
        table: &'a [u8],
        rows: usize,
        words: usize,
    ) -> Result<Box<dyn RowPacker + 'a>, Error>;

    /// As [`PublicKey::row_packer`], for a table that need not fit in memory. `shape` is its number of
    /// rows and then of words. Only the rows in `wanted`, which are in ascending order, can be shared.
    ///
    /// It reads and checks every byte once, and keeps only the wanted rows, in `buffer`. So `buffer`
    /// shows which they are, and is a secret.
    ///
    /// # Errors
    /// As [`PublicKey::row_packer`], or if the table cannot be read.
    fn row_packer_streamed<'a>(
        &'a self,
        row_key: &[u8],
        selected: usize,
        table: &mut dyn Read,
        shape: [usize; 2],
        wanted: &'a [usize],
        buffer: &'a mut Vec<u8>,
    ) -> Result<Box<dyn RowPacker + 'a>, Error>;
}

/// The side that picks values, and gets shares of them.
pub trait Packer: Send + Sync {
    /// Splits the selected values of an encrypted column of `values` values into two additive shares
    /// mod 2^64. `selection` lists their rows in the order that the shares are to have, and may repeat.
    ///
    /// Each side's shares alone are uniform. The message shows the key's owner its shares and their
    /// number, and nothing else. The amount of work does not depend on which rows are selected.
    ///
    /// # Errors
    /// If the column is malformed or of another length, a row is not in it, or the selection has
    /// another length than the packing key is for.
    fn share(
        &self,
        column: &[u8],
        values: usize,
        selection: &[usize],
        rng: &mut dyn CryptoRng,
    ) -> Result<Shared, Error>;

    /// As [`Packer::share`], for a column that need not fit in memory.
    ///
    /// It reads and checks every byte once, and keeps only the selected values.
    ///
    /// # Errors
    /// As [`Packer::share`], or if the column cannot be read.
    fn share_streamed(
        &self,
        column: &mut dyn Read,
        values: usize,
        selection: &[usize],
        rng: &mut dyn CryptoRng,
    ) -> Result<Shared, Error>;
}

/// The side that picks rows of one table, and gets shares of their words.
pub trait RowPacker: Send + Sync {
    /// Splits each word of one batch of rows into two additive shares mod 2^64, row after row.
    /// `selection` lists the rows in the order that the shares are to have, and may repeat.
    ///
    /// It hides what [`Packer::share`] does. The caller must keep the words of all its batches
    /// together within [`Scheme::max_shares`].
    ///
    /// # Errors
    /// If a row is not in the table or was not wanted, or the selection has another length than the
    /// row key is for.
    fn share(&self, selection: &[usize], rng: &mut dyn CryptoRng) -> Result<Shared, Error>;
}

/// The result of [`Packer::share`] and of [`RowPacker::share`].
#[non_exhaustive]
pub struct Shared {
    /// This side's shares.
    pub kept: Zeroizing<Vec<u64>>,
    /// The other side's, encrypted.
    pub message: Vec<u8>,
}

impl Shared {
    /// For implementations of [`Packer`] and [`RowPacker`].
    pub fn new(kept: Zeroizing<Vec<u64>>, message: Vec<u8>) -> Self {
        Self { kept, message }
    }
}

impl fmt::Debug for Shared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shared")
            .field("values", &self.kept.len())
            .finish_non_exhaustive()
    }
}
