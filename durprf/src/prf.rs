//! The interface that every backend implements.

use std::fmt;

use blake2::{Blake2b256, Digest};
use rand_core::CryptoRng;
use waterfall_mpc::channel::Channel;
use zeroize::Zeroize;

use crate::{Error, Tag, TagWidth};

/// One row of a column: a 32-byte digest, so that every row costs the same.
#[derive(Clone, Copy, Zeroize)]
pub struct Input([u8; 32]);

impl Input {
    /// The BLAKE2b-256 hash of a sequence of byte strings, each preceded by its length.
    pub fn hash(parts: &[&[u8]]) -> Self {
        let mut hash = Blake2b256::new();
        for part in parts {
            hash.update((part.len() as u64).to_le_bytes());
            hash.update(part);
        }
        Self(hash.finalize().into())
    }

    /// The digest. It is as private as what was hashed.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl From<[u8; 32]> for Input {
    fn from(digest: [u8; 32]) -> Self {
        Self(digest)
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Input(..)")
    }
}

/// A distributed, blindly updatable, reversed PRF between two semi-honest parties.
///
/// - *Distributed*: each party draws a share of the key, and neither learns the other's.
/// - *Reversed*: the values of a party's inputs go to its **peer**.
/// - *Blindly updatable*: the holder of the values can move any subset of them to a fresh key,
///   and the owner of the inputs does not learn which.
///
/// Both parties make the same calls in the same order, and each call serves both directions at
/// once. Calls block on the peer, so give each party a thread of its own, not a rayon task. After
/// an error, close the channel.
pub trait Durprf: Send + Sync {
    /// A short ASCII name, equal for backends that can talk to each other.
    fn name(&self) -> &str;

    /// The bytes that a column of `rows` rows costs, both ways together, from [`Durprf::evaluate`] to
    /// its tags, if no row is dropped. It is right to within a few message headers.
    fn traffic(&self, rows: usize, is_updated: bool, width: TagWidth) -> u64;

    /// Evaluates the PRF, under a fresh key, on this party's column and on the peer's, which has
    /// `peer_rows` rows. This is the paper's Init, Send and Recv.
    ///
    /// # Errors
    /// If the channel fails or the peer breaks the protocol.
    fn evaluate<'a>(
        &'a self,
        channel: &'a dyn Channel,
        own: &[Input],
        peer_rows: usize,
        rng: &mut dyn CryptoRng,
    ) -> Result<Box<dyn Evaluated + 'a>, Error>;
}

/// The peer's column under the PRF. Either method consumes it, so no key serves twice.
///
/// A backend must shuffle with one fresh, uniform permutation of the **whole** column. A shuffle
/// per batch gives the same matches, and shows the owner how many lie in each batch.
pub trait Evaluated {
    /// Turns both columns into tags, and gives each owner its own in shuffled order.
    ///
    /// # Errors
    /// If the channel fails or the peer breaks the protocol.
    fn exchange(self: Box<Self>, width: TagWidth, rng: &mut dyn CryptoRng) -> Result<Tags, Error>;

    /// Drops rows, moves the rest to a fresh key, and then does as [`Evaluated::exchange`]. This
    /// is the paper's Update and Assist. Nothing links a dropped row to a tag.
    ///
    /// `keep` has an entry for each of the peer's rows, and `own_kept` is the number of this
    /// party's rows that the peer keeps.
    ///
    /// # Errors
    /// If the channel fails, the peer breaks the protocol, or an argument does not fit its column.
    fn update(
        self: Box<Self>,
        keep: &[bool],
        own_kept: usize,
        width: TagWidth,
        rng: &mut dyn CryptoRng,
    ) -> Result<Tags, Error>;
}

/// Both columns as one party sees them. Equal inputs have equal tags.
#[derive(Debug)]
#[non_exhaustive]
pub struct Tags {
    /// The tags of the peer's kept rows, in the order in which it sent them.
    pub peer: Vec<Tag>,
    /// The tags of this party's kept rows, in an order that only the peer knows.
    pub own: Vec<Tag>,
}

impl Tags {
    /// For backends: see the fields.
    pub fn new(peer: Vec<Tag>, own: Vec<Tag>) -> Self {
        Self { peer, own }
    }
}
