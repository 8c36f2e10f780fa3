//! Each function: from its keywords to a call of the job library, and from the result to text.

use std::ffi::OsString;
use std::panic;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use waterfall_input::{IdentifierSpec, phrase};
use waterfall_job::{Check, Error, Event, Job, JobTerms, Key, Plan, Report, Role, Setting};

use crate::errors::{as_keyword, exception, spelled, usage};
use crate::events::Observer;
use crate::keywords::Keywords;
use crate::options::{self, JobOptions, LinkOptions, SizeOptions, with};
use crate::tables::{Inputs, Table};
use crate::worker;

/// The exit status of a Rust program that panics.
const CRASHED: u8 = 101;

/// A result as JSON and as text.
type Rendered = (String, String);

/// A run's result as JSON and as text, its page, and the failure if a file could not be written.
type Delivered = (Rendered, String, Option<PyErr>);

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(run_both, module)?)?;
    module.add_function(wrap_pyfunction!(run_party, module)?)?;
    module.add_function(wrap_pyfunction!(prepare, module)?)?;
    module.add_function(wrap_pyfunction!(check, module)?)?;
    module.add_function(wrap_pyfunction!(plan, module)?)?;
    module.add_function(wrap_pyfunction!(keygen, module)?)?;
    module.add_function(wrap_pyfunction!(fingerprint, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)
}

#[pyfunction]
fn run_both(
    publisher: Table,
    advertiser: Table,
    keywords: &Bound<'_, PyDict>,
    watcher: Bound<'_, PyAny>,
) -> PyResult<Delivered> {
    let mut keywords = Keywords::new(keywords)?;
    let own = JobOptions::take(&mut keywords)?;
    let of_publisher = keywords.list(Setting::PublisherColumn, str::parse)?;
    let of_advertiser = keywords.list(Setting::AdvertiserColumn, str::parse)?;
    deliver(with_job(keywords, watcher, move |job, inputs| {
        own.apply(job).run_both(
            inputs.for_job(publisher).with_columns(of_publisher),
            inputs.for_job(advertiser).with_columns(of_advertiser),
        )
    })?)
}

#[pyfunction]
fn run_party(
    role: &str,
    table: Table,
    keywords: &Bound<'_, PyDict>,
    watcher: Bound<'_, PyAny>,
) -> PyResult<Delivered> {
    let role = role_named(role)?;
    let mut keywords = Keywords::new(keywords)?;
    let own = JobOptions::take(&mut keywords)?;
    let link = LinkOptions::take(&mut keywords)?;
    let columns = keywords.list(Setting::Column, str::parse)?;
    deliver(with_job(keywords, watcher, move |job, inputs| {
        let input = inputs.for_job(table).with_columns(columns);
        own.apply(job).run_party(role, input, &link.open()?)
    })?)
}

#[pyfunction]
fn prepare(
    role: &str,
    table: Table,
    out: PathBuf,
    keywords: &Bound<'_, PyDict>,
    watcher: Bound<'_, PyAny>,
) -> PyResult<Rendered> {
    let role = role_named(role)?;
    let mut keywords = Keywords::new(keywords)?;
    let size = SizeOptions::take(&mut keywords)?;
    let columns = keywords.list(Setting::Column, str::parse)?;
    let prepared = with_job(keywords, watcher, move |job, inputs| {
        let input = inputs.for_job(table).with_columns(columns);
        size.apply(job).prepare(role, input, out)
    });
    let prepared = prepared?.map_err(exception)?;
    Ok((
        prepared.to_json(as_keyword).to_string(),
        prepared.to_text(as_keyword),
    ))
}

#[pyfunction]
fn check(
    py: Python<'_>,
    table: Table,
    keywords: &Bound<'_, PyDict>,
    watcher: Py<PyAny>,
) -> PyResult<Rendered> {
    let mut keywords = Keywords::new(keywords)?;
    let columns = keywords.list(Setting::Column, str::parse)?;
    let format = options::format(&mut keywords)?;
    let (terms, file) = keywords.into_terms()?;
    let checked = worker::run(py, move |caller| {
        let observer = Observer::new(caller, watcher);
        let input = Inputs::new(caller, format).for_check(table);
        let input = input.with_columns(columns);
        let check = Check::run(&terms, file.as_ref(), input, &|event| {
            observer.observe(event)
        })?;
        Ok((
            check.to_json(as_keyword).to_string(),
            check.to_text(as_keyword),
        ))
    });
    checked?.map_err(exception)
}

