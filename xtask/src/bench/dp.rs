//! How long it takes to find τ, as `waterfall plan` and every private run do.

use serde_json::json;
use waterfall::dp::{Budget, Workload};

use super::cost::{Cost, timed};
use super::report::Report;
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

pub fn run() -> Result<Report> {
    let mut report = Report::new("dp", format!("ε = 1, one thread; median of {REPEATS}"));
    for (runs, levels, sums, delta, limit) in CASES {
        let (budget, counts) = (
            Budget::new(1.0, delta)?,
            Workload::new(levels).with_runs(runs),
        );
        let workload = (BOUNDS.into_iter().take(sums as usize)).fold(counts, Workload::with_sum);
        // The first answer warms up, and the others must be the same.
        let first = workload.calibrate(budget)?;
        let tau = first.dummies().tau();
        let repeat = |_| {
            let (calibration, cost) = timed(|| workload.calibrate(budget))?;
            let calibration = calibration?;
            (calibration.delta() <= delta && calibration.dummies().tau() == tau)
                .then_some(cost)
                .ok_or("the calibration misses its δ".into())
        };
        let cost = Cost::typical((0..REPEATS).map(repeat).collect::<Result<Vec<_>>>()?);
        let folds = runs * (levels + sums);
        report.row(
            json!({"runs": runs, "levels": levels, "sums": sums, "folds": folds, "delta": delta, "tau": tau}),
            cost,
            json!({}),
        );
        let name = format!("seconds for {folds} folds at δ = {delta:e}");
        report.at_most(&name, cost.wall, limit);
    }
    Ok(report)
}
