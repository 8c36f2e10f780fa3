//! Decode, multiply by one scalar, encode: the kernels against dalek's plain loop, on one thread.

use std::num::NonZeroUsize;

use curve25519_dalek::Scalar;
use curve25519_dalek::ristretto::CompressedRistretto;
use durprf::Input;
use durprf::kernel::{Encoding, Kernel, Key};
use serde_json::json;

use super::cost::{Cost, in_turn, proc_field, timed};
use super::report::Report;
use crate::Result;

/// How many times as fast as dalek's loop the IFMA kernel must be.
const IFMA_TARGET: f64 = 4.0;
/// How many times as fast as the portable kernel the other vector kernels must be.
const TARGET: f64 = 2.5;
/// The same, on a CPU whose vector units are 128 bits wide.
const NARROW_TARGET: f64 = 1.7;

#[derive(clap::Args)]
pub struct Options {
    /// Points in each timed batch
    #[arg(long, default_value = "8192")]
    points: NonZeroUsize,
    /// Timed rounds, after one to warm up
    #[arg(long, default_value = "9")]
    repeats: NonZeroUsize,
}

type Contender<'a> = Box<dyn Fn() -> Option<Vec<Encoding>> + 'a>;

fn dalek_loop(scalar: &Scalar, points: &[Encoding]) -> Option<Vec<Encoding>> {
    let multiply = |point| {
        let product = CompressedRistretto(point).decompress()? * scalar;
        Some(product.compress().0)
    };
    points.iter().copied().map(multiply).collect()
}

pub fn run(options: &Options) -> Result<Report> {
    let scalar = Scalar::from_bytes_mod_order_wide(&rand::random());
    let key = &Key::from_bytes(scalar.as_bytes()).ok_or("the scalar is zero")?;
    let one = Key::from_bytes(Scalar::ONE.as_bytes()).ok_or("one is a key")?;
    let inputs: &Vec<Input> = &(0..options.points.get())
        .map(|row| Input::hash(&[&row.to_le_bytes()]))
        .collect();
    let points = &Kernel::portable().hash_and_multiply(&one, inputs);
    let expected = &dalek_loop(&scalar, points).ok_or("dalek refuses a point")?;

    let kernels = Kernel::available();
    let mut contenders: Vec<Contender<'_>> = vec![Box::new(|| dalek_loop(&scalar, points))];
    for &kernel in &kernels {
        kernel.check()?;
        contenders.push(Box::new(move || {
            Some(kernel.hash_and_multiply(key, inputs))
        }));
        contenders.push(Box::new(move || kernel.multiply(key, points).ok()));
    }
    let run = |work: &Contender<'_>| match timed(work)? {
        (Some(output), cost) if output == *expected => Ok(cost),
        _ => Err("a kernel gave a wrong answer".into()),
    };
    in_turn(1, &contenders, run)?;
    let costs = in_turn(options.repeats.get(), &contenders, run)?;
    let of_kernels = costs[1..].as_chunks().0;
    Ok(report(options, &kernels, costs[0], of_kernels))
}

/// Each kernel has two costs: from an input that it hashes, and from a point that it decodes. The
/// first kernel is the portable one.
fn report(options: &Options, kernels: &[Kernel], dalek: Cost, costs: &[[Cost; 2]]) -> Report {
    let Options { points, repeats } = options;
    let method =
        format!("{points} points, one thread; median of {repeats}; each kernel that this CPU runs");
    let mut report = Report::new("kernel", method);
    let figures = |cost: Cost, portable: Cost| {
        json!({
            "cpu_us_a_point": 1e6 * cost.cpu / points.get() as f64,
            "times_dalek": dalek.cpu / cost.cpu,
            "times_portable": portable.cpu / cost.cpu,
        })
    };
    let [portable_hash, portable_decode] = costs[0];
    let work = "dalek: decompress, multiply, compress";
    report.row(
        json!({"work": work}),
        dalek,
        figures(dalek, portable_decode),
    );
    for (kernel, &[hash, decode]) in kernels.iter().zip(costs) {
        let name = kernel.name();
        let work = |first: &str| json!({"work": format!("{name}: {first}, multiply, encode")});
        report.row(work("hash"), hash, figures(hash, portable_hash));
        report.row(work("decode"), decode, figures(decode, portable_decode));
        match name {
            "portable" => {}
            "avx512-ifma" => report.at_least(
                "dalek's CPU time / the vector kernel's",
                dalek.cpu / decode.cpu,
                IFMA_TARGET,
            ),
            _ => report.at_least(
                &format!("the portable kernel's CPU time / the {name} kernel's"),
                portable_decode.cpu / decode.cpu,
                if has_128_bit_units() {
                    NARROW_TARGET
                } else {
                    TARGET
                },
            ),
        }
    }
    report
}

/// Whether Linux reports an AMD CPU up to Zen+, which runs a 256-bit instruction in two halves.
fn has_128_bit_units() -> bool {
    /// The family of Zen, Zen+ and Zen 2, and the first of its models that is a Zen 2.
    const FIRST_ZEN_2: (u32, u32) = (0x17, 0x30);
    let number = |name| proc_field("cpuinfo", name)?.parse::<u32>().ok();
    let model = number("cpu family").zip(number("model"));
    proc_field("cpuinfo", "vendor_id").is_some_and(|vendor| vendor == "AuthenticAMD")
        && model.is_some_and(|model| model < FIRST_ZEN_2)
}
