//! A whole run that ends in shares, against one that ends in a sum.

use std::num::NonZeroUsize;

use super::workload::{LEVELS, Workload};
use super::{median, timed, verdict};
use crate::Result;

const MAX_RATIO: f64 = 1.3;
/// The paper's, at the default size.
const PAPER_BYTES: f64 = 431.0;

#[derive(clap::Args)]
pub struct Options {
    /// Rows on each side
    #[arg(long, default_value = "1000000")]
    rows: NonZeroUsize,
    /// Timed runs of each, after a small one to warm up
    #[arg(long, default_value = "1")]
    repeats: NonZeroUsize,
}

pub fn run(options: &Options) -> Result<()> {
    let Options { rows, repeats } = options;
    Workload::new(2000, true)?.run()?;
    let (mut times, mut bytes) = ([Vec::new(), Vec::new()], [0; 2]);
    for _ in 0..repeats.get() {
        for (kind, is_shared) in [false, true].into_iter().enumerate() {
            let workload = Workload::new(rows.get(), is_shared)?;
            let (sent, time) = timed(|| workload.run())?;
            bytes[kind] = sent?;
            times[kind].push(time);
        }
    }
    let cpu = times
        .each_ref()
        .map(|times| median(times.iter().map(|time| time.cpu)));
    let per_row = bytes.map(|bytes| bytes as f64 / rows.get() as f64);
    println!("{rows} rows a side, {LEVELS} levels, 2% overlap, one column; median of {repeats}\n");
    println!("           CPU s   wall s   bytes a row");
    for (kind, name) in ["sum", "shares"].into_iter().enumerate() {
        let wall = median(times[kind].iter().map(|time| time.wall));
        println!(
            "{name:<8}{:>8.1}{wall:>9.1}{:>14.1}",
            cpu[kind], per_row[kind]
        );
    }
    let ratio = cpu[1] / cpu[0];
    println!(
        "\nshares take {ratio:.2} times the sum's CPU time; at most {MAX_RATIO}: {}",
        verdict(ratio <= MAX_RATIO)
    );
    println!(
        "at most the paper's {PAPER_BYTES} bytes a row: {}",
        verdict(per_row[1] <= PAPER_BYTES)
    );
    Ok(())
}
