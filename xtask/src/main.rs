//! Benchmarks for the workspace: `cargo xtask bench kernel|waterfall`.

mod bench;

use std::process::ExitCode;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Benchmarks for the workspace
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run a benchmark. Leave the machine otherwise idle
    #[command(subcommand)]
    Bench(bench::Suite),
}

fn main() -> ExitCode {
    let Task::Bench(suite) = Task::parse();
    match suite.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
