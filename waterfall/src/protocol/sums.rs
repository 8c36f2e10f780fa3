//! The final stage, from each side.

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::link::{Link, Message};
use super::shuffled::Shuffled;
use crate::ahe::Scheme;
use crate::{Error, Records, Stage};

/// What this party adds to each of the peer's sums. A draw takes a time that depends on its
/// result, so all are made before the first message.
pub(super) fn draw_noise(records: &Records, rng: &mut dyn CryptoRng) -> Zeroizing<Vec<i64>> {
    let (terms, role) = (records.table.terms(), records.table.role());
    let draw = |column: usize| {
        terms
            .noise()
            .get(column)
            .map_or(0, |noise| noise.sample(rng))
    };
    Zeroizing::new((0..terms.values_of(role.other())).map(draw).collect())
}

/// The advertiser: sends each column encrypted, and decrypts its total.
pub(super) fn learn(
    link: &Link<'_>,
    ahe: &dyn Scheme,
    own: &Shuffled<'_>,
    columns: usize,
    rng: &mut dyn CryptoRng,
) -> Result<Vec<i64>, Error> {
    if columns == 0 {
        return Ok(Vec::new());
    }
    let key = ahe.generate(rng)?;
    link.tell(
        Message::PublicKey,
        ahe.public_key_bytes(),
        [Ok(key.public_key().to_vec())],
    )?;

    // Enough blocks in a batch to keep every thread busy.
    let batch = (ahe.block_values().get()).saturating_mul(2 * rayon::current_num_threads());
    let mut total = |column: usize| {
        link.begin(Stage::Sum(column));
        let encrypted = (own.values(column, batch)).map(|values| Ok(key.encrypt(&values, rng)?));
        link.tell(Message::Column, ahe.column_bytes(own.len()), encrypted)?;
        // `Table::prepare` made sure that the total fits, with its noise.
        Ok(key.decrypt_sum(&link.hear(Message::Sum, ahe.sum_bytes())?)? as i64)
    };
    (0..columns).map(&mut total).collect()
}

/// The publisher: returns a refreshed total of each column over the `matched` positions, plus that
/// column's `noise`.
pub(super) fn serve(
    link: &Link<'_>,
    ahe: &dyn Scheme,
    matched: &[bool],
    noise: &[i64],
    rng: &mut dyn CryptoRng,
) -> Result<(), Error> {
    if noise.is_empty() {
        return Ok(());
    }
    let key = ahe.read_public_key(&link.hear(Message::PublicKey, ahe.public_key_bytes())?)?;
    for (column, &noise) in noise.iter().enumerate() {
        link.begin(Stage::Sum(column));
        let column = link.hear(Message::Column, ahe.column_bytes(matched.len()))?;
        let sum = key.sum(&column, matched, noise as u64, rng)?;
        link.tell(Message::Sum, ahe.sum_bytes(), [Ok(sum)])?;
    }
    Ok(())
}
