//! Tables and paragraphs of plain text. They measure text by the columns that it takes on a screen,
//! and escape the control characters in all that they are given.

mod escape;
mod table;

use std::cell::Cell;

use unicode_width::UnicodeWidthStr;

pub use escape::{printable, printable_json, spreadsheet_text};
pub use table::{Column, grouped_table, table};

/// The width of a paragraph where no screen sets one.
const USUAL_WIDTH: usize = 88;
/// Longer lines of prose are hard to read, however wide the screen is.
const WIDEST_PARAGRAPH: usize = 120;
/// Nothing can be laid out in less.
const LEAST_WIDTH: usize = 20;

thread_local! {
    /// It is set while [`fit_to_width`] renders a text.
    static SCREEN_WIDTH: Cell<Option<usize>> = const { Cell::new(None) };
}

/// The text that `render` makes, laid out for a screen of so many columns.
///
/// `render` calls a `to_text` of this crate, or makes any other lines. Sentences are wrapped, and a
/// table that is too wide goes on below itself. A word or a number is never broken, so a fingerprint
/// can still be copied. Without this, paragraphs have 88 columns and tables as many as they need.
///
/// ```
/// use waterfall_job::{JobTerms, Plan, fit_to_width, plain_spelling};
///
/// let plan = Plan::new(&JobTerms::from_toml("id = 'email'")?)?;
/// let text = fit_to_width(50, || plan.to_text(plain_spelling));
/// assert!(text.lines().all(|line| line.chars().count() <= 50));
/// # Ok::<(), waterfall_job::Error>(())
/// ```
pub fn fit_to_width(columns: usize, render: impl FnOnce() -> String) -> String {
    struct Restore(Option<usize>);

    impl Drop for Restore {
        fn drop(&mut self) {
            SCREEN_WIDTH.set(self.0);
        }
    }

    let columns = columns.max(LEAST_WIDTH);
    let _restore = Restore(SCREEN_WIDTH.replace(Some(columns)));
    let text = render();
    let lines: Vec<String> = text.lines().flat_map(|line| wrap(line, columns)).collect();
    lines.join("\n")
}

/// Sentences, run together and wrapped.
pub fn paragraph(sentences: impl IntoIterator<Item = String>) -> String {
    let text = printable(&Vec::from_iter(sentences).join(" "));
    let width = SCREEN_WIDTH.get().unwrap_or(USUAL_WIDTH);
    wrap(&text, width.min(WIDEST_PARAGRAPH)).join("\n")
}

/// The columns of the screen that are left after a line.
pub fn room_after(line: &str) -> usize {
    screen_width().saturating_sub(line.width())
}

fn screen_width() -> usize {
    SCREEN_WIDTH.get().unwrap_or(usize::MAX)
}

/// Breaks a line at spaces. A longer word gets a line of its own.
fn wrap(text: &str, width: usize) -> Vec<String> {
    if text.width() <= width {
        return vec![text.to_owned()];
    }
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < width => *line += &format!(" {word}"),
            _ if word.is_empty() => {}
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// A number of bytes, as in `1.50 MB`.
pub(crate) fn in_decimal_units(bytes: u64) -> String {
    let units = [
        ("PB", 1e15),
        ("TB", 1e12),
        ("GB", 1e9),
        ("MB", 1e6),
        ("kB", 1e3),
    ];
    match units.into_iter().find(|&(_, size)| bytes as f64 >= size) {
        Some((unit, size)) => format!("{:.2} {unit}", bytes as f64 / size),
        None => format!("{bytes} B"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_letter_takes_two_columns_and_an_accent_none() {
        let wrapped = |word: &str| fit_to_width(20, || paragraph(vec![word.to_owned(); 4]));
        assert_eq!(wrapped("春の広告"), "春の広告 春の広告\n春の広告 春の広告");
        assert_eq!(wrapped("e\u{301}te\u{301}s").lines().count(), 1);
    }

    #[test]
    fn any_line_is_wrapped_but_no_word_is_broken() {
        let key = "ab".repeat(32);
        let text = fit_to_width(30, || format!("the key is {key} here\n\nend"));
        assert_eq!(text, format!("the key is\n{key}\nhere\n\nend"));
    }

    #[test]
    fn the_width_holds_for_one_text_only() {
        let first_line = |text: String| text.lines().next().map(str::len);
        let render = || paragraph(vec!["a".to_owned(); 200]);
        assert_eq!(first_line(fit_to_width(100, render)), Some(99));
        assert_eq!(first_line(fit_to_width(300, render)), Some(119));
        assert_eq!(first_line(render()), Some(87));
    }
}
