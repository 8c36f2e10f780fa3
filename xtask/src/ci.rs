//! `cargo xtask ci`: the checks of `.ci/run`, and those that are too slow for every change.

use std::time::Instant;

use clap::Args;

use crate::{Result, package, python, tools};

#[derive(Args)]
pub struct Options {
    /// Also run the slow tests, the release build, the packages, the wheel and Spark
    #[arg(long)]
    full: bool,
}

type Step = (&'static str, fn() -> Result<()>);

const USUAL: Step = (".ci/run", || {
    tools::run(tools::in_checkout("bash").arg(".ci/run"))
});

const SLOW: [Step; 5] = [
    ("the slow tests", || {
        cargo("test --workspace --lib --bins --tests -- --ignored slow_")
    }),
    ("the demo in a release build", || {
        cargo("run --release -- demo")
    }),
    ("the fuzzers' build", || {
        cargo("check --manifest-path fuzz/Cargo.toml --target-dir target")
    }),
    (
        "the packages",
        || package::run(&package::Options::default()),
    ),
    ("the Python wheel, and Spark", || {
        python::run(&python::Options::default())
    }),
];

pub fn run(options: &Options) -> Result<()> {
    let slow = SLOW.into_iter().filter(|_| options.full);
    for (name, step) in [USUAL].into_iter().chain(slow) {
        let start = Instant::now();
        step().map_err(|error| format!("{name}: {error}"))?;
        println!("passed in {} s: {name}", start.elapsed().as_secs());
    }
    Ok(())
}

fn cargo(arguments: &str) -> Result<()> {
    tools::run(tools::cargo().args(arguments.split(' ')))
}
