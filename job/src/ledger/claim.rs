//! A run that is about to be charged.
//!
//! The ledger's next contents are written beside it and locked, before the party says that it is ready.
//! The charge is then a rename, which needs no room. Other runs count the locked files, so that two do
//! not both count on the last run of a budget.

use std::fs::{self, File};
use std::io::{self, Seek, Write};

use tempfile::NamedTempFile;

use super::{Entry, Ledger, unusable};
use crate::event::Observer;
use crate::files::{folder_of, sync_folder};
use crate::prepared::Opened;
use crate::{Charge, Error, ErrorKind, Event, Fingerprint, Interrupt, files};

/// It is given up if it is dropped, or if the process ends in any way.
pub(crate) struct Claim<'a> {
    ledger: &'a Ledger,
    entry: Entry,
    earlier_runs: usize,
    next: NamedTempFile,
    /// What `next` holds.
    text: String,
}

impl Ledger {
    /// Shows that the ledger can be written, and claims one of its runs.
    pub fn claim(
        &self,
        partner: Option<Fingerprint>,
        table: Option<&Opened>,
        interrupt: &Interrupt,
    ) -> Result<Claim<'_>, Error> {
        let (_lock, account) = self.lock_for(table)?;
        let entry = Entry::now(partner, table.map(Opened::id));
        let failed = |error| unusable(&self.path, error);
        let earlier_runs = account.charged.len();
        if earlier_runs + self.count_claims().map_err(failed)? >= self.runs {
            let message = format!(
                "the privacy budget is spent: other runs are just now taking all that {} has left",
                self.path.display()
            );
            return Err(Error::new(ErrorKind::BudgetSpent, message));
        }
        let _postponed = interrupt.postpone()?;
        // A folder can take new files while the ledger cannot be replaced, as when it is a mount point.
        match fs::read(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            bytes => files::replace(&self.path, &bytes.map_err(failed)?).map_err(failed)?,
        }
        let next = NamedTempFile::with_prefix_in(self.claim_prefix(), folder_of(&self.path));
        let mut next = next.map_err(failed)?;
        next.as_file()
            .try_lock()
            .map_err(|error| failed(error.into()))?;
        let text = self.fresh.encode_after(&account, &entry);
        overwrite(next.as_file_mut(), &text).map_err(failed)?;
        sync_folder(folder_of(&self.path)).map_err(failed)?;
        Ok(Claim {
            ledger: self,
            entry,
            earlier_runs,
            next,
            text,
        })
    }

    fn claim_prefix(&self) -> String {
        format!(
            ".{}.next-",
            self.path.file_name().unwrap_or_default().to_string_lossy()
        )
    }

    /// The claims that other runs hold. Those of runs that were killed are removed.
    fn count_claims(&self) -> io::Result<usize> {
        let prefix = self.claim_prefix();
        let mut held = 0;
        for entry in folder_of(&self.path).read_dir()? {
            let entry = entry?;
            if entry.file_name().to_string_lossy().starts_with(&prefix)
                && let Ok(file) = File::options().read(true).write(true).open(entry.path())
            {
                match file.try_lock() {
                    Ok(()) => drop(fs::remove_file(entry.path())),
                    Err(_) => held += 1,
                }
            }
        }
        Ok(held)
    }
}

impl Claim<'_> {
    pub fn earlier_runs(&self) -> u64 {
        self.earlier_runs as u64
    }

    /// Before this one is charged.
    pub fn runs_left(&self) -> usize {
        self.ledger.runs - self.earlier_runs
    }

    /// Counts the run, durably, and returns how many are left after it. As soon as it counts, `note_cost`
    /// gets its cost, and the charge that an interrupt would report.
    pub fn charge(
        mut self,
        table: Option<&Opened>,
        observer: Observer<'_>,
        interrupt: &Interrupt,
        note_cost: impl FnOnce(&mut Charge, String),
    ) -> Result<usize, Error> {
        let ledger = self.ledger;
        let path = &ledger.path;
        let failed = |error| unusable(path, error);
        let (_lock, account) = ledger.lock_for(table)?;
        // Another run may have been charged since the claim.
        let text = ledger.fresh.encode_after(&account, &self.entry);
        if text != self.text {
            overwrite(self.next.as_file_mut(), &text).map_err(failed)?;
        }
        files::copy_access(path, self.next.as_file()).map_err(failed)?;

        let run = account.charged.len() + 1;
        let runs = ledger.runs;
        let mut postponed = interrupt.postpone()?;
        self.next
            .persist(path)
            .map_err(|error| failed(error.into()))?;
        let cost = format!("it is run {run} of {runs} in {}", path.display());
        note_cost(&mut postponed.charge, cost);
        sync_folder(folder_of(path)).map_err(failed)?;
        drop(postponed);
        observer(Event::Charged {
            ledger: path,
            run,
            runs,
        });
        Ok(runs - run)
    }
}

fn overwrite(file: &mut File, text: &str) -> io::Result<()> {
    file.rewind()?;
    file.write_all(text.as_bytes())?;
    file.set_len(text.len() as u64)?;
    file.sync_all()
}
