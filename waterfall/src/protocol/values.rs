//! The final stage for one party's columns: its sums, and then its shares. That party *owns* the
//! values and the key, and the other *selects* the positions that matched.

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::join::Matches;
use super::link::{Link, Message};
use super::shuffled::Shuffled;
use crate::ahe::Scheme;
use crate::{Error, PeerError, Records, Role, Stage, Terms};

pub(super) struct Values<'a> {
    pub link: &'a Link<'a>,
    pub ahe: &'a dyn Scheme,
    pub terms: &'a Terms,
    pub owner: Role,
}

/// One party's shares of each of some columns.
pub(super) type Columns = Vec<Zeroizing<Vec<u64>>>;

/// What this party adds to each of the peer's sums. A draw takes a time that depends on its
/// result, so all are made before the first message.
pub(super) fn draw_noise(records: &Records, rng: &mut dyn CryptoRng) -> Zeroizing<Vec<i64>> {
    let (terms, peer) = (records.table.terms(), records.role().other());
    let draw = |column: usize| {
        terms
            .noise(peer)
            .get(column)
            .map_or(0, |noise| noise.sample(rng))
    };
    Zeroizing::new((0..terms.sums(peer)).map(draw).collect())
}

/// What this stage sends for one party's columns of so many `rows`, if so many match.
pub(super) fn traffic(
    ahe: &dyn Scheme,
    terms: &Terms,
    owner: Role,
    rows: usize,
    matched: usize,
) -> u64 {
    let (columns, shares) = (terms.values_of(owner), terms.shares(owner).len());
    let parts = [
        (columns.min(1), ahe.public_key_bytes()),
        (columns, ahe.column_bytes(rows)),
        (terms.sums(owner), ahe.sum_bytes()),
        (shares.min(1), ahe.packing_key_bytes(matched)),
        (shares, ahe.shares_bytes(matched)),
    ];
    parts
        .iter()
        .map(|&(count, bytes)| count as u64 * bytes as u64)
        .sum()
}

/// Names a run's shares. Either party's randomness makes it new.
pub(super) fn name_run(link: &Link<'_>, rng: &mut dyn CryptoRng) -> Result<[u8; 16], Error> {
    let mut ours = [0; 16];
    rng.fill_bytes(&mut ours);
    let theirs = link.swap(Message::RunName, ours.to_vec())?;
    Ok(std::array::from_fn(|i| ours[i] ^ theirs[i]))
}

impl Values<'_> {
    /// The owner: sends each column encrypted, and decrypts its total or its shares of the `matched`
    /// records.
    pub fn own(
        &self,
        own: &Shuffled<'_>,
        matched: usize,
        rng: &mut dyn CryptoRng,
    ) -> Result<(Vec<i64>, Columns), Error> {
        let Self {
            link,
            ahe,
            terms,
            owner,
        } = *self;
        let (mut sums, mut shares) = (Vec::new(), Columns::new());
        if terms.values_of(owner) == 0 {
            return Ok((sums, shares));
        }
        let key = ahe.generate(rng)?;
        link.tell(
            Message::PublicKey,
            ahe.public_key_bytes(),
            [Ok(key.public_key().to_vec())],
        )?;
        // Enough blocks in a batch to keep every thread busy.
        let batch = (ahe.block_values().get()).saturating_mul(2 * rayon::current_num_threads());
        let send = |column: usize, rng: &mut dyn CryptoRng| {
            let encrypted =
                (own.values(column, batch)).map(|values| Ok(key.encrypt(&values, rng)?));
            link.tell(Message::Column, ahe.column_bytes(own.len()), encrypted)
        };

        for sum in 0..terms.sums(owner) {
            link.begin(Stage::Sum(owner, sum));
            send(sum, rng)?;
            // `Table::prepare` made sure that the total fits, with its noise.
            sums.push(key.decrypt_sum(&link.hear(Message::Sum, ahe.sum_bytes())?)? as i64);
        }
        for share in 0..terms.shares(owner).len() {
            link.begin(Stage::Share(owner, share));
            if share == 0 {
                self.check_hiding(matched)?;
                let packing_key = Ok(key.packing_key(matched, rng)?);
                link.tell(
                    Message::PackingKey,
                    ahe.packing_key_bytes(matched),
                    [packing_key],
                )?;
            }
            send(terms.sums(owner) + share, rng)?;
            let message = link.hear(Message::Shares, ahe.shares_bytes(matched))?;
            shares.push(key.decrypt_shares(&message, matched)?);
        }
        Ok((sums, shares))
    }

    /// The selector: returns each sum over the matches with its `noise`, and keeps one share of each
    /// matched value.
    pub fn select(
        &self,
        matches: &Matches,
        noise: &[i64],
        rng: &mut dyn CryptoRng,
    ) -> Result<Columns, Error> {
        let Self {
            link,
            ahe,
            terms,
            owner,
        } = *self;
        let mut shares = Columns::new();
        if terms.values_of(owner) == 0 {
            return Ok(shares);
        }
        let key = ahe.read_public_key(&link.hear(Message::PublicKey, ahe.public_key_bytes())?)?;
        let (rows, matched) = (matches.is_matched.len(), matches.in_order.len());
        let receive = || link.hear(Message::Column, ahe.column_bytes(rows));

        for (sum, &noise) in noise.iter().enumerate() {
            link.begin(Stage::Sum(owner, sum));
            let sum = key.sum(&receive()?, &matches.is_matched, noise as u64, rng)?;
            link.tell(Message::Sum, ahe.sum_bytes(), [Ok(sum)])?;
        }
        let mut packer = None;
        for share in 0..terms.shares(owner).len() {
            link.begin(Stage::Share(owner, share));
            let packer = match &packer {
                Some(packer) => packer,
                None => {
                    self.check_hiding(matched)?;
                    let packing_key =
                        link.hear(Message::PackingKey, ahe.packing_key_bytes(matched))?;
                    packer.insert(key.packer(&packing_key, matched)?)
                }
            };
            let shared = packer.share(&receive()?, rows, &matches.in_order, rng)?;
            link.tell(
                Message::Shares,
                ahe.shares_bytes(matched),
                [Ok(shared.message)],
            )?;
            shares.push(shared.kept);
        }
        Ok(shares)
    }

    /// The bound is for a whole run, so it counts both parties' columns.
    fn check_hiding(&self, matched: usize) -> Result<(), PeerError> {
        let (values, limit) = (
            matched.saturating_mul(self.terms.shared_columns()),
            self.ahe.max_shares(),
        );
        (values <= limit)
            .then_some(())
            .ok_or(PeerError::TooManyShares { values, limit })
    }
}
