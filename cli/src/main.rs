//! The `waterfall` command.

mod agreement;
mod args;
mod columns;
mod demo;
mod failure;
mod files;
mod input;
mod ledger;
mod local;
mod output;
mod plan;
mod run;

use std::process::ExitCode;

use clap::Parser;

use args::Command;

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Demo(options) => demo::run(&options),
        Command::Run(options) => run::run(&options),
        Command::Plan(options) => plan::run(&options),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            output::tell("error", &failure);
            ExitCode::from(failure.status())
        }
    }
}
