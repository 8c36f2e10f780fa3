//! Results on stdout, and everything else on stderr.

mod destination;
mod figures;
mod guarantee;
pub mod json;
mod report;
pub mod text;

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::failure::Failure;
pub use destination::Destination;
pub use figures::{Findings, Margins};
pub use guarantee::{caveats, guarantee};

static QUIET: AtomicBool = AtomicBool::new(false);

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

pub fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

/// News that `--quiet` leaves out.
pub fn tell(label: &str, message: impl Display) {
    if !is_quiet() {
        line(label, message);
    }
}

pub fn warn(message: impl Display) {
    line("warning", message);
}

pub fn error(message: impl Display) {
    line("error", message);
}

fn line(label: &str, message: impl Display) {
    // One write, so that lines do not mix. If stderr is gone, there is nobody to tell.
    let _ = io::stderr().write_all(format!("{label}: {message}\n").as_bytes());
}

pub fn print(result: impl Display) -> Result<(), Failure> {
    let mut stdout = io::stdout();
    (writeln!(stdout, "{result}").and_then(|()| stdout.flush()))
        .map_err(|error| Failure::Internal(format!("cannot write the result: {error}")))
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `units` / 10^`decimals`, exactly.
pub fn decimal(units: i128, decimals: u8) -> String {
    let decimals = usize::from(decimals);
    let mut text = format!("{:0width$}", units.unsigned_abs(), width = decimals + 1);
    if decimals > 0 {
        text.insert(text.len() - decimals, '.');
    }
    if units < 0 {
        text.insert(0, '-');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::decimal;

    #[test]
    fn decimals_are_exact_on_both_sides_of_zero() {
        assert_eq!(decimal(0, 2), "0.00");
        assert_eq!(decimal(-5, 2), "-0.05");
        assert_eq!(decimal(123_450, 2), "1234.50");
        assert_eq!(decimal(70, 0), "70");
        assert_eq!(decimal(i64::MIN.into(), 18), "-9.223372036854775808");
    }
}
