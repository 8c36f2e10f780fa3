//! How long it takes to find τ, as `waterfall plan` and every private run do.

use waterfall::dp::{Budget, Workload};

use super::{median, timed, verdict};
use crate::Result;

const REPEATS: usize = 5;
/// Runs, levels, sums, δ, and the limit in seconds. All have ε = 1.
const CASES: [(u32, u32, u32, f64, f64); 9] = [
    (1, 1, 0, 1e-7, 1.0),
    (1, 3, 0, 1e-7, 1.0),
    (1, 3, 1, 1e-7, 1.0),
    (6, 3, 0, 1e-7, 1.0),
    (30, 3, 0, 1e-7, 1.0),
    (18, 3, 2, 1e-12, 1.0),
    (365, 3, 0, 1e-7, 10.0),
    (365, 3, 1, 1e-7, 10.0),
    (365, 3, 2, 1e-12, 10.0),
];
/// A bound on money and a bound on rows. The accountant treats large and small ones differently.
const BOUNDS: [u64; 2] = [50_000, 5];

pub fn run() -> Result<()> {
    println!("ε = 1, one thread, median wall time of {REPEATS}\n");
    println!("runs  levels  sums  folds      δ        τ   seconds  limit");
    for (runs, levels, sums, delta, limit) in CASES {
        let (budget, counts) = (
            Budget::new(1.0, delta)?,
            Workload::new(levels).with_runs(runs),
        );
        let workload = BOUNDS
            .into_iter()
            .take(sums as usize)
            .fold(counts, Workload::with_sum);
        let (mut times, mut tau) = (Vec::new(), 0);
        for _ in 0..REPEATS {
            let (calibration, time) = timed(|| workload.calibrate(budget))?;
            let calibration = calibration?;
            if calibration.delta() > delta {
                return Err("the calibration misses its δ".into());
            }
            tau = calibration.dummies().tau();
            times.push(time.wall);
        }
        let (folds, seconds) = (runs * (levels + sums), median(times));
        println!(
            "{runs:>4}{levels:>8}{sums:>6}{folds:>7}{delta:>7e}{tau:>9}{seconds:>10.3}{limit:>7}  {}",
            verdict(seconds < limit)
        );
    }
    Ok(())
}
