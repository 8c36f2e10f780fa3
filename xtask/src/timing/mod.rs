//! A fixed-against-random test of the kernel's time.
//!
//! Calls come in pairs: one with a fixed secret and one with a random one, in an order that a coin
//! decides. If one kind tends to be the slower, the secret shows. Variants with a planted leak prove
//! that the test sees one.

mod statistics;

use std::hint::black_box;
use std::time::Instant;

use curve25519_dalek::traits::VartimeMultiscalarMul;
use curve25519_dalek::{RistrettoPoint, Scalar, constants};
use durprf::Input;
use durprf::kernel::{Encoding, Kernel, Key};

use crate::Result;
use statistics::largest_z;

/// Chance alone passes this at most once in 50,000 tests.
const THRESHOLD: f64 = 4.5;
/// Pairs that are made ready together, so that making them is not timed and treats both kinds alike.
const ROUND: usize = 250;
/// One vector.
const ROWS: usize = 8;

#[derive(clap::Args)]
pub struct Options {
    /// Pairs of calls in each test. Too few miss the planted leaks
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(u32).range(1000..))]
    pairs: u32,
}

/// What differs within a pair. All else is random in both.
#[derive(Clone, Copy, PartialEq)]
enum Secret {
    /// The fixed key is 2, which is as far from a typical one as can be.
    Key,
    /// What is hashed to the group. The fixed ones are all zeros.
    Inputs,
    /// The fixed ones are the generator.
    Points,
}

#[derive(Clone, Copy)]
enum Subject {
    Real(Kernel),
    /// The kernel, after one multiplication of scalars if one bit of the secret is set.
    Branching(Kernel),
    /// dalek's multiplication for public scalars.
    VariableTime,
}

/// The arguments of one call.
struct Call {
    is_fixed: bool,
    scalar: Scalar,
    key: Key,
    inputs: [Input; ROWS],
    points: [Encoding; ROWS],
}

impl Call {
    fn draw(secret: Secret, is_fixed: bool, points: &[Encoding]) -> Result<Self> {
        let mut scalar = Scalar::from_bytes_mod_order_wide(&rand::random());
        let mut inputs = rand::random::<[[u8; 32]; ROWS]>();
        let mut points = std::array::from_fn(|_| points[rand::random_range(..points.len())]);
        match secret {
            _ if !is_fixed => {}
            Secret::Key => scalar = Scalar::from(2u8),
            Secret::Inputs => inputs = [[0; 32]; ROWS],
            Secret::Points => points = [constants::RISTRETTO_BASEPOINT_COMPRESSED.0; ROWS],
        }
        Ok(Self {
            is_fixed,
            scalar,
            key: Key::from_bytes(scalar.as_bytes()).ok_or("the scalar is zero")?,
            inputs: inputs.map(Input::from),
            points,
        })
    }
}

impl Subject {
    fn name(self) -> String {
        match self {
            Self::Real(kernel) => kernel.name().to_owned(),
            Self::Branching(kernel) => format!("{}, with a branch on one bit", kernel.name()),
            Self::VariableTime => "dalek's variable-time multiplication".to_owned(),
        }
    }

    fn call(self, secret: Secret, call: &Call) -> Result<()> {
        match self {
            Self::Real(kernel) => {
                // The portable kernel takes as long for one row as the other for a vector.
                let rows = if kernel.name() == "portable" { 1 } else { ROWS };
                black_box(match secret {
                    Secret::Inputs => kernel.hash_and_multiply(&call.key, &call.inputs[..rows]),
                    _ => kernel.multiply(&call.key, &call.points[..rows])?,
                });
            }
            Self::Branching(kernel) => {
                let byte = match secret {
                    Secret::Key => call.scalar.as_bytes()[1],
                    Secret::Inputs => call.inputs[0].as_bytes()[1],
                    Secret::Points => call.points[0][1],
                };
                if byte & 1 == 1 {
                    black_box(black_box(call.scalar) * call.scalar);
                }
                Self::Real(kernel).call(secret, call)?;
            }
            Self::VariableTime => {
                let point = constants::RISTRETTO_BASEPOINT_POINT;
                black_box(RistrettoPoint::vartime_multiscalar_mul(
                    [call.scalar],
                    [point],
                ));
            }
        }
        Ok(())
    }

    /// The nanoseconds of each pair's fixed call and random call. The first round only warms up.
    fn time(self, secret: Secret, pairs: usize, points: &[Encoding]) -> Result<Vec<[f64; 2]>> {
        let mut times = Vec::with_capacity(pairs + 2 * ROUND);
        while times.len() < ROUND + pairs {
            let kinds = (0..ROUND)
                .map(|_| rand::random())
                .flat_map(|coin: bool| [coin, !coin]);
            let calls = kinds.map(|is_fixed| Call::draw(secret, is_fixed, points));
            let calls: Vec<Call> = calls.collect::<Result<_>>()?;
            let mut taken = [0.0; 2 * ROUND];
            for (call, taken) in calls.iter().zip(&mut taken) {
                let start = Instant::now();
                self.call(secret, black_box(call))?;
                *taken = start.elapsed().as_nanos() as f64;
            }
            let in_order = |(pair, &[a, b]): (&[Call], &[f64; 2])| {
                if pair[0].is_fixed { [a, b] } else { [b, a] }
            };
            times.extend(calls.chunks(2).zip(taken.as_chunks().0).map(in_order));
        }
        Ok(times.split_off(ROUND))
    }
}

pub fn run(options: &Options) -> Result<()> {
    let inputs: Vec<Input> = (0..4096)
        .map(|_| rand::random::<[u8; 32]>().into())
        .collect();
    let points = Kernel::best().hash_and_multiply(&Key::random(&mut rand::rng()), &inputs);
    let real = [Kernel::portable()].into_iter().chain(Kernel::ifma());
    let subjects = real
        .map(Subject::Real)
        .chain([Subject::Branching(Kernel::best())]);
    let secrets = [
        (Secret::Key, "key"),
        (Secret::Inputs, "inputs"),
        (Secret::Points, "points"),
    ];
    let tests = subjects.flat_map(|subject| secrets.map(|secret| (subject, secret)));

    println!(
        "{} pairs of calls in each test; a |z| above {THRESHOLD} is a leak",
        options.pairs
    );
    if Kernel::ifma().is_none() {
        println!("This CPU lacks AVX-512 IFMA, so the vector kernel is not tested.");
    }
    println!(
        "\n{:<42}{:<8}{:>10}{:>9}",
        "code", "secret", "median µs", "|z|"
    );
    let mut failure = None;
    for (subject, (secret, name)) in tests.chain([(Subject::VariableTime, secrets[0])]) {
        let mut times = subject.time(secret, options.pairs as usize, &points)?;
        let z = largest_z(times.iter().map(|[fixed, random]| fixed - random).collect());
        times.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let verdict = match (subject, z <= THRESHOLD) {
            (Subject::Real(_), true) => "no leak seen",
            (Subject::Real(_), false) => failure.insert("a kernel's time depends on a secret"),
            (_, true) => failure.get_or_insert("a planted leak was missed: give more --pairs"),
            (_, false) => "planted leak found",
        };
        let median = times[times.len() / 2][1] / 1000.0;
        println!(
            "{:<42}{name:<8}{median:>10.1}{z:>9.1}  {verdict}",
            subject.name()
        );
    }
    failure.map_or(Ok(()), |failure| Err(failure.into()))
}
