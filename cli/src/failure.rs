//! How the command says that it has failed, and whether that cost a run.

use std::ffi::OsString;

use serde_json::json;
use waterfall_job::{Charge, Error, ErrorKind, Phrase};

use crate::{stderr, terminal};

const USAGE: u8 = 2;

/// It is taken from the bare arguments, since they may not parse.
#[derive(Clone, Copy)]
pub struct Manner {
    /// Whether the command is one that can be charged.
    is_run: bool,
    as_json: bool,
}

impl Manner {
    pub fn new(arguments: &[OsString]) -> Self {
        let mut words = arguments.iter().skip(1).take_while(|word| *word != "--");
        // No flag that can come before the command has a value.
        let command = (words.clone()).find(|word| !word.as_encoded_bytes().starts_with(b"-"));
        let is_command = |name: &&str| command.is_some_and(|command| command == *name);
        Self {
            is_run: ["run", "publisher", "advertiser"].iter().any(is_command),
            as_json: words.any(|word| word == "--json-errors"),
        }
    }

    /// Returns the exit status.
    pub fn report_error(self, error: &Error, charge: &Charge) -> u8 {
        let status = match error.kind() {
            ErrorKind::Usage => USAGE,
            ErrorKind::Input => 3,
            ErrorKind::Peer => 4,
            ErrorKind::BudgetSpent => 5,
            _ => 1,
        };
        self.report(status, error.message(), charge);
        status
    }

    /// Prints the help or the usage error that the parser gave, and returns the exit status.
    pub fn report_unparsed(self, error: clap::Error) -> u8 {
        // If the stream is gone, there is nobody to tell.
        if !error.use_stderr() {
            let _ = error.print();
            return 0;
        }
        let text = error.render().to_string();
        stderr::queue(move || drop(error.print()));
        let lead = text.split("\n\n").next().unwrap_or_default();
        let words: Vec<&str> = lead
            .trim_start_matches("error:")
            .split_whitespace()
            .collect();
        self.report_charge(USAGE, &words.join(" "), &Charge::default());
        USAGE
    }

    pub fn report(self, status: u8, message: &Phrase, charge: &Charge) {
        terminal::error(message);
        self.report_charge(status, &terminal::spelled(message), charge);
    }

    fn report_charge(self, status: u8, message: &str, charge: &Charge) {
        if self.is_run {
            terminal::write_line("budget", charge);
        }
        if self.as_json {
            let charged = charge.is_charged();
            let error = json!({"status": status, "message": message, "charged": charged});
            let _ = terminal::print(json!({ "error": error }));
        }
    }
}
