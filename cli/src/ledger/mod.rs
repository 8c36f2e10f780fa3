//! A file that holds a party to its number of runs.
//!
//! Each charge writes a whole new file and renames it over the old one, so a crash leaves one or
//! the other. A rename would drop a lock on the ledger itself, so the lock is on a file beside it.

mod format;

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use waterfall::Terms;

use crate::failure::Failure;
use crate::output::counted;
use crate::{files, output};
use format::Account;

/// A million runs take 16 MB.
const MAX_BYTES: u64 = 1 << 26;
/// Another run holds the lock only while it reads and writes the ledger.
const LOCK_WAIT: Duration = Duration::from_secs(30);

pub struct Ledger {
    /// With links followed, so that all names of a ledger share one file and one lock.
    path: PathBuf,
    /// What a ledger under these terms holds before its first run.
    fresh: Account,
    runs: usize,
}

impl Ledger {
    /// Checks that the ledger, if there is one, has a run left under `terms`, and changes nothing in it.
    pub fn open(path: Option<&Path>, terms: &Terms) -> Result<Option<Self>, Failure> {
        let Some(path) = path else { return Ok(None) };
        let privacy = terms.privacy().ok_or_else(|| {
            Failure::Usage(
                "--no-dp spends more than any budget, so it cannot have a --ledger".into(),
            )
        })?;
        let path = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => path.to_owned(),
            _ => fs::canonicalize(path).map_err(|error| unusable(path, error))?,
        };
        let ledger = Self {
            path,
            fresh: Account::new(terms, privacy),
            runs: privacy.runs as usize,
        };
        ledger.lock_and_read()?;
        Ok(Some(ledger))
    }

    /// Counts a run, durably, and returns how many are left after it.
    pub fn charge(&self) -> Result<usize, Failure> {
        let (_lock, mut account) = self.lock_and_read()?;
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        account.charged.push(now.as_secs());
        (files::replace(&self.path, account.encode().as_bytes()))
            .map_err(|error| unusable(&self.path, error))?;
        let (path, used) = (self.path.display(), account.charged.len());
        let new = if used == 1 { "the new ledger " } else { "" };
        output::tell(
            "ledger",
            format_args!("run {used} of {} is charged to {new}{path}", self.runs),
        );
        Ok(self.runs - used)
    }

    /// The lock, and an account that is under our terms and has a run left.
    fn lock_and_read(&self) -> Result<(File, Account), Failure> {
        let lock = self.lock()?;
        let path = self.path.display();
        let account = match files::read_text(&self.path, MAX_BYTES) {
            Err(error) if error.kind() == ErrorKind::NotFound => self.fresh.clone(),
            Err(error) => return Err(unusable(&self.path, error)),
            Ok(text) => Account::decode(&text).map_err(|why| unusable(&self.path, why))?,
        };
        if let Some((term, pinned, ours)) = account.difference(&self.fresh) {
            return Err(Failure::Usage(format!(
                "the budget in {path} is for other terms: {term} is {pinned} there, and {ours} in \
                 this run. A budget holds only under the terms that it was calibrated for"
            )));
        }
        if account.charged.len() >= self.runs {
            return Err(Failure::Spent(format!(
                "the privacy budget is spent: {path} allows {}, and has none left",
                counted(self.runs, "run"),
            )));
        }
        Ok((lock, account))
    }

    /// The system releases it when the file is closed, or the process ends in any way.
    fn lock(&self) -> Result<File, Failure> {
        let mut name = self.path.clone().into_os_string();
        name.push(".lock");
        let file = File::options().create(true).append(true).open(name);
        let file = file.map_err(|error| unusable(&self.path, error))?;
        let deadline = Instant::now() + LOCK_WAIT;
        loop {
            match file.try_lock() {
                Ok(()) => return Ok(file),
                Err(TryLockError::Error(error)) => return Err(unusable(&self.path, error)),
                Err(_) if Instant::now() < deadline => thread::sleep(Duration::from_millis(5)),
                Err(_) => return Err(unusable(&self.path, "another run keeps it locked")),
            }
        }
    }
}

fn unusable(path: &Path, why: impl Display) -> Failure {
    Failure::Input(format!("cannot use the ledger {}: {why}", path.display()))
}
