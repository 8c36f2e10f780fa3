//! Errors and warnings about a table, with their place in it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Line, Phrase, counted, phrase};

/// Something to say about a place in a table. It never quotes a cell.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Remark {
    source: Option<String>,
    /// Its number is 0 in a remark about a whole file or a whole part.
    line: Line,
    column: Option<String>,
    text: Phrase,
}

impl Remark {
    /// A remark about a whole table.
    pub fn new(text: impl Into<Phrase>) -> Self {
        Self {
            source: None,
            line: Line::default(),
            column: None,
            text: text.into(),
        }
    }

    /// A remark about one row.
    pub fn row(line: Line, text: impl Into<Phrase>) -> Self {
        Self::new(text).on_line(line)
    }

    /// A remark about one cell.
    pub fn cell(line: Line, column: &str, text: impl Into<Phrase>) -> Self {
        Self::row(line, text).in_column(column)
    }

    /// The same remark, about this line.
    #[must_use]
    pub fn on_line(self, line: Line) -> Self {
        Self { line, ..self }
    }

    /// The same remark, about this column.
    #[must_use]
    pub fn in_column(self, column: &str) -> Self {
        let column = Some(column.to_owned());
        Self { column, ..self }
    }

    /// The same remark, about the source of this name.
    #[must_use]
    pub fn in_source(self, name: &str) -> Self {
        let source = Some(name.to_owned());
        Self { source, ..self }
    }

    /// The same remark, about a part of a folder, unless it is about one already.
    pub(crate) fn in_part(self, part: usize) -> Self {
        let line = self.line.in_part(self.line.part().unwrap_or(part));
        Self { line, ..self }
    }

    /// Names the source, and the part of it that each line is in.
    pub(crate) fn located(self, name: &str, part_name: &dyn Fn(usize) -> Option<String>) -> Self {
        let source = match self.line.part().and_then(part_name) {
            Some(part) => format!("{}/{part}", name.trim_end_matches('/')),
            None => name.to_owned(),
        };
        Self {
            source: Some(source),
            text: self.text.with_part_names(part_name),
            ..self
        }
    }

    /// The name of the file, the part of a folder, or the other source that the remark is about.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    /// The number of the line that the remark is about, from 1.
    pub fn line(&self) -> Option<u64> {
        self.line.is_of_a_row().then(|| self.line.number())
    }

    /// The column that the remark is about.
    pub fn column(&self) -> Option<&str> {
        self.column.as_deref()
    }

    /// What the remark says, without its place.
    pub fn text(&self) -> &Phrase {
        &self.text
    }

    /// The place and then the text: `orders.csv, line 3, column "amount": this is not a number`.
    pub fn to_phrase(&self) -> Phrase {
        let place = [
            self.source.clone(),
            self.line().map(|number| format!("line {number}")),
            self.column().map(|name| format!("column \"{name}\"")),
        ];
        let place: Vec<String> = place.into_iter().flatten().collect();
        if place.is_empty() {
            return self.text.clone();
        }
        phrase!(place.join(", "), ": ", &self.text)
    }
}

impl From<Remark> for Phrase {
    fn from(remark: Remark) -> Self {
        remark.to_phrase()
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_phrase().fmt(formatter)
    }
}

/// Cells or rows of one sort: how many there are, and the line of the first.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub count: usize,
    pub first: Line,
}

impl Tally {
    pub fn one(first: Line) -> Self {
        Self { count: 1, first }
    }

    pub fn add(&mut self, line: Line) {
        if self.count == 0 || line < self.first {
            self.first = line;
        }
        self.count += 1;
    }

    /// A remark about the first of the rows, if there are any.
    pub fn about_rows(self, text: impl Into<Phrase>) -> Option<Remark> {
        let text = phrase!(text, format!(" ({})", counted(self.count, "time")));
        (self.count > 0).then(|| Remark::row(self.first, text))
    }

    /// A remark about the first of the cells, if there are any.
    pub fn about_cells(self, column: &str, text: impl Into<Phrase>) -> Option<Remark> {
        let cells = counted(self.count, "cell");
        let text = phrase!(text, format!(" ({cells} in this column)"));
        (self.count > 0).then(|| Remark::cell(self.first, column, text))
    }
}
