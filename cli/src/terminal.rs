//! Results on stdout, and everything else on stderr.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};

use clap::Parser;
use serde_json::Value;
use waterfall_job::{Error, ErrorKind, Event, Phrase, Report, printable, printable_json};

use crate::args::TerminalFlags;
use crate::progress::Meter;
pub use crate::spelling::{as_flag, spelled};
use crate::{screen, stderr};

pub struct Terminal {
    is_quiet: bool,
    meter: Meter,
}

impl Terminal {
    pub fn new(flags: &TerminalFlags) -> Self {
        screen::set_timestamps(flags.timestamps);
        Self {
            is_quiet: flags.quiet,
            meter: Meter::default(),
        }
    }

    pub fn show(&self, event: Event<'_>) {
        match event {
            Event::Reading { .. } | Event::Progress { .. } if self.is_quiet => {}
            Event::Reading {
                source, progress, ..
            } => self.meter.show_reading(source, progress),
            Event::Progress {
                stage, progress, ..
            } => self.meter.show_stage(stage, progress),
            Event::Finished => self.meter.finish(),
            event => {
                self.meter.finish_reading();
                match event.news() {
                    Some(("warning" | "disconnected", warning)) => warn(&warning),
                    Some((label, line)) => self.inform(label, spelled(&line)),
                    None => {}
                }
            }
        }
    }

    /// News that `--quiet` leaves out.
    pub fn inform(&self, label: &str, message: impl Display) {
        if !self.is_quiet {
            write_line(label, message);
        }
    }

    pub fn print_report(&self, report: &Report) -> Result<(), Error> {
        print_text(|| {
            if self.is_quiet {
                report.to_brief_text(as_flag)
            } else {
                report.to_text(as_flag)
            }
        })
    }

    /// Takes any progress bar off the screen, before a result or an error.
    pub fn clear(&self) {
        self.meter.clear();
    }
}

/// The error is the help, or a usage error that is fit for a terminal.
pub fn parse<T: Parser>(arguments: &[OsString]) -> Result<T, clap::Error> {
    T::try_parse_from(arguments).map_err(|error| {
        // An error quotes an argument as it is, and a shell's `*` can make any file's name one.
        let given = Vec::from_iter(arguments.iter().map(|word| word.to_string_lossy()));
        let escaped = Vec::from_iter(given.iter().map(|word| printable(word)));
        if given == escaped {
            return error;
        }
        let same_error = T::try_parse_from(escaped).err();
        same_error.unwrap_or_else(|| clap::Error::new(error.kind()))
    })
}

pub fn warn(warning: &Phrase) {
    write_line("warning", spelled(warning));
}

pub fn error(message: &Phrase) {
    write_line("error", spelled(message));
}

/// Prints what a `to_text` gives, fitted to the terminal.
fn print_text(render: impl FnOnce() -> String) -> Result<(), Error> {
    print(screen::result(render))
}

/// Prints a result in the form that `--json` chooses.
pub fn print_as(
    is_json: bool,
    json: impl FnOnce() -> Value,
    text: impl FnOnce() -> String,
) -> Result<(), Error> {
    if is_json {
        print(json())
    } else {
        print_text(text)
    }
}

/// Prints JSON, or any lines as they are. No control character but a line end gets through.
pub fn print(result: impl Display) -> Result<(), Error> {
    let result = printable_json(&result.to_string()) + "\n";
    stdout()
        .and_then(|mut stdout| {
            stdout
                .write_all(result.as_bytes())
                .and_then(|()| stdout.flush())
        })
        .map_err(unprintable)
}

/// Stdout, once the lines that came before a result are out. Rust's own handle reports success for a stream
/// that is not open for writing, and a file does not.
pub fn stdout() -> io::Result<impl Write> {
    stderr::make_way_for_stdout();
    #[cfg(unix)]
    let stdout = std::fs::File::from(std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?);
    #[cfg(not(unix))]
    let stdout = io::stdout();
    Ok(io::BufWriter::new(stdout))
}

pub fn unprintable(error: io::Error) -> Error {
    Error::new(
        ErrorKind::Internal,
        format!("cannot write the result: {error}"),
    )
}

pub fn write_line(label: &str, message: impl Display) {
    stderr::write(screen::message(&format!("{label}: {message}")));
}
