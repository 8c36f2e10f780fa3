//! The `waterfall` command: flags, the terminal, signals and exit statuses. The work is
//! `waterfall-job`'s.

mod args;
#[cfg(feature = "attestation")]
mod attest;
mod commands;
mod progress;
mod screen;
mod signals;
mod spelling;
mod terminal;

use std::ffi::OsString;
use std::panic;

use waterfall_job::{Error, ErrorKind};

use args::Arguments;
use terminal::Terminal;

/// Runs the command as this whole process, and returns its exit status. The first argument is the
/// program's name. This is for the Python package, and is not part of any API.
#[doc(hidden)]
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let Arguments { command, terminal } = terminal::parse(arguments);
    silence_contained_panics();
    let result = signals::watch()
        .and_then(|interrupt| commands::run(command, &Terminal::new(&terminal), &interrupt));
    // A signal that has come has the last word.
    let _postponed = signals::postpone();
    match result {
        Ok(()) => 0,
        Err(error) => {
            terminal::error(error.message());
            exit_status(&error)
        }
    }
}

fn exit_status(error: &Error) -> u8 {
    match error.kind() {
        ErrorKind::Usage => 2,
        ErrorKind::Input => 3,
        ErrorKind::Peer => 4,
        ErrorKind::BudgetSpent => 5,
        _ => 1,
    }
}

/// The crates that read Parquet and workbooks can panic on a damaged file, with a message that could
/// quote it. The reader turns that into an error, and this keeps the message off the terminal.
fn silence_contained_panics() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !waterfall_input::is_containing_panic() {
            usual(info);
        }
    }));
}
