//! A large table against a small one, through the command, from files and over TLS.

use std::num::NonZeroUsize;

use serde_json::json;

use super::command::Waterfall;
use super::report::Report;
use super::workload::Workload;
use crate::Result;

const LEVELS: usize = 3;
/// With fewer rows, fixed buffers are much of the memory.
const MANY_ROWS: usize = 1_000_000;

#[derive(clap::Args)]
pub struct Options {
    /// Rows in the large table
    #[arg(long, default_value = "10000000")]
    large: NonZeroUsize,
    /// Rows in the small one
    #[arg(long, default_value = "10000")]
    small: NonZeroUsize,
}

pub fn run(options: &Options) -> Result<Report> {
    let large = options.large.get();
    let small = options.small.get();
    let command = Waterfall::build()?;
    Workload::sum(2000, LEVELS).write(&command)?.run()?;
    let method = format!(
        "the command as two processes, {LEVELS} levels, one sum; one run; memory is the larger party's"
    );
    let mut report = Report::new("uneven", method);
    for rows in [[large, small], [small, large]] {
        let workload = Workload::sum_between(rows, LEVELS);
        let cost = workload.write(&command)?.run()?;
        report.row(
            json!({"publisher": rows[0], "advertiser": rows[1]}),
            cost,
            json!({}),
        );
        if let Some(memory) = cost.memory.filter(|_| large >= MANY_ROWS) {
            let name = format!(
                "{} against {}: bytes of memory for each row",
                rows[0], rows[1]
            );
            report.at_most(&name, memory as f64 / large as f64, 250.0);
        }
    }
    Ok(report)
}
