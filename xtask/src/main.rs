//! Benchmarks, audits and packaging checks for the workspace: `cargo xtask --help`.

mod audit;
mod bench;
mod ci;
mod package;
mod pair;
mod python;
mod timing;
mod tools;

use std::process::ExitCode;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Benchmarks, audits and packaging checks for the workspace
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run one suite of benchmarks, or all. Leave the machine otherwise idle
    Bench(bench::Options),
    /// Try to learn who is in the publisher's table from the results of real runs
    Audit(audit::Options),
    /// Test whether the kernel's time depends on its key or its inputs
    Timing(timing::Options),
    /// Package the crates, and use each of them from outside the checkout
    Package(package::Options),
    /// Build the Python wheel, use it from outside the checkout, and run the Spark tests
    Python(python::Options),
    /// Run the checks that every change must pass
    Ci(ci::Options),
    /// One party of a benchmark, which starts this itself
    #[command(hide = true)]
    Party { job: String },
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Bench(options) => bench::run(options),
        Task::Audit(options) => audit::run(&options),
        Task::Timing(options) => timing::run(&options),
        Task::Package(options) => package::run(&options),
        Task::Python(options) => python::run(&options),
        Task::Ci(options) => ci::run(&options),
        Task::Party { job } => bench::serve(&job),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
