//! The paper's micro-benchmark of the PRF: its Send and Update, in one direction, on each backend.

use std::sync::Barrier;
use std::thread;

use aes::Aes128Enc;
use aes::cipher::{BlockCipherEncrypt, KeyInit};
use durprf::{Durprf, GarbledAes, HashDh, Input, TagWidth};
use serde_json::json;

use super::cost::{Cost, timed};
use super::network::{Network, Shaped};
use super::report::Report;
use super::sizes::Repeats;
use crate::{Result, pair};

/// Of one garbled evaluation.
const PAPER_BYTES: f64 = 219_928.0;
const MAX_MILLISECONDS: f64 = 0.25;
const MAX_MEGABYTES: f64 = 300.0;
/// For each AND gate, the garbler takes four hashes and the evaluator two, of two blocks each.
const AES_BLOCKS: f64 = 5120.0 * 12.0;

#[derive(clap::Args)]
pub struct Options {
    /// The numbers of inputs
    #[arg(long, num_args = 1.., default_values_t = [1000, 10_000, 100_000], value_parser = clap::value_parser!(u32).range(1..))]
    inputs: Vec<u32>,
    #[command(flatten)]
    repeats: Repeats,
}

/// The cost of Send, and of Update with its tags. The last input equals the first.
fn measure(prf: &dyn Durprf, inputs: u32) -> Result<[Cost; 2]> {
    let column: Vec<Input> = (0..inputs)
        .map(|n| Input::hash(&[&(n % (inputs - 1).max(1)).to_le_bytes()]))
        .collect();
    let (rows, width) = (column.len(), TagWidth::new(1, inputs, inputs));
    let [owner, holder] = pair::sockets()?.map(|socket| Shaped::new(socket, Network::Loopback));
    let (owner, holder, halfway) = (owner?, holder?, Barrier::new(2));
    let bytes = || owner.sent() + holder.sent();
    thread::scope(|scope| {
        let owner = scope.spawn(|| {
            let evaluated = prf.evaluate(&owner, &column, 0, &mut rand::rng());
            halfway.wait();
            evaluated?.update(&[], rows, width, &mut rand::rng())
        });
        let (evaluated, sending) = timed(|| prf.evaluate(&holder, &[], rows, &mut rand::rng()))?;
        let sent = bytes();
        halfway.wait();
        let (tags, updating) =
            timed(|| evaluated?.update(&vec![true; rows], 0, width, &mut rand::rng()))?;

        let (mut held, mut own) = (
            tags?.peer,
            owner.join().map_err(|_| "the owner crashed")??.own,
        );
        let has_equal_ends = held.first() == held.last();
        held.sort_unstable();
        own.sort_unstable();
        let is_same = held == own;
        held.dedup();
        if !(has_equal_ends && is_same && held.len() == (rows - 1).max(1)) {
            return Err("the tags are wrong".into());
        }
        Ok([sending.sending(sent), updating.sending(bytes() - sent)])
    })
}

/// Seconds for each block, on one thread. It times about as many as so many `inputs` take, up to 200 million.
fn raw_aes(inputs: u32) -> Result<f64> {
    let repeats = inputs.saturating_mul(AES_BLOCKS as u32 / 1024).min(200_000);
    let (cipher, mut blocks) = (
        Aes128Enc::new(&[1; 16].into()),
        [aes::Block::default(); 1024],
    );
    let ((), time) = timed(|| {
        (0..repeats).for_each(|_| cipher.encrypt_blocks(std::hint::black_box(&mut blocks)))
    })?;
    Ok(time.cpu / f64::from(repeats) / blocks.len() as f64)
}

pub fn run(options: &Options) -> Result<Report> {
    let repeats = options.repeats.get();
    let block = raw_aes(options.inputs.iter().copied().fold(1, u32::max))?;
    let method = format!(
        "one column on loopback, both parties in one process; an update includes its tags; median of {repeats}.\n\
         Raw AES takes {:.2} ns a block, or {:.0} µs for the {AES_BLOCKS} of a garbled evaluation",
        1e9 * block,
        1e6 * block * AES_BLOCKS
    );
    let mut report = Report::new("durprf", method);
    // For each input of the last size, which ends as the garbled backend's costlier step.
    let (mut milliseconds, mut bytes, mut memory) = (0.0f64, 0.0f64, None);
    for prf in [&HashDh::new() as &dyn Durprf, &GarbledAes::new()] {
        measure(prf, 100)?;
        for &inputs in &options.inputs {
            let runs: Vec<_> = (0..repeats)
                .map(|_| measure(prf, inputs))
                .collect::<Result<_>>()?;
            (milliseconds, bytes) = (0.0, 0.0);
            for (step, name) in ["send", "update"].into_iter().enumerate() {
                let cost = Cost::typical(runs.iter().map(|run| run[step]));
                let [cpu, sent] = [cost.cpu, cost.bytes.unwrap_or_default() as f64]
                    .map(|all| all / f64::from(inputs));
                report.row(
                    json!({"prf": prf.name(), "step": name, "inputs": inputs}),
                    cost,
                    json!({"cpu_us_each": 1e6 * cpu, "bytes_each": sent}),
                );
                (milliseconds, bytes) = (milliseconds.max(1e3 * cpu), bytes.max(sent));
                memory = memory.max(cost.memory);
            }
        }
    }
    report.at_most(
        "garbled, at the last size: ms of CPU time each",
        milliseconds,
        MAX_MILLISECONDS,
    );
    report.at_most("its bytes / the paper's", bytes / PAPER_BYTES, 0.8);
    if let Some(memory) = memory {
        report.at_most("MB of memory", memory as f64 / 1e6, MAX_MEGABYTES);
    }
    Ok(report)
}
