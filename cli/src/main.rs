//! The `waterfall` command.

mod agreement;
mod args;
mod attest;
mod backends;
mod check;
mod columns;
mod demo;
mod failure;
mod files;
mod input;
mod interrupt;
mod ledger;
mod local;
mod net;
mod output;
mod party;
mod payloads;
mod plan;
mod progress;
mod run;
mod shares;

use std::process::ExitCode;

use waterfall::Role;

use args::{Arguments, Command};
use failure::Failure;
use net::Key;

fn main() -> ExitCode {
    let result = run();
    // An interruption that has begun has the last word.
    let _held = interrupt::hold();
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            output::error(&failure);
            ExitCode::from(failure.status())
        }
    }
}

fn run() -> Result<(), Failure> {
    let Arguments { command, quiet } = args::parse()?;
    output::set_quiet(quiet);
    interrupt::watch().map_err(|e| Failure::Internal(format!("cannot watch for Ctrl-C: {e}")))?;
    match command {
        Command::Demo(options) => demo::run(&options),
        Command::Run(options) => run::run(&options),
        Command::Publisher(options) => party::run(Role::Publisher, &options),
        Command::Advertiser(options) => party::run(Role::Advertiser, &options),
        Command::Check(options) => check::run(&options),
        Command::Plan(options) => plan::run(&options),
        Command::Combine {
            publisher,
            advertiser,
        } => shares::combine(&publisher, &advertiser),
        #[cfg(feature = "attestation")]
        Command::Attest(command) => attest::dcap::run(&command),
        Command::Keygen { out } => output::print(Key::generate(&out)?.fingerprint),
        Command::Fingerprint { key } => output::print(Key::read(&key)?.fingerprint),
        Command::Completions { shell } => output::print(args::completions(shell)),
    }
}
