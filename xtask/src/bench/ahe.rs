//! Shares of a selection, with everything that both parties do for them.

use std::num::NonZeroUsize;

use rand::seq::index;
use serde_json::json;
use waterfall::ahe::{Bfv, Scheme};

use super::cost::{Cost, timed};
use super::report::Report;
use super::sizes::Repeats;
use crate::Result;

/// In milliseconds of CPU time for each shared value.
const LIMIT: f64 = 1.5;
/// One row in this many is selected: 2%.
const SELECT_EVERY: usize = 50;
/// Of the rows whose cost is compared with that of single values.
const ROW_WORDS: usize = 8;
const STEPS: [&str; 5] = [
    "make the keys",
    "read the packing key",
    "encrypt the column",
    "pack, mask and refresh",
    "decrypt",
];

#[derive(clap::Args)]
pub struct Options {
    /// Values to share, from a column 50 times as long
    #[arg(long, default_value = "7000")]
    matches: NonZeroUsize,
    #[command(flatten)]
    repeats: Repeats,
}

/// A random table, and the rows to share from it.
struct Sample {
    values: Vec<u64>,
    words: usize,
    selection: Vec<usize>,
}

impl Sample {
    fn new(matches: usize, words: usize) -> Self {
        let rows = SELECT_EVERY * matches;
        Self {
            values: (0..rows * words).map(|_| rand::random()).collect(),
            words,
            selection: index::sample(&mut rand::rng(), rows, matches).into_vec(),
        }
    }

    fn check(&self, kept: &[u64], shares: &[u64]) -> Result<()> {
        let sums = shares.iter().zip(kept).map(|(a, b)| a.wrapping_add(*b));
        let row = |&row: &usize| &self.values[row * self.words..][..self.words];
        if !sums.eq(self.selection.iter().flat_map(row).copied()) {
            return Err("the shares do not add up to the values".into());
        }
        Ok(())
    }
}

/// The cost of each step.
fn measure(matches: usize) -> Result<[Cost; 5]> {
    let rng = &mut rand::rng();
    let sample = Sample::new(matches, 1);
    let values = &sample.values;
    let selection = &sample.selection;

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
    let (column, encrypting) = timed(|| secret.encrypt(values, rng))?;
    let packer = packer?;
    let column = column?;
    let (shared, packing) = timed(|| packer.share(&column, values.len(), selection, rng))?;
    let shared = shared?;
    let (shares, decrypting) = timed(|| secret.decrypt_shares(&shared.message, matches))?;

    sample.check(&shared.kept, &shares?)?;
    Ok([
        making.sending((secret.public_key().len() + key.len()) as u64),
        reading,
        encrypting.sending(column.len() as u64),
        packing.sending(shared.message.len() as u64),
        decrypting,
    ])
}

/// The cost of the same steps together, for rows of several words.
fn measure_rows(matches: usize, words: usize) -> Result<Cost> {
    let rng = &mut rand::rng();
    let sample = Sample::new(matches, words);
    let rows = sample.values.len() / words;
    let (outcome, cost) = timed(|| -> Result<_> {
        let scheme = Bfv::new()?;
        let secret = scheme.generate(rng)?;
        let public = scheme.read_public_key(secret.public_key())?;
        let key = secret.row_key(matches, words, rng)?;
        let table = secret.encrypt_rows(&sample.values, words, rng)?;
        let packer = public.row_packer(&key, matches, &table, rows, words)?;
        let shared = packer.share(&sample.selection, rng)?;
        let shares = secret.decrypt_row_shares(&shared.message, matches, words)?;
        let bytes = secret.public_key().len() + key.len() + table.len() + shared.message.len();
        Ok((shared.kept, shares, bytes))
    })?;
    let (kept, shares, bytes) = outcome?;
    sample.check(&kept, &shares)?;
    Ok(cost.sending(bytes as u64))
}

pub fn run(options: &Options) -> Result<Report> {
    let matches = options.matches.get();
    let repeats = options.repeats.get();
    measure(100)?;
    let mut runs = Vec::new();
    let mut row_runs = Vec::new();
    // Taking turns spreads any drift in the machine's speed over both.
    for _ in 0..repeats {
        runs.push(measure(matches)?);
        row_runs.push(measure_rows(matches, ROW_WORDS)?);
    }
    let values = SELECT_EVERY * matches;
    let mut report = Report::new(
        "ahe",
        format!("shares of {matches} of {values} values; median of {repeats}"),
    );
    let mut all = 0.0;
    for (step, name) in STEPS.iter().enumerate() {
        let cost = Cost::typical(runs.iter().map(|run| run[step]));
        let each = 1000.0 * cost.cpu / matches as f64;
        report.row(json!({"step": name}), cost, json!({"cpu_ms_a_share": each}));
        all += each;
    }
    let cost = Cost::typical(row_runs);
    let each = 1000.0 * cost.cpu / matches as f64;
    report.row(
        json!({"step": format!("all steps, for rows of {ROW_WORDS} words")}),
        cost,
        json!({"cpu_ms_a_share": each, "times_one_value": each / all}),
    );
    report.at_most("ms of CPU time for each share, in all", all, LIMIT);
    Ok(report)
}
