//! From the matches to shares of both parties' rows of events, a batch of pairs at a time.
//!
//! Each party sends all its rows, encrypted under its own key. The other knows which of them matched,
//! and packs those into shares. Both do so at once, and in the same order of pairs.

use rand_core::CryptoRng;
use waterfall_mpc::channel::{self, Channel, HEADER_BYTES, Kind};
use waterfall_mpc::compute::Numbers;
use zeroize::Zeroizing;

use super::rows::Layout;
use crate::ahe::{PublicKey, RowPacker, Scheme, SecretKey};
use crate::protocol::own::Own;
use crate::protocol::spool::{Spool, Spooled};
use crate::{Error, PeerError, Role};

/// The pairs in batches of one size, since a packing key is for one size. The last batch repeats a
/// pair to fill up, and those shares are thrown away.
#[derive(Clone, Copy)]
pub(super) struct Batches {
    pairs: usize,
    size: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Sharing<'a> {
    pub ahe: &'a dyn Scheme,
    pub layout: &'a Layout,
    pub role: Role,
    pub batches: Batches,
}

/// What the peer sends before the first batch.
pub(super) struct PeerRows<'a> {
    public_key: Box<dyn PublicKey>,
    packing_key: Vec<u8>,
    /// All its rows, until the packer has picked out the matched ones.
    encrypted: Option<Spooled<'a>>,
    matched: Zeroizing<Vec<u8>>,
    rows: usize,
}

impl Batches {
    pub fn new(pairs: usize, most: usize) -> Self {
        let size = pairs.div_ceil(pairs.div_ceil(most).max(1)).max(1);
        Self { pairs, size }
    }

    pub fn size(self) -> usize {
        self.size
    }

    fn count(self) -> usize {
        self.pairs.div_ceil(self.size)
    }

    /// The number of pairs in each batch, without repeats.
    pub fn sizes(self) -> impl Iterator<Item = usize> {
        (0..self.count()).map(move |batch| self.size.min(self.pairs - batch * self.size))
    }
}

impl Sharing<'_> {
    /// The bound on what shares can show is for a whole run, so it counts both parties' words.
    pub fn check_hiding(&self) -> Result<(), PeerError> {
        let words = self.layout.pair_words();
        let values = (self.batches.count() * self.batches.size).saturating_mul(words);
        let limit = self.ahe.max_shares();
        (values <= limit)
            .then_some(())
            .ok_or(PeerError::TooManyShares { values, limit })
    }

    /// Sends our keys and rows, and receives the peer's. Nothing here depends on which rows matched.
    pub fn exchange_rows<'s>(
        &self,
        channel: &dyn Channel,
        spool: &'s Spool,
        key: &dyn SecretKey,
        own: &Own<'_>,
        peer_rows: usize,
        rng: &mut dyn CryptoRng,
    ) -> Result<PeerRows<'s>, Error> {
        let Self {
            ahe,
            layout,
            role,
            batches,
        } = *self;
        let words = layout.words(role);
        let peer_words = layout.words(role.other());

        let ours = key.public_key().to_vec();
        let theirs =
            channel::exchange_bytes(channel, Kind::PublicKey, ours, ahe.public_key_bytes())?;
        let public_key = ahe.read_public_key(&theirs)?;

        let ours = key.row_key(batches.size, words, rng)?;
        let length = ahe.row_key_bytes(batches.size, peer_words);
        let packing_key = channel::exchange_bytes(channel, Kind::PackingKey, ours, length)?;

        // Enough blocks in a piece to keep every thread busy.
        let piece = ahe
            .block_rows(words)
            .get()
            .saturating_mul(2 * rayon::current_num_threads());
        let pieces =
            (own.events(layout, piece)).map(|rows| Ok(key.encrypt_rows(&rows?, words, rng)?));
        let bytes_out = ahe.rows_bytes(own.len(), words);
        let bytes_in = ahe.rows_bytes(peer_rows, peer_words);
        let encrypted =
            spool.exchange(channel, Kind::EncryptedRows, bytes_out, pieces, bytes_in)?;
        Ok(PeerRows {
            encrypted: Some(encrypted),
            matched: Zeroizing::default(),
            public_key,
            packing_key,
            rows: peer_rows,
        })
    }

    /// `positions` are those of the peer's rows that matched, in ascending order.
    pub fn packer<'p>(
        &self,
        peer: &'p mut PeerRows<'_>,
        positions: &'p [usize],
    ) -> Result<Box<dyn RowPacker + 'p>, Error> {
        let shape = [peer.rows, self.layout.words(self.role.other())];
        let encrypted = peer.encrypted.take();
        Ok(peer.public_key.row_packer_streamed(
            &peer.packing_key,
            self.batches.size,
            &mut encrypted.ok_or(Error::Misuse("the peer's rows can be read only once"))?,
            shape,
            positions,
            &mut peer.matched,
        )?)
    }

    /// Shares of the publisher's rows and of the advertiser's, for the pairs that have the peer's
    /// `positions`.
    pub fn share(
        &self,
        channel: &dyn Channel,
        key: &dyn SecretKey,
        packer: &dyn RowPacker,
        positions: &[usize],
        rng: &mut dyn CryptoRng,
    ) -> Result<[Numbers; 2], Error> {
        let size = self.batches.size;
        let words = self.layout.words(self.role);
        let mut selection = Zeroizing::new(Vec::with_capacity(size));
        selection.extend(positions.iter().cycle().take(size));
        let shared = packer.share(&selection, rng)?;
        let length = self.ahe.row_shares_bytes(size, words);
        let message =
            channel::exchange_bytes(channel, Kind::EncryptedShares, shared.message, length)?;

        let mut own = key.decrypt_row_shares(&message, size, words)?;
        let mut peer = shared.kept;
        own.truncate(positions.len() * words);
        peer.truncate(positions.len() * self.layout.words(self.role.other()));
        Ok(match self.role {
            Role::Publisher => [own, peer],
            Role::Advertiser => [peer, own],
        })
    }

    /// What [`Sharing::exchange_rows`] sends for one party's rows.
    pub fn rows_traffic(&self, owner: Role, rows: usize) -> u64 {
        let words = self.layout.words(owner);
        let keys = self.ahe.public_key_bytes() + self.ahe.row_key_bytes(self.batches.size, words);
        (3 * HEADER_BYTES + keys) as u64 + self.ahe.rows_bytes(rows, words) as u64
    }

    /// What [`Sharing::share`] sends, both ways together.
    pub fn batch_traffic(&self) -> u64 {
        let shares = |owner| {
            self.ahe
                .row_shares_bytes(self.batches.size, self.layout.words(owner))
        };
        Role::BOTH
            .map(|owner| (HEADER_BYTES + shares(owner)) as u64)
            .iter()
            .sum()
    }
}
