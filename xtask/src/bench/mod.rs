//! The suites, and how they take a time. Each compares within one run, and checks every answer.

mod ahe;
mod dp;
mod durprf;
mod input;
mod kernel;
mod openssl;
mod protocol;
mod shares;
mod workload;

use std::time::Instant;

use cpu_time::ProcessTime;

use crate::Result;

#[derive(clap::Subcommand)]
pub enum Suite {
    /// Points per second of the batch kernel, against curve25519-dalek's plain loop
    Kernel(kernel::Options),
    /// CPU time for each secret-shared value
    Ahe(ahe::Options),
    /// The time to find the dummies and noise for a budget
    Dp,
    /// The paper's table of the PRF's two steps, on both backends
    Durprf(durprf::Options),
    /// Reading a large file, against the protocol's own time
    Input(input::Options),
    /// A whole run that ends in shares, against one that ends in a sum
    Shares(shares::Options),
    /// CPU time and bytes of a whole run, against the paper's curve multiplications in OpenSSL
    Waterfall(protocol::Options),
}

impl Suite {
    pub fn run(&self) -> Result<()> {
        match self {
            Self::Kernel(options) => kernel::run(options),
            Self::Ahe(options) => ahe::run(options),
            Self::Dp => dp::run(),
            Self::Durprf(options) => durprf::run(options),
            Self::Input(options) => input::run(options),
            Self::Shares(options) => shares::run(options),
            Self::Waterfall(options) => protocol::run(options),
        }
    }
}

/// In seconds. The CPU time is that of all threads, in user and kernel mode.
struct Time {
    cpu: f64,
    wall: f64,
}

fn timed<T>(work: impl FnOnce() -> T) -> Result<(T, Time)> {
    let (cpu, wall) = (ProcessTime::try_now()?, Instant::now());
    let output = work();
    let time = Time {
        cpu: cpu.try_elapsed()?.as_secs_f64(),
        wall: wall.elapsed().as_secs_f64(),
    };
    Ok((output, time))
}

fn median(samples: impl IntoIterator<Item = f64>) -> f64 {
    let mut samples: Vec<f64> = samples.into_iter().collect();
    samples.sort_by(f64::total_cmp);
    samples.get(samples.len() / 2).copied().unwrap_or(f64::NAN)
}

fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "NOT met" }
}
