//! The paper's table of whole runs, and how the cost grows.

use std::num::NonZeroUsize;

use serde_json::json;

use super::cost::{Cost, in_turn};
use super::network::Network;
use super::parties;
use super::report::Report;
use super::sizes::Repeats;
use super::workload::Workload;
use crate::Result;
use crate::pair::PrfFlag;

const MILLION: usize = 1_000_000;
/// The paper's, for shares of a million rows on three levels.
const PAPER_BYTES: f64 = 431.0;

#[derive(clap::Args)]
pub struct Options {
    /// Rows on each side. A million or more run once, and more than that only over the first network
    #[arg(long, num_args = 1.., default_values = ["10000", "100000", "1000000"])]
    rows: Vec<NonZeroUsize>,
    /// The numbers of identifiers
    #[arg(long, num_args = 1.., default_values_t = [2, 3], value_parser = clap::value_parser!(u8).range(1..=16))]
    levels: Vec<u8>,
    /// The networks
    #[arg(long, num_args = 1.., default_values = ["lan", "man", "wan"])]
    networks: Vec<Network>,
    #[command(flatten)]
    repeats: Repeats,
    #[command(flatten)]
    matching: PrfFlag,
}

struct Cell {
    workload: Workload,
    network: Network,
    cost: Cost,
}

impl Cell {
    fn per_row(&self, figure: f64) -> f64 {
        figure / self.workload.rows[0] as f64
    }

    fn name(&self) -> String {
        format!(
            "{} on {} levels",
            result(self.workload),
            self.workload.levels
        )
    }
}

fn result(workload: Workload) -> &'static str {
    if workload.is_shared { "shares" } else { "sum" }
}

pub fn run(options: &Options) -> Result<Report> {
    parties::warm_up()?;
    let mut cells = Vec::new();
    for &levels in &options.levels {
        for rows in options.rows.iter().map(|rows| rows.get()) {
            eprintln!("{rows} rows, {levels} levels");
            cells.extend(measure(options, Workload::sum(rows, levels.into()))?);
        }
    }
    cells.sort_by_key(|cell| (cell.workload.is_shared, cell.workload.levels));

    let method = format!(
        "--prf {}, 2% overlap, one column; median of {}, but one run from a million rows; memory is the larger party's",
        options.matching.prf,
        options.repeats.get()
    );
    let mut report = Report::new("table", method);
    for cell in &cells {
        let Workload { rows, levels, .. } = cell.workload;
        report.row(
            json!({"result": result(cell.workload), "levels": levels, "rows": rows[0], "network": cell.network}),
            cell.cost,
            json!({"cpu_us_a_row": 1e6 * cell.per_row(cell.cost.cpu)}),
        );
    }
    add_wan_targets(&mut report, &cells, options.networks[0]);
    cells.retain(|cell| cell.network == options.networks[0]);
    add_targets(&mut report, &cells);
    Ok(report)
}

/// The sum and the shares of one size, over each network.
fn measure(options: &Options, sum: Workload) -> Result<Vec<Cell>> {
    let (networks, repeats) = match sum.rows[0] {
        ..MILLION => (&options.networks[..], options.repeats.get()),
        MILLION => (&options.networks[..], 1),
        _ => (&options.networks[..1], 1),
    };
    let over = |&network: &Network| {
        [false, true].map(|is_shared| (Workload { is_shared, ..sum }, network))
    };
    let cases: Vec<(Workload, Network)> = networks.iter().flat_map(over).collect();
    let costs = in_turn(repeats, &cases, |&(workload, network)| {
        parties::run(workload, options.matching.prf, network)
    })?;
    let cell = |((workload, network), cost)| Cell {
        workload,
        network,
        cost,
    };
    Ok(cases.into_iter().zip(costs).map(cell).collect())
}

/// The time that the WAN adds to each run of shares, if the `first` network is a fast one. In a small
/// run there is too little matching to hide the packing key behind.
fn add_wan_targets(report: &mut Report, cells: &[Cell], first: Network) {
    let first_name = match first {
        Network::Loopback => "loopback",
        Network::Lan => "the LAN",
        Network::Man | Network::Wan => return,
    };
    let on = |network: Network| {
        let large = |cell: &&Cell| cell.workload.is_shared && cell.workload.rows[0] >= 100_000;
        cells
            .iter()
            .filter(large)
            .filter(move |cell| cell.network == network)
    };
    for wan in on(Network::Wan) {
        if let Some(fast) = on(first).find(|cell| cell.workload == wan.workload) {
            let rows = wan.workload.rows[0];
            let name = format!(
                "{}, {rows} rows: wall time on the WAN / on {first_name}",
                wan.name()
            );
            report.at_most(&name, wan.cost.wall / fast.cost.wall, 1.2);
        }
    }
}

/// Adds the targets for which the right sizes were run. The cells are all of one network.
fn add_targets(report: &mut Report, cells: &[Cell]) {
    let find = |rows: usize, levels: usize, is_shared: bool| {
        let key = |workload: Workload| (workload.rows[0], workload.levels, workload.is_shared);
        (cells.iter()).find(|cell| key(cell.workload) == (rows, levels, is_shared))
    };
    if let (Some(sum), Some(shares)) = (find(MILLION, 3, false), find(MILLION, 3, true)) {
        let bytes = shares.per_row(shares.cost.bytes.unwrap_or_default() as f64);
        let ratio = shares.cost.cpu / sum.cost.cpu;
        let name = "CPU time of shares / the sum's, at a million rows";
        report.at_most(name, ratio, 1.3);
        report.at_most("their bytes for each row", bytes, PAPER_BYTES);
    }
    for cell in cells.iter().filter(|cell| cell.workload.rows[0] >= MILLION) {
        let Workload {
            rows: [rows, _],
            levels,
            is_shared,
        } = cell.workload;
        let name = cell.name();
        if let (3, Some(memory)) = (levels, cell.cost.memory) {
            let name = format!("{name}, {rows} rows: a party's bytes of memory for each row");
            report.at_most(&name, cell.per_row(memory as f64), 250.0);
        }
        if let Some(base) = find(MILLION, levels, is_shared).filter(|_| rows > MILLION) {
            let name = format!("{name}, {rows} rows: wall time for each row / that at a million");
            let growth = cell.per_row(cell.cost.wall) / base.per_row(base.cost.wall);
            report.at_most(&name, growth, 1.15);
        }
    }
}
