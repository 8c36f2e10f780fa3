//! The `waterfall` command.

mod args;
mod columns;
mod demo;
mod failure;
mod input;
mod local;
mod output;
mod run;

use std::process::ExitCode;

use clap::Parser;

use args::Command;

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Demo(options) => demo::run(&options),
        Command::Run(options) => run::run(&options),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            output::tell("error", &failure);
            ExitCode::from(failure.status())
        }
    }
}
