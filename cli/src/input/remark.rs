//! Errors and warnings about a file, with their place in it.

use std::path::Path;

use crate::output::counted;

/// Something to say about a place in the file.
#[derive(Debug)]
pub(super) struct Remark {
    line: Option<u64>,
    column: Option<String>,
    text: String,
}

impl Remark {
    pub fn file(text: impl Into<String>) -> Self {
        Self {
            line: None,
            column: None,
            text: text.into(),
        }
    }

    pub fn line(line: u64, text: impl Into<String>) -> Self {
        Self::file(text).on_line(line)
    }

    pub fn cell(line: u64, column: &str, text: impl Into<String>) -> Self {
        Self::line(line, text).in_column(column)
    }

    pub fn on_line(self, line: u64) -> Self {
        let line = Some(line);
        Self { line, ..self }
    }

    pub fn in_column(self, column: &str) -> Self {
        let column = Some(column.to_owned());
        Self { column, ..self }
    }

    pub fn about(&self, path: &Path) -> String {
        let line = self.line.map(|line| format!(", line {line}"));
        let column = self
            .column
            .as_ref()
            .map(|name| format!(", column \"{name}\""));
        let (line, column) = (line.unwrap_or_default(), column.unwrap_or_default());
        let file = if path == Path::new("-") {
            Path::new("stdin")
        } else {
            path
        };
        format!("{}{line}{column}: {}", file.display(), self.text)
    }
}

/// Cells or rows of one sort: how many, and the line of the first.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub count: usize,
    pub first: u64,
}

impl Tally {
    pub fn add(&mut self, line: u64) {
        self.first = if self.count == 0 { line } else { self.first };
        self.count += 1;
    }

    pub fn about_rows(self, text: &str) -> Option<Remark> {
        let text = format!("{text} ({})", counted(self.count, "time"));
        (self.count > 0).then(|| Remark::line(self.first, text))
    }

    pub fn remark(self, column: &str, text: &str) -> Option<Remark> {
        let text = format!("{text} ({} in this column)", counted(self.count, "cell"));
        (self.count > 0).then(|| Remark::cell(self.first, column, text))
    }
}
