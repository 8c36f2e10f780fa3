//! The driver's steps.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use waterfall_input::cluster::Review;
use waterfall_input::waterfall::cluster::PlacedFaults;
use waterfall_job::prepared::cluster::Driver;
use waterfall_job::{Error, ErrorKind};

use super::{SparkAssignment, step};
use crate::errors::{as_keyword, exception, spelled};

/// It has nothing once it has finished, or has been discarded.
#[pyclass(module = "waterfall._native")]
pub struct SparkDriver(Option<Driver>);

/// The pieces that hold the table.
#[pyclass(frozen, get_all, module = "waterfall._native")]
pub struct SparkPieces {
    names: Vec<String>,
    rows: usize,
    cells: usize,
    campaigns: Vec<String>,
    has_orders: bool,
    per_person: Vec<usize>,
}

/// What is to be tagged.
#[pyclass(frozen, get_all, module = "waterfall._native")]
pub struct SparkSize {
    records: usize,
    padding: usize,
    dummies: usize,
    bytes: u64,
}

/// The decisions with which to read again, or else the pieces.
#[derive(IntoPyObject)]
enum Reviewed {
    Again(Vec<u8>),
    Done(SparkPieces),
}

#[pymethods]
impl SparkDriver {
    #[new]
    fn new(py: Python<'_>, assignment: &SparkAssignment, folder: PathBuf) -> PyResult<Self> {
        let assignment = Arc::clone(&assignment.0);
        step(py, || Ok(Self(Some(Driver::start(assignment, &folder)?))))
    }

    #[getter]
    fn folder(&self) -> PyResult<PathBuf> {
        Ok(self.driver()?.folder().to_owned())
    }

    #[getter]
    fn scratch(&self) -> PyResult<PathBuf> {
        Ok(self.driver()?.scratch())
    }

    #[getter]
    fn warnings(&self) -> PyResult<Vec<String>> {
        Ok(self.driver()?.warnings().iter().map(spelled).collect())
    }

    #[getter]
    fn identifiers(&self) -> PyResult<usize> {
        Ok(self.driver()?.identifiers())
    }

    #[getter]
    fn merges(&self) -> PyResult<bool> {
        Ok(self.driver()?.merges())
    }

    #[getter]
    fn record_files(&self) -> PyResult<Vec<String>> {
        Ok(Vec::from_iter(self.driver()?.found().record_files.clone()))
    }

    #[getter]
    fn overflowing_column(&self) -> PyResult<Option<usize>> {
        Ok(self.driver()?.found().overflowing_column())
    }

    fn places(&mut self, py: Python<'_>) -> PyResult<Vec<usize>> {
        self.step(py, |driver| driver.places())
    }

    fn place_of_whole_orders(&mut self, py: Python<'_>) -> PyResult<Option<usize>> {
        self.step(py, |driver| driver.place_of_whole_orders())
    }

    fn review(
        &mut self,
        py: Python<'_>,
        readings: Vec<Vec<u8>>,
        decisions: Option<&[u8]>,
    ) -> PyResult<Reviewed> {
        let review = self.step(py, |driver| driver.review(readings, decisions))?;
        Ok(match review {
            Review::Again(decisions) => Reviewed::Again(decisions),
            Review::Done(pieces) => Reviewed::Done(SparkPieces {
                names: pieces.names,
                rows: pieces.rows,
                cells: pieces.cells,
                campaigns: pieces.campaigns,
                has_orders: pieces.has_orders,
                per_person: pieces.per_person,
            }),
        })
    }

    /// Whether any rows are to be linked, and whether there may be a crowd.
    fn collect(&mut self, py: Python<'_>, buckets: usize, pieces: usize) -> PyResult<(bool, bool)> {
        self.step(py, |driver| {
            driver.collect(buckets, pieces)?;
            let found = driver.found();
            Ok((found.has_linked_rows, found.may_have_crowds))
        })
    }

    fn add(&mut self, py: Python<'_>, found: &[u8]) -> PyResult<()> {
        self.step(py, |driver| driver.add(found))
    }

    /// The summary and the warnings.
    fn conclude(
        &mut self,
        py: Python<'_>,
        overflow: Option<u64>,
        repeat: Option<(usize, u64, u64)>,
    ) -> PyResult<(Vec<String>, Vec<String>)> {
        self.step(py, |driver| {
            let said = driver.conclude(PlacedFaults { overflow, repeat }, "a Spark data frame")?;
            Ok(said.map(|lines| lines.iter().map(spelled).collect()).into())
        })
    }

    fn size(&mut self, py: Python<'_>) -> PyResult<SparkSize> {
        let size = self.step(py, |driver| driver.size())?;
        Ok(SparkSize {
            records: size.records,
            padding: size.padding,
            dummies: size.dummies,
            bytes: size.bytes,
        })
    }

    fn keys<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &self.driver()?.keys()))
    }

    /// The result as JSON and as text.
    fn finish(&mut self, py: Python<'_>, parts: Vec<Vec<u8>>) -> PyResult<(String, String)> {
        let prepared = step(py, || self.0.take().ok_or_else(ended)?.finish(&parts))?;
        let json = prepared.to_json(as_keyword).to_string();
        Ok((json, prepared.to_text(as_keyword)))
    }

    /// Removes the draft, unless it has been finished.
    fn discard(&mut self, py: Python<'_>) {
        py.detach(|| self.0 = None);
    }
}

impl SparkDriver {
    fn driver(&self) -> PyResult<&Driver> {
        self.0.as_ref().ok_or_else(|| exception(ended()))
    }

    fn step<T: Send>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut Driver) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        step(py, || work(self.0.as_mut().ok_or_else(ended)?))
    }
}

fn ended() -> Error {
    Error::new(ErrorKind::Internal, "this table's job has ended")
}
