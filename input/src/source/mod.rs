//! A source of rows, such as a file, a folder of parts or a data frame, and what consumes them.
//!
//! A [`Source`] shows its [`Header`] to a [`Sink`] once. The sink picks the [`Field`]s that it will
//! read, and the source then gives it each [`Row`] in order.

mod header;
mod row;
mod stored;

pub use header::{Field, Header};
pub(crate) use header::{listed, wanted_places};
pub use row::{Cell, Cells, Form, Row};
pub(crate) use row::{Detail, Formatted, MomentKind};

use crate::format::Mark;
use crate::remark::Remark;

/// A table that can be read once, from its first row to its last.
pub trait Source {
    /// What messages call it, such as a file's path.
    fn name(&self) -> String;

    /// Calls [`Sink::select`] once, and then [`Sink::take`] with each row.
    ///
    /// # Errors
    /// If the table cannot be read, or as soon as the sink fails.
    fn read(&mut self, sink: &mut dyn Sink) -> Result<Account, Remark>;

    /// The decimal mark of values that are text, if the user has given it.
    fn decimal_mark(&self) -> Option<Mark> {
        None
    }

    /// What messages call the part that [`Line::part`](crate::Line::part) gives.
    fn part_name(&self, _part: usize) -> Option<String> {
        None
    }
}

/// What a [`Source`] gives its rows to.
pub trait Sink {
    /// The names of the columns that the user asked for. A source that has to search for its header,
    /// its delimiter or its sheet chooses the one that has the most of them.
    fn expected(&self) -> Vec<String>;

    /// Sees the header, and returns every field that it will read. A source need not decode others.
    ///
    /// # Errors
    /// If a column that the sink needs is not there.
    fn select(&mut self, header: &Header) -> Result<Vec<Field>, Remark>;

    /// Takes the next row.
    ///
    /// # Errors
    /// If the row cannot be used, which ends the reading.
    fn take(&mut self, row: &Row<'_>) -> Result<(), Remark>;

    /// Learns now and then how far the source has got, in units of the source's choosing. There is
    /// no total for a pipe.
    fn advance(&mut self, _done: u64, _total: Option<u64>) {}
}

/// How a table was read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Account {
    /// The format, in words that can follow "Read as".
    pub description: String,
    /// What looked wrong, but did not stop the reading.
    pub warnings: Vec<Remark>,
    /// Whether the format suggests that values have a decimal point, as commas between cells do.
    pub has_decimal_point: bool,
}

impl Account {
    /// An account with no warnings.
    pub fn new(description: impl Into<String>) -> Self {
        Self {
            description: description.into(),
            ..Self::default()
        }
    }
}

impl<S: Source + ?Sized> Source for &mut S {
    fn name(&self) -> String {
        (**self).name()
    }

    fn read(&mut self, sink: &mut dyn Sink) -> Result<Account, Remark> {
        (**self).read(sink)
    }

    fn decimal_mark(&self) -> Option<Mark> {
        (**self).decimal_mark()
    }

    fn part_name(&self, part: usize) -> Option<String> {
        (**self).part_name(part)
    }
}
