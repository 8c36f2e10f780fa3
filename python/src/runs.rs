//! The functions that give a run's result: by running the protocol, which can be charged, or from a ledger.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use waterfall_input::phrase;
use waterfall_job::{DryRun, Error, Interrupt, Link, Report, ReportFiles, Setting};

use crate::commands::{Rendered, role_named, with_job};
use crate::errors::{as_keyword, exception, usage};
use crate::events::Observer;
use crate::keywords::Keywords;
use crate::options::{AttestationOptions, JobOptions, LinkOptions};
use crate::results::{Tables, tables};
use crate::tables::TableArgument;
use crate::worker;

/// A run's result as JSON and as text, its page and its tables unless it was a dry run, and the
/// failure if a file could not be written.
type Delivered = (Rendered, Option<(String, Tables)>, Option<PyErr>);

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(kept_result, module)?)?;
    module.add_function(wrap_pyfunction!(run_both, module)?)?;
    module.add_function(wrap_pyfunction!(run_party, module)?)
}

#[pyfunction]
fn run_both(
    publisher: TableArgument,
    advertiser: TableArgument,
    keywords: &Bound<'_, PyDict>,
    watcher: Bound<'_, PyAny>,
) -> PyResult<Delivered> {
    let mut keywords = Keywords::new(keywords)?;
    let is_dry = keywords.switch(Setting::DryRun)?;
    let own = JobOptions::take(&mut keywords)?;
    let of_publisher = keywords.list(Setting::PublisherColumn, str::parse)?;
    let of_advertiser = keywords.list(Setting::AdvertiserColumn, str::parse)?;
    deliver(with_job(keywords, watcher, move |job, inputs| {
        let job = own.apply(job);
        let publisher = inputs.for_job(publisher).with_columns(of_publisher);
        let advertiser = inputs.for_job(advertiser).with_columns(of_advertiser);
        if is_dry {
            job.dry_run_both(publisher, advertiser).map(of_dry_run)
        } else {
            job.run_both(publisher, advertiser).map(|r| of_report(&r))
        }
    })?)
}

#[pyfunction]
fn run_party(
    role: &str,
    table: TableArgument,
    keywords: &Bound<'_, PyDict>,
    watcher: Bound<'_, PyAny>,
) -> PyResult<Delivered> {
    let role = role_named(role)?;
    let mut keywords = Keywords::new(keywords)?;
    let is_dry = keywords.switch(Setting::DryRun)?;
    let notifies = keywords.switch(Setting::NotifyPeer)?;
    let own = JobOptions::take(&mut keywords)?;
    let options = LinkOptions::take(&mut keywords)?;
    let attestation = AttestationOptions::take(&mut keywords)?;
    let columns = keywords.list(Setting::Column, str::parse)?;
    // A key may come from a pipe, which can be read only once.
    let opened = Arc::new(OnceLock::new());
    let for_notice = (options.clone(), Arc::clone(&opened));
    let result = with_job(keywords, watcher.clone(), move |job, inputs| {
        let job = own
            .apply(job)
            .with_max_peer_records(options.max_peer_records);
        let attestation = attestation.open()?;
        let link = options.open()?.with_attestation(attestation);
        let link = opened.get_or_init(|| link);
        let input = inputs.for_job(table).with_columns(columns);
        if is_dry {
            job.dry_run_party(role, input, link).map(of_dry_run)
        } else {
            job.run_party(role, input, link).map(|r| of_report(&r))
        }
    });
    let result = result.and_then(deliver);
    // To the job, a frame that raises or a warning that is made an error is an interrupt, of which it
    // would not tell the peer. Ctrl-C is not an `Exception`.
    if notifies
        && let Err(raised) = &result
        && raised.is_instance_of::<PyException>(watcher.py())
        && !watcher.getattr("has_sought_peer")?.is_truthy()?
    {
        // Only the type is named, since a frame's own exception may quote its cells.
        let cause = raised.get_type(watcher.py()).name()?.to_string();
        notify_peer(cause, for_notice, watcher)?;
    }
    result
}

#[pyfunction]
fn kept_result(file: PathBuf, keywords: &Bound<'_, PyDict>) -> PyResult<Delivered> {
    let py = keywords.py();
    let mut keywords = Keywords::new(keywords)?;
    let number = keywords.one(Setting::Result)?;
    let number = number.ok_or_else(|| {
        usage(phrase!(
            Setting::Report,
            " and ",
            Setting::Csv,
            " need ",
            Setting::Result
        ))
    })?;
    let page = keywords.path(Setting::Report)?;
    let csv = keywords.path(Setting::Csv)?;
    let files = ReportFiles {
        page: page.as_deref(),
        csv: csv.as_deref(),
        spelling: as_keyword,
    };
    let recall = || files.recall(&file, number, &|_| {}, &Interrupt::default());
    deliver(py.detach(|| recall().map(|report| of_report(&report))))
}

/// It does nothing if there is no link, since the party's own error then says why.
fn notify_peer(
    cause: String,
    (options, opened): (LinkOptions, Arc<OnceLock<Link>>),
    watcher: Bound<'_, PyAny>,
) -> PyResult<()> {
    watcher.call_method0("hold_warnings")?;
    let py = watcher.py();
    let watcher = watcher.unbind();
    let notified = worker::run(py, move |caller| {
        let link = match opened.get() {
            Some(link) => link,
            None => &options.open()?,
        };
        let observer = Observer::new(caller, watcher);
        waterfall_job::notify_peer(
            link,
            &cause.into(),
            &|event| observer.observe(event),
            caller.interrupt(),
        );
        Ok(())
    });
    notified.map(drop)
}

/// A run has been paid for, so its report is returned even if a file could not be written.
fn deliver(result: Result<Delivered, Error>) -> PyResult<Delivered> {
    result.or_else(|error| match error.report().map(of_report) {
        Some((rendered, page, _)) => Ok((rendered, page, Some(exception(error)))),
        None => Err(exception(error)),
    })
}

fn of_report(report: &Report) -> Delivered {
    let rendered = (report.to_json_line(as_keyword), report.to_text(as_keyword));
    let page = report.to_html(as_keyword);
    (rendered, Some((page, tables(report))), None)
}

fn of_dry_run(dry_run: DryRun) -> Delivered {
    (
        (dry_run.to_json().to_string(), dry_run.to_text()),
        None,
        None,
    )
}
