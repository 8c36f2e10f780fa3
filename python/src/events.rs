//! From a job's events to the methods of `waterfall._watcher.Watcher`.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use waterfall_input::{Progress, counted};
use waterfall_job::{Event, printable};

use crate::errors::spelled;
use crate::worker::Caller;

/// The job waits for the GIL at each call, so progress within a stage is passed on only this often.
const PROGRESS_EVERY: Duration = Duration::from_millis(200);

pub struct Observer {
    caller: Caller,
    watcher: Arc<Py<PyAny>>,
    /// The stage that was last shown, and when.
    shown: Mutex<(String, Instant)>,
    /// How far each table has been read.
    tables: Mutex<BTreeMap<String, Progress>>,
    has_read: AtomicBool,
}

impl Observer {
    pub fn new(caller: &Caller, watcher: Py<PyAny>) -> Self {
        Self {
            caller: caller.clone(),
            watcher: Arc::new(watcher),
            shown: Mutex::new((String::new(), Instant::now())),
            tables: Mutex::default(),
            has_read: AtomicBool::default(),
        }
    }

    pub fn observe(&self, event: Event<'_>) {
        match event {
            Event::Reading {
                source, progress, ..
            } => self.show_reading(source, progress),
            Event::Progress {
                stage, progress, ..
            } => {
                let detail = format!("pass {}", progress.pass + 1);
                self.show(stage, detail, progress.done, Some(progress.total));
            }
            event => {
                self.note_step(event);
                match event.news() {
                    Some(("warning", warning)) => self.call("warn", (spelled(&warning),)),
                    Some((label, line)) => self.call("inform", (label, spelled(&line))),
                    None => {}
                }
            }
        }
    }

    fn note_step(&self, event: Event<'_>) {
        match event {
            Event::Identified(_) => self.call("note_seeking", ()),
            Event::Read(_) => self.has_read.store(true, Ordering::Release),
            // The check of a prepared table finishes too, before its account is given.
            Event::Charged { .. } | Event::Finished if self.has_read.load(Ordering::Acquire) => {
                self.call("hold_warnings", ());
            }
            _ => {}
        }
    }

    fn show_reading(&self, source: &str, progress: Progress) {
        let mut tables = self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        tables.insert(source.to_owned(), progress);
        let rows: u64 = tables.values().map(|table| table.rows).sum();
        // Files count in bytes and frames in rows, so each table is an equal part of the whole.
        let thousandths = |table: &Progress| Some(1000 * table.done / table.total?.max(1));
        let done: Option<u64> = tables.values().map(thousandths).sum();
        let total = done.map(|_| 1000 * tables.len() as u64);
        drop(tables);
        self.show(
            "reading",
            counted(rows as usize, "row"),
            done.unwrap_or(0),
            total,
        );
    }

    fn show(&self, stage: &str, detail: String, done: u64, total: Option<u64>) {
        let mut shown = self.shown.lock().unwrap_or_else(PoisonError::into_inner);
        if shown.0 == stage && shown.1.elapsed() < PROGRESS_EVERY {
            return;
        }
        *shown = (stage.to_owned(), Instant::now());
        drop(shown);
        self.call("advance", (printable(stage), detail, done, total));
    }

    fn call(
        &self,
        method: &'static str,
        arguments: impl for<'py> PyCallArgs<'py> + Send + 'static,
    ) {
        let watcher = Arc::clone(&self.watcher);
        self.caller
            .ask(move |py| watcher.bind(py).call_method1(method, arguments).map(drop));
    }
}
