//! Benchmarks and audits for the workspace: `cargo xtask bench SUITE` and `cargo xtask audit`.

mod audit;
mod bench;
mod command;
mod pair;

use std::process::ExitCode;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Benchmarks and audits for the workspace
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run a benchmark. Leave the machine otherwise idle
    #[command(subcommand)]
    Bench(bench::Suite),
    /// Try to learn who is in the publisher's table from the results of real runs
    Audit(audit::Options),
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Bench(suite) => suite.run(),
        Task::Audit(options) => audit::run(&options),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
