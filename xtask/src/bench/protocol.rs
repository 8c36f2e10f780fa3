//! A whole match-and-sum, against the paper's multiplications, its own kernel, and the network.

use std::thread;

use durprf::Input;
use durprf::kernel::{Kernel, Key};
use serde_json::json;

use super::cost::{Cost, in_turn, timed};
use super::network::Network;
use super::report::Report;
use super::sizes::{Repeats, Rows};
use super::workload::Workload;
use super::{openssl, parties};
use crate::Result;
use crate::pair::{Prf, PrfFlag};

const LEVELS: usize = 3;
/// The paper's costs for each row, at the default size.
const PAPER_MULTIPLICATIONS: f64 = 20.0;
const PAPER_BYTES: f64 = 433.0;

#[derive(clap::Args)]
#[command(mut_arg("repeats", Repeats::five_by_default))]
pub struct Options {
    #[command(flatten)]
    rows: Rows,
    #[command(flatten)]
    repeats: Repeats,
    #[command(flatten)]
    matching: PrfFlag,
}

pub fn run(options: &Options) -> Result<Report> {
    let rows = options.rows.get();
    let repeats = options.repeats.get();
    let prf = options.matching.prf;
    let workload = Workload::sum(rows, LEVELS);
    parties::warm_up()?;
    let paper = || {
        let cpu = PAPER_MULTIPLICATIONS * rows as f64 / openssl::ecdh_per_second()?;
        Ok(Cost {
            cpu,
            wall: f64::NAN,
            ..Cost::default()
        })
    };
    let contenders: [&dyn Fn() -> Result<Cost>; 4] = [
        &|| parties::run(workload, prf, Network::Loopback),
        &|| kernel_alone(workload, prf),
        &|| parties::run(workload, prf, Network::Wan),
        &paper,
    ];
    let costs = in_turn(repeats, &contenders, |run| run())?;
    let [whole, kernel, wan, paper] = costs[..].try_into()?;

    let method = format!(
        "--prf {prf}, {rows} rows a side, {LEVELS} levels, 2% overlap, one sum; median of {repeats}"
    );
    let mut report = Report::new("waterfall", method);
    let names = [
        "both parties, on loopback",
        "their calls of the kernel alone",
        "both parties, on the WAN",
        "20 of openssl's ecdhp256 for each row",
    ];
    for (name, cost) in names.into_iter().zip(costs) {
        report.row(json!({"work": name}), cost, json!({}));
    }
    let bytes = whole.bytes.unwrap_or_default();
    // One direction has at least half of the bytes.
    let sending = Network::Wan.time_to_send(bytes / 2).as_secs_f64();
    report.at_least("openssl's CPU time / ours", paper.cpu / whole.cpu, 9.0);
    let name = "the kernel's CPU time / the run's";
    report.at_least(name, kernel.cpu / whole.cpu, 0.8);
    report.at_most("wall time / CPU time", whole.wall / whole.cpu, 0.56);
    let name = "wall time on the WAN / the longer of computing and sending";
    report.at_most(name, wan.wall / whole.wall.max(sending), 1.2);
    let bytes_a_row = bytes as f64 / rows as f64;
    report.at_most("bytes for each row", bytes_a_row, PAPER_BYTES);
    Ok(report)
}

/// The multiplications that the protocol needs, with a thread for each party.
fn kernel_alone(workload: Workload, prf: Prf) -> Result<Cost> {
    let input = |row: usize| Input::hash(&[&row.to_le_bytes()]);
    let inputs: Vec<Input> = (0..workload.rows[0]).map(input).collect();
    let kernel = Kernel::best();
    let counts = workload.counts();
    let party = || -> Result<()> {
        let mut left = inputs.len();
        for (level, matched) in counts.iter().enumerate() {
            let mut key = Key::random(&mut rand::rng());
            let mut points = kernel.hash_and_multiply(&key, &inputs);
            let is_updated = prf == Prf::Dh && level > 0;
            for _ in 0..1 + usize::from(is_updated) {
                let old = std::mem::replace(&mut key, Key::random(&mut rand::rng()));
                points = kernel.multiply(&key.replacing(&old), &points[..left])?;
            }
            let last = left.saturating_sub(1)..left;
            if points[last.clone()] != Kernel::portable().hash_and_multiply(&key, &inputs[last]) {
                return Err("the kernel gave a wrong answer".into());
            }
            left -= matched;
        }
        Ok(())
    };
    let (checked, cost) = timed(|| {
        thread::scope(|scope| {
            let other = scope.spawn(party);
            party().and(other.join().map_err(|_| "the kernel crashed")?)
        })
    })?;
    checked.map(|()| cost)
}
