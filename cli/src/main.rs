//! The `waterfall` command.

use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    waterfall_cli::main(env::args_os()).into()
}
