//! From the job's errors, and from panics, to the package's exceptions.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use waterfall_job::{Error, ErrorKind, Phrase, Setting, printable};

/// Where in the code the latest panic was.
static PANIC_PLACE: Mutex<String> = Mutex::new(String::new());

/// A setting's name in Python: `pad_to`.
pub fn keyword(setting: Setting) -> String {
    setting.key().replace('-', "_")
}

/// How messages name a setting. Many keywords are plain words, so they are set off.
pub fn as_keyword(setting: Setting) -> String {
    format!("`{}`", keyword(setting))
}

/// A phrase with its settings as keywords, and with nothing that could act on a terminal.
pub fn spelled(phrase: &Phrase) -> String {
    printable(&phrase.spell(&as_keyword))
}

/// The exception that stands for an error.
pub fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let class = match error.kind() {
        ErrorKind::Usage => "UsageError",
        ErrorKind::Input => "InputError",
        ErrorKind::Peer => "PeerError",
        ErrorKind::BudgetSpent => "BudgetSpentError",
        _ => "InternalError",
    };
    of_class(class, &spelled(error.message()))
}

/// A `UsageError`.
pub fn usage(message: impl Into<Phrase>) -> PyErr {
    exception(Error::new(ErrorKind::Usage, message))
}

pub(crate) fn of_class(class: &str, message: &str) -> PyErr {
    Python::attach(|py| {
        py.import("waterfall._errors")
            .and_then(|module| module.call_method1(class, (message,)))
            .map_or_else(|failure| failure, PyErr::from_value)
    })
}

/// What `work` gives, or an error if it panics. PyO3 would raise the panic's own message, which could
/// quote a cell.
pub fn contained<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let place = PANIC_PLACE.lock().unwrap_or_else(PoisonError::into_inner);
        let message = format!("this is a bug in Waterfall: it crashed at {place}");
        Err(Error::new(ErrorKind::Internal, message))
    })
}

/// Keeps the messages of panics off stderr. An extension module has its own copy of Rust's standard
/// library, so the hook applies to no other.
pub(crate) fn silence_panics() {
    panic::set_hook(Box::new(|info| {
        let place = info.location().map(ToString::to_string);
        *PANIC_PLACE.lock().unwrap_or_else(PoisonError::into_inner) = place.unwrap_or_default();
    }));
}
