//! The form of what is printed: its width, its times, and no control characters.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use jiff::Timestamp;
use terminal_size::{Width, terminal_size_of};
use waterfall_job::{fit_to_width, printable};

/// What the later lines of a wrapped message start with.
const INDENT: &str = "  ";

static HAS_TIMESTAMPS: AtomicBool = AtomicBool::new(false);

pub fn set_timestamps(is_on: bool) {
    HAS_TIMESTAMPS.store(is_on, Ordering::Relaxed);
}

/// A result, fitted to `COLUMNS` if that is set, or else to the terminal if stdout is one.
pub fn result(render: impl FnOnce() -> String) -> String {
    let asked = std::env::var("COLUMNS").ok();
    let asked = asked.and_then(|columns| columns.parse().ok());
    let width = asked
        .filter(|&columns| columns > 0)
        .or_else(|| terminal_size_of(io::stdout()).map(|(Width(columns), _)| columns));
    match width {
        Some(columns) => fit_to_width(columns.into(), render),
        None => render(),
    }
}

/// A message for stderr, with its line end. In a log it is always one line.
pub fn message(text: &str) -> String {
    let mut line = printable(text);
    if HAS_TIMESTAMPS.load(Ordering::Relaxed) {
        line = format!("{:.0} {line}", Timestamp::now());
    }
    if let Some((Width(columns), _)) = terminal_size_of(io::stderr()) {
        line = hanging(line, columns.into());
    }
    line + "\n"
}

fn hanging(line: String, columns: usize) -> String {
    fit_to_width(columns.saturating_sub(INDENT.len()), || line)
        .replace('\n', &format!("\n{INDENT}"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_later_lines_of_a_message_are_set_in() {
        let line = "warning: 2 rows have no identifier, and are left out";
        let expected = "warning: 2 rows have\n  no identifier, and are\n  left out";
        assert_eq!(super::hanging(line.into(), 24), expected);
    }
}
