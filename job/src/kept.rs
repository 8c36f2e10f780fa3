//! The results that are kept beside a ledger, as `LEDGER.results/N.json` for run N.
//!
//! Each holds the run's [`Report`], and so no share. Every later release must open these files.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use waterfall_phrase::counted;

use crate::sealed::{Sealed, seal};
use crate::{Error, LedgerRun, LedgerSummary, Receipt, Report, files, room};

const FORMAT: &str = "waterfall-result";
const VERSION: u64 = 1;
/// A thousand campaigns with a hundred sums take less.
const MAX_BYTES: u64 = 1 << 26;

#[derive(Serialize, Deserialize)]
struct Contents<R> {
    format: String,
    version: u64,
    run: usize,
    report: R,
}

/// The folder of a ledger's results.
pub(crate) fn folder(ledger: &Path) -> PathBuf {
    let mut name = ledger.as_os_str().to_owned();
    name.push(".results");
    name.into()
}

/// Shows that a result of so many bytes can be kept, and holds the room for it.
pub(crate) fn hold_room(ledger: &Path, bytes: u64) -> io::Result<File> {
    let folder = folder(ledger);
    match fs::symlink_metadata(&folder) {
        Ok(_) => room::hold(&folder, bytes),
        Err(_) => room::hold(files::folder_of(ledger), bytes),
    }
}

impl LedgerRun {
    pub(crate) fn of(receipt: &Receipt) -> Self {
        Self {
            ledger: receipt.ledger.clone(),
            number: receipt.run,
        }
    }

    fn path(&self) -> PathBuf {
        folder(&self.ledger).join(format!("{}.json", self.number))
    }

    /// Call this once the run is charged. A ledger that was started again, or restored from a copy, gives
    /// out a number for the second time. The earlier result must neither pass for this run's nor be lost.
    pub(crate) fn set_aside_earlier_result(&self) -> Result<(), Error> {
        let path = self.path();
        let now = Timestamp::now().as_microsecond();
        match fs::rename(&path, path.with_extension(format!("before-{now}.json"))) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            moved => moved
                .and_then(|()| files::sync_folder(&folder(&self.ledger)))
                .map_err(|error| self.unkept(&error)),
        }
    }

    /// Writes the result durably, whole or not at all, and for its owner alone.
    pub(crate) fn keep(&self, report: &Report) -> Result<(), Error> {
        let text = seal(&Contents {
            format: FORMAT.into(),
            version: VERSION,
            run: self.number,
            report,
        });
        let (folder, path) = (folder(&self.ledger), self.path());
        let write = || {
            if !folder.exists() {
                files::create_folder(&folder)?;
                self.give_to_owner(&folder);
                files::sync_folder(files::folder_of(&folder))?;
            }
            files::replace_privately(&[(&path, text.as_bytes())])
        };
        write().map_err(|error| self.unkept(&error))?;
        self.give_to_owner(&path);
        Ok(())
    }

    /// Otherwise one run as root would lock the ledger's usual user out. Nobody else may give a file away.
    #[cfg(unix)]
    fn give_to_owner(&self, path: &Path) {
        use std::os::unix::fs::{MetadataExt, lchown};
        let _ =
            fs::metadata(&self.ledger).and_then(|ledger| lchown(path, Some(ledger.uid()), None));
    }

    #[cfg(not(unix))]
    fn give_to_owner(&self, _: &Path) {}

    fn unkept(&self, error: &io::Error) -> Error {
        Error::internal(format!(
            "cannot keep the result in {}: {error}",
            self.path().display()
        ))
    }

    fn decode(&self, text: &str) -> Result<Report, &'static str> {
        const DAMAGED: &str = "it is damaged";
        let sealed = Sealed::parse(text, FORMAT).ok_or("it is not a result of Waterfall's")?;
        if sealed.version().ok_or(DAMAGED)? > VERSION {
            return Err("a later release of Waterfall wrote it");
        }
        // The checksum is of the fields as they were written, so a later release can add some.
        let fields: Value = sealed.open().ok_or(DAMAGED)?;
        let contents = Contents::<Report>::deserialize(fields).map_err(|_| DAMAGED)?;
        if contents.run != self.number {
            return Err("it is the result of another run");
        }
        Some(contents.report)
            .filter(Report::is_whole)
            .ok_or(DAMAGED)
    }
}

impl Report {
    /// The result of the run with this `number`, from 1, as it was kept beside the `ledger`. It renders as
    /// it did then. This costs no run, and changes nothing.
    ///
    /// # Errors
    /// If the ledger has no such run, that run has no result, or the result's file is damaged.
    pub fn of_run(ledger: impl AsRef<Path>, number: usize) -> Result<Self, Error> {
        let ledger = ledger.as_ref();
        let name = ledger.display();
        // A result outlives a ledger that is lost or damaged.
        let charged = LedgerSummary::read(ledger).map(|summary| summary.runs_charged());
        if let Ok(charged) = charged
            && !(1..=charged).contains(&number)
        {
            let runs = counted(charged, "run");
            return Err(Error::usage(format!(
                "there is no run {number}: {name} has {runs}, counted from 1"
            )));
        }
        let ledger = fs::canonicalize(ledger).unwrap_or_else(|_| ledger.to_owned());
        let run = LedgerRun { ledger, number };
        let path = run.path();
        let unusable =
            |why: String| Error::input(format!("cannot use the result {}: {why}", path.display()));
        let text = match files::read_text(&path, MAX_BYTES) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                charged?;
                return Err(Error::input(format!(
                    "run {number} of {name} was charged, but has no result in {}. It failed or is still \
                     under way, it ran elsewhere or on a release that kept no results, or its file was removed",
                    folder(&run.ledger).display()
                )));
            }
            text => text.map_err(|error| unusable(error.to_string()))?,
        };
        let mut report = run.decode(&text).map_err(|why| unusable(why.into()))?;
        report.ledger_run = Some(run);
        Ok(report)
    }
}
