//! From record files, dummies and padding to rows, a batch at a time.

use pyo3::prelude::*;
use waterfall_input::cluster::{Batches, Column, Failure};
use waterfall_input::waterfall::cluster::Builder;
use waterfall_job::Error;
use waterfall_job::prepared::cluster::Tagger;

use super::{columns, step};
use crate::arrow::ArrowTable;

#[pyclass(module = "waterfall._native")]
pub struct SparkRecordFile(pub Batches);

#[pyclass(frozen, module = "waterfall._native")]
pub struct SparkTagger(pub Tagger);

#[pymethods]
impl SparkRecordFile {
    fn next_rows(&mut self, py: Python<'_>, tagger: &SparkTagger) -> PyResult<Option<ArrowTable>> {
        self.next(py, |builder| tagger.0.records(builder))
    }

    /// The line of each row, and its value in one column.
    fn next_amounts(&mut self, py: Python<'_>, column: usize) -> PyResult<Option<ArrowTable>> {
        self.next(py, |builder| {
            let amounts = builder.into_amounts(column);
            let (lines, values) = amounts.map(|(line, value)| (line as i64, value)).unzip();
            Ok(vec![Column::Numbers(lines), Column::Numbers(values)])
        })
    }
}

impl SparkRecordFile {
    fn next(
        &mut self,
        py: Python<'_>,
        make: impl FnOnce(Builder) -> Result<Vec<Column>, Error> + Send,
    ) -> PyResult<Option<ArrowTable>> {
        step(py, || {
            let builder = self.0.next().transpose().map_err(Failure::Io)?;
            (builder.map(|builder| columns::table(make(builder)?))).transpose()
        })
    }
}

#[pymethods]
impl SparkTagger {
    fn dummies(&self, py: Python<'_>, start: usize, end: usize) -> PyResult<ArrowTable> {
        step(py, || columns::table(self.0.dummies(start..end)))
    }

    fn padding(&self, py: Python<'_>, start: u64, end: u64) -> PyResult<ArrowTable> {
        step(py, || columns::table(self.0.padding(start..end)))
    }
}
