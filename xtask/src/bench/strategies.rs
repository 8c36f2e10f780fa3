//! One-sided matching against the paper's protocol, on equal tables and at 100 to 1.

use serde_json::json;

use super::cost::in_turn;
use super::network::Network;
use super::parties;
use super::report::Report;
use super::sizes::{HundredToOne, Repeats, Rows};
use super::workload::Workload;
use crate::Result;
use crate::pair::Prf;

const LEVELS: usize = 3;
/// On two cores, 0.5 would mean that neither is ever idle.
const MAX_WALL_OVER_CPU: f64 = 0.56;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    rows: Rows,
    #[command(flatten)]
    hundred_to_one: HundredToOne,
    #[command(flatten)]
    repeats: Repeats,
}

/// Two tables, and the targets of one-sided matching on them.
struct Case {
    name: &'static str,
    rows: [usize; 2],
    min_speedup: f64,
    max_bytes_a_row: f64,
}

pub fn run(options: &Options) -> Result<Report> {
    let repeats = options.repeats.get();
    let cases = [
        Case {
            name: "equal tables",
            rows: [options.rows.get(); 2],
            min_speedup: 1.25,
            max_bytes_a_row: 280.0,
        },
        Case {
            name: "100 to 1",
            rows: options.hundred_to_one.get(),
            min_speedup: 2.3,
            max_bytes_a_row: 60.0,
        },
    ];
    parties::warm_up()?;
    let method = format!(
        "{LEVELS} levels, 2% of the smaller table matches, one sum, on loopback; median of {repeats}"
    );
    let mut report = Report::new("strategies", method);
    for case in cases {
        measure(&case, repeats, &mut report)?;
    }
    Ok(report)
}

fn measure(case: &Case, repeats: usize, report: &mut Report) -> Result<()> {
    let workload = Workload::sum_between(case.rows, LEVELS);
    let prfs = [Prf::Oprf, Prf::Dh];
    let run = |&prf: &Prf| parties::run(workload, prf, Network::Loopback);
    let costs = in_turn(repeats, &prfs, run)?;
    let per_row = |figure: f64| figure / case.rows[0] as f64;
    let bytes_a_row = |bytes: Option<u64>| per_row(bytes.unwrap_or_default() as f64);
    for (prf, &cost) in prfs.iter().zip(&costs) {
        report.row(
            json!({"prf": prf, "publisher": case.rows[0], "advertiser": case.rows[1]}),
            cost,
            json!({"cpu_us_a_row": 1e6 * per_row(cost.cpu), "bytes_a_row": bytes_a_row(cost.bytes)}),
        );
    }

    let [oprf, dh] = costs[..].try_into()?;
    let name = format!("{}: CPU time of dh / oprf", case.name);
    report.at_least(&name, dh.cpu / oprf.cpu, case.min_speedup);
    let name = format!(
        "{}: bytes of oprf for each of the publisher's rows",
        case.name
    );
    report.at_most(&name, bytes_a_row(oprf.bytes), case.max_bytes_a_row);
    let name = format!("{}: wall time / CPU time of oprf", case.name);
    report.at_most(&name, oprf.wall / oprf.cpu, MAX_WALL_OVER_CPU);
    Ok(())
}
