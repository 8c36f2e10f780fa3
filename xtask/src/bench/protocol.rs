//! A whole match-and-sum: both parties, from their tables to the result, over a loopback socket.

use std::num::NonZeroUsize;
use std::thread;

use durprf::kernel::Kernel;
use waterfall::identifier::Identifier;
use waterfall::{Role, Table, Terms};

use super::{median, openssl, timed, verdict};
use crate::{Result, pair};

/// The paper's costs per row, at the default size.
const PAPER_MULTIPLICATIONS: f64 = 20.0;
const PAPER_BYTES: f64 = 433.0;
const TARGET: f64 = 6.0;

const LEVELS: usize = 3;
/// One row in this many matches: 2%.
const MATCH_EVERY: usize = 50;

#[derive(clap::Args)]
pub struct Options {
    /// Rows on each side
    #[arg(long, default_value = "100000")]
    rows: NonZeroUsize,
    /// Timed runs, after a small one to warm up
    #[arg(long, default_value = "3")]
    repeats: NonZeroUsize,
}

/// Tables in which every row has all its identifiers, and their right answer.
#[derive(Clone)]
struct Workload {
    tables: [Table; 2],
    counts: [usize; LEVELS],
    sum: i64,
}

impl Workload {
    /// The matches take the levels in turn, and would match on the later ones too.
    fn new(rows: usize) -> Result<Self> {
        let terms = Terms::builder(LEVELS).no_dp().unclipped_sum().build()?;
        let mut tables = [Role::Publisher, Role::Advertiser].map(|role| Table::new(role, &terms));
        let (mut counts, mut sum) = ([0; LEVELS], 0);
        for row in 0..rows {
            let first_match = (row % MATCH_EVERY == 0).then_some(row / MATCH_EVERY % LEVELS);
            let identifiers = |side: &str| -> [Option<Identifier>; LEVELS] {
                std::array::from_fn(|level| {
                    let is_shared = first_match.is_some_and(|first| level >= first);
                    let owner = if is_shared { "both" } else { side };
                    Some(Identifier::new(format!("{owner} {level} {row}")))
                })
            };
            let value = i64::from(rand::random::<i32>());
            tables[0].push(&identifiers("publisher"), &[])?;
            tables[1].push(&identifiers("advertiser"), &[value])?;
            if let Some(level) = first_match {
                counts[level] += 1;
                sum += value;
            }
        }
        Ok(Self {
            tables,
            counts,
            sum,
        })
    }

    /// Returns the bytes sent both ways.
    fn run(self) -> Result<u64> {
        let outcome = pair::run(self.tables)?;
        let counts = outcome.levels.iter().map(|level| level.matched);
        if !counts.eq(self.counts) || outcome.sums != [self.sum] {
            return Err("the protocol gave a wrong answer".into());
        }
        Ok(outcome.bytes)
    }
}

pub fn run(options: &Options) -> Result<()> {
    let Options { rows, repeats } = options;
    let workload = Workload::new(rows.get())?;
    Workload::new(2000)?.run()?;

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_workload_has_its_overlap_and_a_wrong_answer_is_noticed() {
        let workload = Workload::new(1500).unwrap();
        assert_eq!(workload.counts, [10; LEVELS]);
        assert!(workload.clone().run().is_ok());
        let sum = workload.sum + 1;
        assert!(Workload { sum, ..workload }.run().is_err());
    }
}
