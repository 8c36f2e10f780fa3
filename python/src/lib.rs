//! The extension module `waterfall._native`. The work is `waterfall-job`'s, and the functions that
//! users call are in the Python package beside this crate.

#![cfg(feature = "bindings")]

pub mod arrow;
mod commands;
pub mod errors;
mod events;
pub mod keywords;
mod options;
mod results;
mod runs;
mod spark;
mod tables;
pub mod worker;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    errors::silence_panics();
    worker::note_process();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<arrow::ArrowTable>()?;
    commands::register(module)?;
    runs::register(module)?;
    spark::register(module)
}
