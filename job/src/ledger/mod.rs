//! A file that holds a party to its number of runs.
//!
//! Each charge renames a whole new file over the old one, so a crash leaves one or the other. A rename
//! would drop a lock on the ledger itself, so the lock is on a file beside it.

mod claim;
mod format;
mod pinned;
mod summary;
#[cfg(test)]
mod wiring_tests;

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use waterfall::dp::Budget;
use waterfall_input::{Phrase, Setting, counted, phrase};

use crate::agreement::Agreement;
use crate::event::Observer;
use crate::prepared::{self, Opened};
use crate::{Error, ErrorKind, Event, Fingerprint, files};
pub(crate) use claim::Claim;
use format::{Account, Entry};
pub use summary::LedgerSummary;

/// A million runs take up to 200 MB.
const MAX_BYTES: u64 = 1 << 28;
/// Another run holds the lock only while it reads and writes the ledger.
const LOCK_WAIT: Duration = Duration::from_secs(30);

pub(crate) struct Ledger {
    /// With links followed, so that all names of a ledger share one file and one lock.
    path: PathBuf,
    /// What a ledger under these terms holds before its first run.
    fresh: Account,
    budget: Budget,
    runs: usize,
    /// The runs that it had when it was opened.
    charged_at_first: usize,
}

impl Ledger {
    /// Checks that the ledger has a run left under these terms, and changes nothing in it. `partner` is
    /// the peer's key, if the peer is across a network.
    pub fn open(
        path: &Path,
        agreement: &Agreement,
        partner: Option<Fingerprint>,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let privacy = agreement.protocol.privacy().ok_or_else(|| {
            Error::usage(phrase!(
                Setting::NoDp,
                " spends more than any budget, so it cannot have a ",
                Setting::Ledger
            ))
        })?;
        let path = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => path.to_owned(),
            _ => fs::canonicalize(path).map_err(|error| unusable(path, error))?,
        };
        let mut ledger = Self {
            path,
            fresh: Account::new(agreement, privacy),
            budget: privacy.budget,
            runs: privacy.runs as usize,
            charged_at_first: 0,
        };
        let (_, account) = ledger.lock_and_read()?;
        ledger.charged_at_first = account.charged.len();
        for warning in ledger.warnings(&account, partner) {
            observer(Event::Warning(&warning.into()));
        }
        Ok(ledger)
    }

    /// A copy of a prepared folder has no mark, but it has the same id. It then gets the mark too, so
    /// that its keys are gone.
    pub fn refuse_used(&self, table: &Opened) -> Result<(), Error> {
        let (_, account) = self.lock_and_read()?;
        (self.refuse_id(&account, table)).inspect_err(|_| drop(table.spend(|| {})))
    }

    /// As [`Ledger::lock_and_read`], and the account must not have seen this table.
    fn lock_for(&self, table: Option<&Opened>) -> Result<(File, Account), Error> {
        let (lock, account) = self.lock_and_read()?;
        table.map_or(Ok(()), |table| self.refuse_id(&account, table))?;
        Ok((lock, account))
    }

    fn refuse_id(&self, account: &Account, table: &Opened) -> Result<(), Error> {
        let has_id = |entry: &Entry| entry.prepared_table.as_deref() == Some(table.id());
        match account.charged.iter().position(has_id) {
            None => Ok(()),
            Some(index) => Err(prepared::spent(
                &table.folder,
                format!(
                    "it, or a copy of it, served run {} of {}",
                    index + 1,
                    self.path.display()
                ),
            )),
        }
    }

    fn warnings(&self, account: &Account, partner: Option<Fingerprint>) -> Vec<String> {
        let path = self.path.display();
        let mut warnings = Vec::new();
        if account.charged.is_empty() {
            warnings.push(format!(
                "there is no ledger at {path}, so a run starts a new one, with {}. If runs on these \
                 people were made before, find their ledger: a new one forgets what they spent",
                counted(self.runs, "run")
            ));
        }
        let partners = || {
            account
                .charged
                .iter()
                .filter_map(|entry| entry.partner.as_deref())
        };
        if let Some((partner, latest)) = partner
            .map(|key| key.to_string())
            .zip(partners().next_back())
            && !partners().any(|known| known == partner)
        {
            warnings.push(format!(
                "the runs in {path} were with another partner's key, most recently {latest}. This one, \
                 with {partner}, spends the same budget. Check that this is the right ledger"
            ));
        }
        if let Some(owner) = &self.fresh.terms.exact_sums_of
            && account.terms.lacks_owner_of_exact_sums()
        {
            warnings.push(format!(
                "{path} is from a version that did not record who learns exact sums. From this run on \
                 it is pinned as {owner}. If its earlier runs gave exact sums to another party, neither \
                 party's records are protected"
            ));
        }
        warnings
    }

    /// The lock, and an account that is under our terms and has a run left.
    fn lock_and_read(&self) -> Result<(File, Account), Error> {
        let lock = self.lock()?;
        let account = read(&self.path)?.unwrap_or_else(|| self.fresh.clone());
        if account.charged.len() < self.charged_at_first {
            let why = "it has lost runs since this party started, so it was removed or replaced";
            return Err(unusable(&self.path, why));
        }
        let differences = account.terms.differences(&self.fresh.terms).into_iter();
        let differences = differences.map(|(term, pinned, ours)| {
            phrase!(term, format!(" is {pinned} there, and {ours} in this run"))
        });
        if let Some(listed) = differences.reduce(|all: Phrase, next| phrase!(all, "; ", next)) {
            return Err(Error::usage(phrase!(
                format!("the budget in {} is for other terms: ", self.path.display()),
                listed,
                ". A budget holds only under the terms that it was calibrated for"
            )));
        }
        if account.charged.len() < self.runs {
            Ok((lock, account))
        } else {
            Err(self.spent())
        }
    }

    fn spent(&self) -> Error {
        let message = format!(
            "the privacy budget is spent: {} allows {}, and has none left. {}",
            self.path.display(),
            counted(self.runs, "run"),
            choices(self.budget.epsilon(), self.budget.delta())
        );
        Error::new(ErrorKind::BudgetSpent, message)
    }

    /// The system releases it when the file is closed, or the process ends in any way.
    fn lock(&self) -> Result<File, Error> {
        let mut name = self.path.clone().into_os_string();
        name.push(".lock");
        // Windows locks only a file that is open for reading or for writing. Appending is not enough.
        let mut options = File::options();
        let file = options.read(true).write(true).create(true).open(name);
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

fn unusable(path: &Path, why: impl Display) -> Error {
    Error::input(format!("cannot use the ledger {}: {why}", path.display()))
}

/// `None` if there is no file.
fn read(path: &Path) -> Result<Option<Account>, Error> {
    match files::read_text(path, MAX_BYTES) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(unusable(path, error)),
        Ok(text) => Account::decode(&text)
            .map(Some)
            .map_err(|why| unusable(path, why)),
    }
}

/// What the holder of a spent budget can do.
fn choices(epsilon: f64, delta: f64) -> String {
    format!(
        "The choices are to stop, to measure only people who were in none of those runs, or to agree with \
         the other party on a second budget in a new ledger. For a person in both, two budgets like \
         this one add up to epsilon {} and delta {:e}",
        2.0 * epsilon,
        2.0 * delta
    )
}
