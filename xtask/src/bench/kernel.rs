//! Decode, multiply by one scalar, encode: the kernels against dalek's plain loop, on one thread.

use std::num::NonZeroUsize;

use curve25519_dalek::Scalar;
use curve25519_dalek::ristretto::CompressedRistretto;
use durprf::Input;
use durprf::kernel::{Encoding, Kernel, Key};

use super::{median, timed, verdict};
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

struct Contender<'a> {
    name: String,
    work: Box<dyn Fn() -> Option<Vec<Encoding>> + 'a>,
    seconds: Vec<f64>,
}

impl<'a> Contender<'a> {
    fn new(name: String, work: impl Fn() -> Option<Vec<Encoding>> + 'a) -> Self {
        Self {
            name,
            work: Box::new(work),
            seconds: Vec::new(),
        }
    }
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

pub fn run(options: &Options) -> Result<()> {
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
    let expected = dalek_loop(&scalar, points).ok_or("dalek refuses a point")?;

    let baseline = "dalek: decompress, multiply, compress".to_owned();
    let mut contenders = vec![Contender::new(baseline, || dalek_loop(&scalar, points))];
    for kernel in [Kernel::portable()].into_iter().chain(Kernel::ifma()) {
        let name = |first: &str| format!("{}: {first}, multiply, encode", kernel.name());
        contenders.extend([
            Contender::new(name("hash"), move || {
                Some(kernel.hash_and_multiply(key, inputs))
            }),
            Contender::new(name("decode"), move || kernel.multiply(key, points).ok()),
        ]);
    }
    // Taking turns spreads any drift in the machine's speed over all of them.
    for round in 0..=options.repeats.get() {
        for contender in &mut contenders {
            let (output, time) = timed(&contender.work)?;
            if output.as_ref() != Some(&expected) {
                return Err(format!("wrong answer from {}", contender.name).into());
            }
            contender.seconds.extend((round > 0).then_some(time.cpu));
        }
    }
    report(options, &contenders);
    Ok(())
}

fn report(options: &Options, contenders: &[Contender<'_>]) {
    let Options { points, repeats } = options;
    let rate = |contender: &Contender<'_>| points.get() as f64 / median(contender.seconds.clone());
    println!("{points} points, one thread, CPU time, median of {repeats}\n");
    println!(
        "{:<40}{:>10}{:>10}{:>8}",
        "", "µs/point", "points/s", "ratio"
    );
    let mut ratio = 1.0;
    for contender in contenders {
        let (name, rate, baseline) = (&contender.name, rate(contender), rate(&contenders[0]));
        ratio = rate / baseline;
        println!("{name:<40}{:>10.2}{rate:>10.0}{ratio:>8.2}", 1e6 / rate);
    }
    match Kernel::ifma() {
        Some(_) => println!(
            "\nat least {TARGET} times dalek: {}",
            verdict(ratio >= TARGET)
        ),
        None => println!("\nThis CPU lacks AVX-512 IFMA, so the vector kernel did not run."),
    }
}
