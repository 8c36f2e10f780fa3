//! Shares of a selection, with everything that both parties do for them.

use std::num::NonZeroUsize;

use rand::seq::index;
use waterfall::ahe::{Bfv, Scheme};

use super::{median, timed, verdict};
use crate::Result;

/// In milliseconds of CPU time for each shared value.
const LIMIT: f64 = 1.5;
const AIM: f64 = 0.5;
/// One row in this many is selected: 2%.
const SELECT_EVERY: usize = 50;
const STEPS: [&str; 4] = [
    "make and read the keys",
    "encrypt the column",
    "pack, mask and refresh",
    "decrypt",
];

#[derive(clap::Args)]
pub struct Options {
    /// Values to share, from a column 50 times as long
    #[arg(long, default_value = "7000")]
    matches: NonZeroUsize,
    /// Timed runs, after a small one to warm up
    #[arg(long, default_value = "3")]
    repeats: NonZeroUsize,
}

/// The CPU seconds of each step, and the bytes of the keys, the column and the shares.
fn measure(matches: usize) -> Result<([f64; 4], [usize; 3])> {
    let rng = &mut rand::rng();
    let values: Vec<u64> = (0..SELECT_EVERY * matches)
        .map(|_| rand::random())
        .collect();
    let selection = index::sample(rng, values.len(), matches).into_vec();

    let (made, making) = timed(|| -> Result<_> {
        let scheme = Bfv::new()?;
        let secret = scheme.generate(rng)?;
        Ok((
            scheme.read_public_key(secret.public_key())?,
            secret.packing_key(matches, rng)?,
            secret,
        ))
    })?;
    let (public, key, secret) = made?;
    let (packer, reading) = timed(|| public.packer(&key, matches))?;
    let (column, encrypting) = timed(|| secret.encrypt(&values, rng))?;
    let (packer, column) = (packer?, column?);
    let (shared, packing) = timed(|| packer.share(&column, values.len(), &selection, rng))?;
    let shared = shared?;
    let (shares, decrypting) = timed(|| secret.decrypt_shares(&shared.message, matches))?;

    let shares = shares?;
    let sums = shares
        .iter()
        .zip(shared.kept.iter())
        .map(|(a, b)| a.wrapping_add(*b));
    if !sums.eq(selection.iter().map(|&row| values[row])) {
        return Err("the shares do not add up to the values".into());
    }
    let times = [
        making.cpu + reading.cpu,
        encrypting.cpu,
        packing.cpu,
        decrypting.cpu,
    ];
    Ok((
        times,
        [
            secret.public_key().len() + key.len(),
            column.len(),
            shared.message.len(),
        ],
    ))
}

pub fn run(options: &Options) -> Result<()> {
    let (matches, repeats) = (options.matches.get(), options.repeats);
    measure(100)?;
    let runs: Vec<_> = (0..repeats.get())
        .map(|_| measure(matches))
        .collect::<Result<_>>()?;
    println!(
        "{matches} of {} values; ms of CPU time for each, median of {repeats}\n",
        SELECT_EVERY * matches
    );
    let each = |seconds: f64| 1000.0 * seconds / matches as f64;
    for (step, name) in STEPS.iter().enumerate() {
        println!(
            "{name:<26}{:>8.3}",
            each(median(runs.iter().map(|run| run.0[step])))
        );
    }
    let all = each(median(runs.iter().map(|run| run.0.iter().sum())));
    let [keys, column, shares] = runs[0].1.map(|bytes| bytes as f64 / 1e6);
    println!(
        "{:<26}{all:>8.3}\n\nMB sent: keys {keys:.1}, column {column:.1}, shares {shares:.1}",
        "all"
    );
    println!(
        "at most {LIMIT} ms: {}; the aim of {AIM}: {}",
        verdict(all <= LIMIT),
        verdict(all <= AIM)
    );
    Ok(())
}
