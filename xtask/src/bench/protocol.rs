//! A whole match-and-sum: both parties, from their tables to the result, over a loopback socket.

use std::num::NonZeroUsize;
use std::thread;

use durprf::kernel::Kernel;

use super::workload::{LEVELS, Workload};
use super::{median, openssl, timed, verdict};
use crate::Result;

/// The paper's costs per row, at the default size.
const PAPER_MULTIPLICATIONS: f64 = 20.0;
const PAPER_BYTES: f64 = 433.0;
const TARGET: f64 = 6.0;

#[derive(clap::Args)]
pub struct Options {
    /// Rows on each side
    #[arg(long, default_value = "100000")]
    rows: NonZeroUsize,
    /// Timed runs, after a small one to warm up
    #[arg(long, default_value = "3")]
    repeats: NonZeroUsize,
}

pub fn run(options: &Options) -> Result<()> {
    let Options { rows, repeats } = options;
    let workload = Workload::new(rows.get(), false)?;
    Workload::new(2000, false)?.run()?;

    // Taking turns spreads any drift in the machine's speed over both.
    let (mut rates, mut times, mut bytes) = (Vec::new(), Vec::new(), 0);
    for _ in 0..repeats.get() {
        rates.push(openssl::ecdh_per_second()?);
        let copy = workload.clone();
        let (sent, time) = timed(|| copy.run())?;
        bytes = sent?;
        times.push(time);
    }

    let (cpu, wall) = (
        median(times.iter().map(|t| t.cpu)),
        median(times.iter().map(|t| t.wall)),
    );
    let (rate, size) = (median(rates), rows.get() as f64);
    let paper = PAPER_MULTIPLICATIONS * size / rate;
    let (ratio, per_row) = (paper / cpu, bytes as f64 / size);
    let (kernel, cores) = (Kernel::best().name(), thread::available_parallelism()?);
    println!("{rows} rows a side, {LEVELS} levels, 2% overlap, one sum");
    println!("{kernel} kernel, {cores} cores, median of {repeats}\n");
    for (what, figure) in [
        ("CPU time of both parties, s", cpu),
        ("wall time, s", wall),
        ("openssl ecdhp256, operations/s", rate),
        ("20 of those for each row, s", paper),
        ("that time / our CPU time", ratio),
        ("bytes for each row, both ways", per_row),
    ] {
        println!("{what:<34}{figure:>10.2}");
    }
    println!(
        "\nat most 1/{TARGET} of the paper's multiplications: {}",
        verdict(ratio >= TARGET)
    );
    println!(
        "at most the paper's {PAPER_BYTES} bytes a row: {}",
        verdict(per_row <= PAPER_BYTES)
    );
    Ok(())
}
