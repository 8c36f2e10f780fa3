//! The library, as a program uses it.
#![allow(clippy::unwrap_used)]

mod jobs;
mod layers;
mod parties;
mod terms;

use std::path::PathBuf;

use tempfile::TempDir;
use waterfall_job::{Error, ErrorKind, Format, Input, JobTerms};

/// Exact sums under a weak budget, so that runs are charged and still have a known answer.
const CHARGED: &str = "id = 'email'\nsum = 'amount'\nexact-sums = true\nepsilon = 9\nruns = 2";

/// A folder with the two parties' tables.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("visitors.csv", "email\nana@example.com\nbo@example.com\n");
        folder.write(
            "orders.csv",
            "email,amount\nAna@example.com,25.50\ncy@example.com,7\n",
        );
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    fn input(&self, name: &str) -> Input<'static> {
        Input::file(self.path(name), &Format::default())
    }
}

fn terms(text: &str) -> JobTerms {
    JobTerms::from_toml(text).unwrap()
}

#[track_caller]
fn fails<T>(result: Result<T, Error>, kind: ErrorKind, words: &str) -> Error {
    let error = result.err().unwrap();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words), "{error}");
    error
}
