//! The steps of a task. A stream of rows comes as the capsule of an Arrow stream.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use waterfall_input::cluster::{Failure, Found, Work};
use waterfall_job::Error;
use waterfall_job::prepared::cluster::{Assignment, PartsWriter, Tagger};

use super::columns::{self, bytes, for_each_batch, numbers, unfit};
use super::tagger::{SparkRecordFile, SparkTagger};
use super::{SparkAssignment, step};
use crate::arrow::{self, ArrowSource, ArrowTable};

#[pyclass(frozen, module = "waterfall._native")]
pub struct SparkExecutor {
    assignment: Arc<Assignment>,
    folder: PathBuf,
    campaigns: Vec<String>,
}

#[pymethods]
impl SparkExecutor {
    /// `folder` is the draft's. `campaigns` are from `SparkPieces`, once the table has been read.
    #[new]
    fn new(assignment: &SparkAssignment, folder: PathBuf, campaigns: Vec<String>) -> Self {
        Self {
            assignment: Arc::clone(&assignment.0),
            folder,
            campaigns,
        }
    }

    fn read(
        &self,
        rows: &Bound<'_, PyAny>,
        name: &str,
        decisions: Option<&[u8]>,
    ) -> PyResult<Vec<u8>> {
        let stream = arrow::take_stream(rows)?;
        step(rows.py(), || {
            let source = ArrowSource::new(name, arrow::batches(stream).map_err(|_| unfit())?);
            self.work(|work| work.read(source, name, decisions))
        })
    }

    fn send_notes(
        &self,
        py: Python<'_>,
        piece: usize,
        name: &str,
        buckets: usize,
    ) -> PyResult<ArrowTable> {
        step(py, || {
            columns::table(self.work(|work| work.send_notes(piece, name, buckets))?)
        })
    }

    fn find_repeats(
        &self,
        py: Python<'_>,
        bucket: usize,
        parcels: Vec<PyBackedBytes>,
    ) -> PyResult<ArrowTable> {
        step(py, || {
            columns::table(self.work(|work| work.find_repeats(bucket, &slices(&parcels)))?)
        })
    }

    fn split(
        &self,
        py: Python<'_>,
        piece: usize,
        name: &str,
        parcels: Vec<PyBackedBytes>,
    ) -> PyResult<ArrowTable> {
        let parcels = slices(&parcels);
        step(py, || {
            columns::table(self.work(|work| work.split(piece, name, &parcels, &self.campaigns))?)
        })
    }

    /// Each row has a class, its first line, its number of rows, and its partners at each level.
    fn crowds(&self, classes: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
        let stream = arrow::take_stream(classes)?;
        step(classes.py(), || {
            let mut found = Found::default();
            for_each_batch(stream, |batch| {
                let columns = (0..batch.num_columns()).map(|place| numbers(batch, place));
                let columns = columns.collect::<Result<Vec<_>, _>>()?;
                let ([classes, lines, rows], partners) =
                    columns.split_first_chunk().ok_or_else(unfit)?;
                self.work(|work| {
                    for row in 0..batch.num_rows() {
                        let partners = Vec::from_iter(partners.iter().map(|of| of[row] as usize));
                        let [class, line, rows] = [classes, lines, rows].map(|of| of[row] as u64);
                        work.add_crowd(&mut found, class, line, rows as usize, &partners);
                    }
                    Ok::<_, Failure>(())
                })
            })?;
            Ok(found.to_bytes().map_err(Failure::Io)?)
        })
    }

    /// Each row has a record, a line, a class, its owner or -1, and a row. One whose line is below
    /// zero is about the class, and any other about the row.
    fn write_records(&self, rows: &Bound<'_, PyAny>, name: &str) -> PyResult<Vec<u8>> {
        let stream = arrow::take_stream(rows)?;
        step(rows.py(), || {
            let mut writer =
                self.work(|work| Ok::<_, Failure>(work.write_records(name, &self.campaigns)))?;
            let mut latest = (0, -1);
            for_each_batch(stream, |batch| {
                let records = numbers(batch, 0)?;
                let lines = numbers(batch, 1)?;
                let classes = numbers(batch, 2)?;
                let owners = numbers(batch, 3)?;
                let rows = bytes(batch, 4)?;
                for (row, (&record, &line)) in records.iter().zip(lines).enumerate() {
                    // Rows in another order would make other records, and nothing would show it.
                    if (record, line) < latest || ((record, line) == latest && line >= 0) {
                        return Err(unfit());
                    }
                    latest = (record, line);
                    let added = if line < 0 {
                        let owner = u64::try_from(owners[row]).ok();
                        writer.share(record as u64, classes[row] as u64, owner)
                    } else {
                        writer.push(record as u64, rows.value(row))
                    };
                    added.map_err(Failure::Io)?;
                }
                Ok(())
            })?;
            let found = writer.finish().and_then(|found| found.to_bytes());
            Ok(found.map_err(Failure::Io)?)
        })
    }

    fn record_file(&self, py: Python<'_>, name: &str) -> PyResult<SparkRecordFile> {
        step(py, || {
            let batches = self.work(|work| work.batches(name, &self.campaigns));
            batches.map(SparkRecordFile)
        })
    }

    fn tagger(
        &self,
        py: Python<'_>,
        keys: &[u8],
        parts: u32,
        threads: usize,
    ) -> PyResult<SparkTagger> {
        step(py, || {
            Tagger::new(&self.assignment, keys, parts, threads).map(SparkTagger)
        })
    }

    /// The rows are a tagger's, sorted. It gives an account of each part.
    fn write(&self, rows: &Bound<'_, PyAny>) -> PyResult<Vec<Vec<u8>>> {
        let stream = arrow::take_stream(rows)?;
        step(rows.py(), || {
            let mut writer = PartsWriter::new(&self.assignment, &self.folder);
            for_each_batch(stream, |batch| {
                let rests = bytes(batch, 2)?;
                let keys = numbers(batch, 0)?.iter().zip(numbers(batch, 1)?);
                keys.enumerate()
                    .try_for_each(|(row, (&part, &high))| writer.push(part, high, rests.value(row)))
            })?;
            writer.finish()
        })
    }
}

impl SparkExecutor {
    fn work<T, E: Into<Failure>>(
        &self,
        step: impl FnOnce(&Work<'_>) -> Result<T, E>,
    ) -> Result<T, Error> {
        self.assignment.work(&self.folder, step)
    }
}

fn slices(parcels: &[PyBackedBytes]) -> Vec<&[u8]> {
    parcels.iter().map(AsRef::as_ref).collect()
}