#[pyfunction]
fn plan(
    py: Python<'_>,
    advertiser_rows: &Bound<'_, PyAny>,
    keywords: &Bound<'_, PyDict>,
    watcher: Py<PyAny>,
) -> PyResult<Rendered> {
    let mut keywords = Keywords::new(keywords)?;
    let levels = keywords.one::<u8>(Setting::Levels)?;
    let rows = keywords.one::<u32>(Setting::Rows)?;
    let advertiser_rows: Option<u32> = advertiser_rows
        .extract()
        .map_err(|_| usage("`advertiser_rows` must be a whole number below 2^32"))?;
    let (mut terms, _) = keywords.into_terms()?;
    number_levels(&mut terms, levels)?;
    if rows.is_none() && advertiser_rows.is_some() {
        return Err(usage(phrase!("`advertiser_rows` needs ", Setting::Rows)));
    }
    let planned = worker::run(py, move |caller| {
        let observer = Observer::new(caller, watcher);
        let mut plan = Plan::new(&terms)?;
        for warning in plan.warnings() {
            observer.observe(Event::Warning(&warning));
        }
        if let Some(rows) = rows {
            plan = plan.with_records(rows as usize, advertiser_rows.unwrap_or(rows) as usize)?;
        }
        Ok((
            plan.to_json(as_keyword).to_string(),
            plan.to_text(as_keyword),
        ))
    });
    planned?.map_err(exception)
}

#[pyfunction]
fn keygen(py: Python<'_>, out: PathBuf) -> PyResult<String> {
    let key = py.detach(|| Key::generate(&out)).map_err(exception)?;
    Ok(key.fingerprint().to_string())
}

#[pyfunction]
fn fingerprint(key: PathBuf, watcher: &Bound<'_, PyAny>) -> PyResult<String> {
    let key = watcher.py().detach(|| Key::read(&key)).map_err(exception)?;
    if let Some(warning) = key.warning() {
        watcher.call_method1("warn", (spelled(warning),))?;
    }
    Ok(key.fingerprint().to_string())
}

/// The `waterfall` command, which takes over the process.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    // The command has its own way with panics.
    drop(panic::take_hook());
    py.detach(|| panic::catch_unwind(|| waterfall_cli::main(arguments)).unwrap_or(CRASHED))
}

/// Takes the keywords that every job has, and does `work` with a job that reports to the watcher.
fn with_job<T: Send + 'static>(
    mut keywords: Keywords<'_>,
    watcher: Bound<'_, PyAny>,
    work: impl FnOnce(Job<'_>, &Inputs) -> Result<T, Error> + Send + 'static,
) -> PyResult<Result<T, Error>> {
    let format = options::format(&mut keywords)?;
    let (terms, file) = keywords.into_terms()?;
    let py = watcher.py();
    let watcher = watcher.unbind();
    worker::run(py, move |caller| {
        let observer = Observer::new(caller, watcher);
        let observe = |event: Event<'_>| observer.observe(event);
        let job = Job::new(&terms)?
            .with_observer(&observe)
            .with_interrupt(caller.interrupt())
            .with_spelling(as_keyword);
        let job = with(job, file.as_ref(), Job::with_terms_file);
        work(job, &Inputs::new(caller, format))
    })
}

/// A run has been paid for, so its report is returned even if a file could not be written.
fn deliver(result: Result<Report, Error>) -> PyResult<Delivered> {
    let (report, failure) = match result {
        Ok(report) => (report, None),
        Err(error) => match error.report().cloned() {
            Some(report) => (report, Some(exception(error))),
            None => return Err(exception(error)),
        },
    };
    let rendered = (report.to_json_line(as_keyword), report.to_text(as_keyword));
    Ok((rendered, report.to_html(as_keyword), failure))
}

pub fn role_named(name: &str) -> PyResult<Role> {
    match name {
        "publisher" => Ok(Role::Publisher),
        "advertiser" => Ok(Role::Advertiser),
        _ => Err(usage("`role` must be \"publisher\" or \"advertiser\"")),
    }
}

/// A plan needs only the number of identifiers.
fn number_levels(terms: &mut JobTerms, levels: Option<u8>) -> PyResult<()> {
    match (levels.map(usize::from), terms.id.len()) {
        (None | Some(0), 0) => {
            let advice = phrase!("give ", Setting::Levels, " or ", Setting::Id);
            return Err(usage(advice));
        }
        (Some(levels), 0) => terms.id = (1..=levels).map(IdentifierSpec::numbered).collect(),
        (Some(levels), identifiers) if levels != identifiers => {
            let fault = phrase!(Setting::Levels, " differs from the length of ", Setting::Id);
            return Err(usage(fault));
        }
        _ => {}
    }
    Ok(())
}
