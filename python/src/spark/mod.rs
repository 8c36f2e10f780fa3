//! What Spark's executors and driver call. The steps are those of `waterfall_job::prepared::cluster`,
//! and `python/waterfall/_cluster` runs them.

mod columns;
mod driver;
mod executor;
mod tagger;

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use waterfall_input::cluster::{LEVEL_SHIFT, SOLE_BIT};
use waterfall_input::waterfall::cluster::{KEY_LEVEL, MOST_PICKS, SPARE_PICKS};
use waterfall_job::prepared::cluster::{Assignment, Frame};
use waterfall_job::{Error, Job, Setting};

use crate::commands::role_named;
use crate::errors::{contained, exception};
use crate::keywords::Keywords;
use crate::options::{SizeOptions, with};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("SPARK_LEVEL_SHIFT", LEVEL_SHIFT)?;
    module.add("SPARK_SOLE_BIT", SOLE_BIT)?;
    module.add("SPARK_KEY_LEVEL", KEY_LEVEL)?;
    module.add("SPARK_MOST_PICKS", MOST_PICKS)?;
    module.add("SPARK_SPARE_PICKS", SPARE_PICKS)?;
    module.add_class::<SparkAssignment>()?;
    module.add_class::<driver::SparkDriver>()?;
    module.add_class::<driver::SparkSize>()?;
    module.add_class::<driver::SparkPieces>()?;
    module.add_class::<executor::SparkExecutor>()?;
    module.add_class::<tagger::SparkRecordFile>()?;
    module.add_class::<tagger::SparkTagger>()
}

#[pyclass(frozen, module = "waterfall._native")]
struct SparkAssignment(Arc<Assignment>);

#[pymethods]
impl SparkAssignment {
    #[new]
    fn new(
        role: &str,
        names: Vec<String>,
        order_by: String,
        keywords: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let py = keywords.py();
        let role = role_named(role)?;
        let mut keywords = Keywords::new(keywords)?;
        let size = SizeOptions::take(&mut keywords)?;
        let frame = Frame {
            names,
            order_by,
            mappings: keywords.list(Setting::Column, str::parse)?,
            decimal_mark: keywords.one(Setting::DecimalMark)?,
        };
        let (terms, file) = keywords.into_terms()?;
        step(py, || {
            let job = with(Job::new(&terms)?, file.as_ref(), Job::with_terms_file);
            let assignment = Assignment::new(size.apply(job), role, frame)?;
            Ok(Self(Arc::new(assignment)))
        })
    }

    #[getter]
    fn fingerprint(&self) -> String {
        self.0.fingerprint()
    }
}

/// Does `work` without the GIL, which the maker of an Arrow stream needs.
fn step<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    py.detach(|| contained(work)).map_err(exception)
}
