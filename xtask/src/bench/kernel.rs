//! Decode, multiply by one scalar, encode: the kernels against dalek's plain loop, on one thread.

use std::num::NonZeroUsize;

use curve25519_dalek::Scalar;
use curve25519_dalek::ristretto::CompressedRistretto;
use durprf::Input;
use durprf::kernel::{Encoding, Kernel, Key};
use serde_json::json;

use super::cost::{Contender, in_turn, timed};
use super::report::{Limit, Report};
use crate::Result;

const TARGET: f64 = 4.0;

#[derive(clap::Args)]
pub struct Options {
    /// Points in each timed batch
    #[arg(long, default_value = "8192")]
    points: NonZeroUsize,
    /// Timed rounds, after one to warm up
    #[arg(long, default_value = "9")]
    repeats: NonZeroUsize,
}

fn dalek_loop(scalar: &Scalar, points: &[Encoding]) -> Option<Vec<Encoding>> {
    let multiply = |point| {
        Some(
            (CompressedRistretto(point).decompress()? * scalar)
                .compress()
                .0,
        )
    };
    points.iter().copied().map(multiply).collect()
}

pub fn run(options: &Options) -> Result<Report> {
    let scalar = Scalar::from_bytes_mod_order_wide(&rand::random());
    let key = &Key::from_bytes(scalar.as_bytes()).ok_or("the scalar is zero")?;
    let one = Key::from_bytes(Scalar::ONE.as_bytes()).ok_or("one is a key")?;
    let inputs: Vec<Input> = (0..options.points.get())
        .map(|row| Input::hash(&[&row.to_le_bytes()]))
        .collect();
    let (inputs, points) = (
        &inputs,
        &Kernel::portable().hash_and_multiply(&one, &inputs),
    );
    let expected = &dalek_loop(&scalar, points).ok_or("dalek refuses a point")?;

    let mut names = vec!["dalek: decompress, multiply, compress".to_owned()];
    let mut contenders = vec![checked(expected, || dalek_loop(&scalar, points))];
    for kernel in [Kernel::portable()].into_iter().chain(Kernel::ifma()) {
        let name = |first: &str| format!("{}: {first}, multiply, encode", kernel.name());
        names.extend(["hash", "decode"].map(name));
        contenders.extend([
            checked(expected, move || {
                Some(kernel.hash_and_multiply(key, inputs))
            }),
            checked(expected, move || kernel.multiply(key, points).ok()),
        ]);
    }
    in_turn(1, &contenders)?;
    let costs = in_turn(options.repeats.get(), &contenders)?;

    let Options { points, repeats } = options;
    let mut method = format!("{points} points, one thread; median of {repeats}");
    if Kernel::ifma().is_none() {
        method += ". This CPU lacks AVX-512 IFMA, so the vector kernel did not run";
    }
    let mut report = Report::new("kernel", method);
    for (name, &cost) in names.iter().zip(&costs) {
        let (each, ratio) = (
            1e6 * cost.cpu / points.get() as f64,
            costs[0].cpu / cost.cpu,
        );
        report.row(
            json!({"work": name}),
            cost,
            json!({"cpu_us_a_point": each, "times_dalek": ratio}),
        );
    }
    if let Some(last) = Kernel::ifma().and(costs.last()) {
        report.target(
            "dalek's CPU time / the vector kernel's",
            costs[0].cpu / last.cpu,
            Limit::AtLeast(TARGET),
        );
    }
    Ok(report)
}

fn checked<'a>(
    expected: &'a [Encoding],
    work: impl Fn() -> Option<Vec<Encoding>> + 'a,
) -> Contender<'a> {
    Box::new(move || match timed(&work)? {
        (Some(output), cost) if output == expected => Ok(cost),
        _ => Err("a kernel gave a wrong answer".into()),
    })
}
