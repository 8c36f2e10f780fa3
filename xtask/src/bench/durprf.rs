//! The paper's micro-benchmark of the PRF: its Send and Update, in one direction, on each backend.

use std::io;
use std::sync::Barrier;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fs, thread};

use aes::Aes128Enc;
use aes::cipher::{BlockCipherEncrypt, KeyInit};
use durprf::channel::Channel;
use durprf::{Durprf, GarbledAes, HashDh, Input, TagWidth};

use super::{Time, timed, verdict};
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
}

struct Counted<'a>(std::net::TcpStream, &'a AtomicU64);

impl Channel for Counted<'_> {
    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        self.1.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        self.0.send(bytes)
    }

    fn recv(&self, buffer: &mut [u8]) -> io::Result<()> {
        self.0.recv(buffer)
    }

    fn close(&self) {
        self.0.close();
    }
}

/// The time and bytes of Send, and of Update with its tags. The last input equals the first.
fn measure(prf: &dyn Durprf, inputs: u32) -> Result<[(Time, u64); 2]> {
    let column: Vec<Input> = (0..inputs)
        .map(|n| Input::hash(&[&(n % (inputs - 1).max(1)).to_le_bytes()]))
        .collect();
    let (rows, width) = (column.len(), TagWidth::new(1, inputs, inputs));
    let (bytes, halfway) = (AtomicU64::new(0), Barrier::new(2));
    let [owner, holder] = pair::sockets()?.map(|socket| Counted(socket, &bytes));
    thread::scope(|scope| {
        let owner = scope.spawn(|| {
            let evaluated = prf.evaluate(&owner, &column, 0, &mut rand::rng());
            halfway.wait();
            evaluated?.update(&[], rows, width, &mut rand::rng())
        });
        let (evaluated, sending) = timed(|| prf.evaluate(&holder, &[], rows, &mut rand::rng()))?;
        let sent = bytes.load(Ordering::Relaxed);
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
        Ok([
            (sending, sent),
            (updating, bytes.load(Ordering::Relaxed) - sent),
        ])
    })
}

/// Seconds for each block, on one thread.
fn raw_aes() -> Result<f64> {
    const REPEATS: u32 = 200_000;
    let (cipher, mut blocks) = (
        Aes128Enc::new(&[1; 16].into()),
        [aes::Block::default(); 1024],
    );
    let ((), time) = timed(|| {
        (0..REPEATS).for_each(|_| cipher.encrypt_blocks(std::hint::black_box(&mut blocks)))
    })?;
    Ok(time.cpu / f64::from(REPEATS) / blocks.len() as f64)
}

/// Of this process so far, where the system says.
fn peak_megabytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

pub fn run(options: &Options) -> Result<()> {
    let backends: [&dyn Durprf; 2] = [&HashDh::new(), &GarbledAes::new()];
    println!(
        "One column over a loopback socket. CPU time is both parties'; an update includes its tags.\n"
    );
    println!("prf  step      inputs    wall s     CPU s   CPU µs each          MB   bytes each");
    let mut largest = [(0.0, 0.0); 2];
    for prf in backends {
        measure(prf, 100)?;
        for &inputs in &options.inputs {
            for (step, (time, bytes)) in measure(prf, inputs)?.into_iter().enumerate() {
                let (Time { cpu, wall }, name, size) =
                    (time, ["send", "update"][step], bytes as f64 / 1e6);
                let (each, bytes_each) = (
                    1e6 * cpu / f64::from(inputs),
                    bytes as f64 / f64::from(inputs),
                );
                println!(
                    "{:<5}{name:<7}{inputs:>9}{wall:>10.3}{cpu:>10.3}{each:>14.1}{size:>12.2}{bytes_each:>13.0}",
                    prf.name()
                );
                largest[step] = (each / 1000.0, bytes_each);
            }
        }
    }
    let [send, update] = largest;
    let (milliseconds, share, block) = (
        send.0.max(update.0),
        send.1.max(update.1) / PAPER_BYTES,
        raw_aes()?,
    );
    println!(
        "\nraw AES: {:.2} ns a block, or {:.3} ms for an evaluation's {AES_BLOCKS}",
        1e9 * block,
        1e3 * block * AES_BLOCKS
    );
    println!("garbled, at the last size, the costlier step:");
    println!(
        "  {milliseconds:.3} ms of CPU time each; at most {MAX_MILLISECONDS}: {}",
        verdict(milliseconds <= MAX_MILLISECONDS)
    );
    println!(
        "  {share:.3} of the paper's {PAPER_BYTES} bytes; at most 0.8: {}",
        verdict(share <= 0.8)
    );
    match peak_megabytes() {
        Some(peak) => println!(
            "  {peak:.0} MB at the peak, for both parties; under {MAX_MEGABYTES}: {}",
            verdict(peak < MAX_MEGABYTES)
        ),
        None => println!("  this system does not report peak memory"),
    }
    Ok(())
}
