//! A table as Python gives it, made into a job's input.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use waterfall_input::source::{Account, Field, Header, Row, Sink};
use waterfall_input::{FileSource, Mark, Remark, Source};
use waterfall_job::{Format, Input};

use crate::arrow::{self, ArrowSource};
use crate::worker::Caller;

const STOPPED: &str = "interrupted";

/// What `waterfall._tables.as_table` returns.
#[derive(FromPyObject)]
pub enum TableArgument {
    File(PathBuf),
    Frame(Frame),
}

/// A `waterfall._tables.Frame`.
#[derive(FromPyObject)]
pub struct Frame {
    name: String,
    /// Their number, if the data is in memory.
    rows: Option<u64>,
    /// Returns the capsule of an Arrow stream.
    open: Py<PyAny>,
}

/// Makes the inputs of one job.
pub struct Inputs {
    caller: Caller,
    format: Format,
    /// Held while a query is read. Two queries may share a database's connection, on which starting
    /// one ends the other.
    turn: Arc<Mutex<()>>,
}

struct FrameSource {
    name: String,
    rows: Option<u64>,
    open: Arc<Py<PyAny>>,
    caller: Caller,
    format: Format,
    turn: Arc<Mutex<()>>,
}

/// A source or a sink that fails at the next row once its job has been stopped.
struct Stoppable<T>(T, Caller);

impl Inputs {
    pub fn new(caller: &Caller, format: Format) -> Self {
        Self {
            caller: caller.clone(),
            format,
            turn: Arc::default(),
        }
    }

    pub fn for_job(&self, table: TableArgument) -> Input<'static> {
        match table {
            TableArgument::File(path) => Input::file(path, &self.format),
            TableArgument::Frame(frame) => self.stoppable(FrameSource {
                name: frame.name,
                rows: frame.rows,
                open: Arc::new(frame.open),
                caller: self.caller.clone(),
                format: self.format.clone(),
                turn: Arc::clone(&self.turn),
            }),
        }
    }

    /// A check has no interrupt of its own.
    pub fn for_check(&self, table: TableArgument) -> Input<'static> {
        match table {
            TableArgument::File(path) => self.stoppable(FileSource::new(path, &self.format)),
            frame => self.for_job(frame),
        }
    }

    fn stoppable(&self, source: impl Source + Send + 'static) -> Input<'static> {
        Input::new(Stoppable(source, self.caller.clone()))
    }
}

impl Source for FrameSource {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn read(&mut self, sink: &mut dyn Sink) -> Result<Account, Remark> {
        let is_query = self.rows.is_none();
        let _turn = is_query.then(|| self.turn.lock().unwrap_or_else(PoisonError::into_inner));
        let open = Arc::clone(&self.open);
        let stream = self
            .caller
            .ask(move |py| arrow::take_stream(&open.bind(py).call0()?));
        let batches = arrow::batches(stream.ok_or_else(|| Remark::new(STOPPED))?)?;
        ArrowSource::new(&self.name, batches)
            .with_format(&self.format)
            .with_rows(self.rows)
            .read(sink)
    }

    fn decimal_mark(&self) -> Option<Mark> {
        self.format.decimal_mark
    }
}

impl<S: Source> Source for Stoppable<S> {
    fn name(&self) -> String {
        self.0.name()
    }

    fn read(&mut self, sink: &mut dyn Sink) -> Result<Account, Remark> {
        self.0.read(&mut Stoppable(sink, self.1.clone()))
    }

    fn decimal_mark(&self) -> Option<Mark> {
        self.0.decimal_mark()
    }

    fn part_name(&self, part: usize) -> Option<String> {
        self.0.part_name(part)
    }
}

impl Sink for Stoppable<&mut dyn Sink> {
    fn expected(&self) -> Vec<String> {
        self.0.expected()
    }

    fn select(&mut self, header: &Header) -> Result<Vec<Field>, Remark> {
        self.0.select(header)
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        if self.1.is_stopped() {
            Err(Remark::new(STOPPED))
        } else {
            self.0.take(row)
        }
    }

    fn advance(&mut self, done: u64, total: Option<u64>) {
        self.0.advance(done, total);
    }
}
