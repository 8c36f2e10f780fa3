//! The final stage, from each side.

use rand_core::CryptoRng;

use super::link::{Link, Message};
use super::shuffled::Shuffled;
use crate::Error;
use crate::ahe::Scheme;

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
        let encrypted = (own.values(column, batch)).map(|values| Ok(key.encrypt(&values, rng)?));
        link.tell(Message::Column, ahe.column_bytes(own.len()), encrypted)?;
        // `Table::prepare` made sure that the total fits.
        Ok(key.decrypt_sum(&link.hear(Message::Sum, ahe.sum_bytes())?)? as i64)
    };
    (0..columns).map(&mut total).collect()
}

/// The publisher: returns a refreshed total of each column over the `matched` positions.
pub(super) fn serve(
    link: &Link<'_>,
    ahe: &dyn Scheme,
    matched: &[bool],
    columns: usize,
    rng: &mut dyn CryptoRng,
) -> Result<(), Error> {
    if columns == 0 {
        return Ok(());
    }
    let key = ahe.read_public_key(&link.hear(Message::PublicKey, ahe.public_key_bytes())?)?;
    for _ in 0..columns {
        let column = link.hear(Message::Column, ahe.column_bytes(matched.len()))?;
        let sum = key.sum(&column, matched, 0, rng)?;
        link.tell(Message::Sum, ahe.sum_bytes(), [Ok(sum)])?;
    }
    Ok(())
}
