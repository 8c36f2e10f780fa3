//! A prepared table on its way into its one run.

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use sha2::{Digest, Sha256};
use waterfall::prepared::{self, Columns, PreparedTable, Shape};
use waterfall::{Role, Stage, Terms};
use waterfall_input::{Phrase, Setting, phrase};
use zeroize::Zeroizing;

use super::draft::require_one_sided;
use super::manifest::{self, Table};
use super::part::ColumnFile;
use super::pins::Unapplied;
use super::{Account, KEYS, LOCK, MANIFEST, Part, SPENT};
use crate::room::sync_folder;
use crate::{Error, ErrorKind, Event, Job, files};

const READ_BYTES: usize = 1 << 20;
const SPENT_TEXT: &str =
    "This table has served its one run, and its keys are erased. The folder can be removed.\n";

/// A table that is unspent and under the job's terms. Nobody else can open it until this is dropped.
pub(crate) struct Opened {
    pub folder: PathBuf,
    pub role: Role,
    manifest: Table,
    shape: Shape,
    keys: Mutex<Zeroizing<Vec<u8>>>,
    _lock: File,
}

impl Opened {
    /// Checks all but the parts, and changes nothing.
    pub fn open(job: &Job<'_>, role: Role, folder: &Path) -> Result<Self, Error> {
        let lock = lock(folder)?;
        if folder.join(SPENT).symlink_metadata().is_ok() {
            // A crash can have come between the mark and the erasing.
            let _ = erase(&folder.join(KEYS));
            return Err(spent(folder, "it has served its run"));
        }
        let manifest =
            manifest::read(&folder.join(MANIFEST)).map_err(|why| unusable(folder, why))?;
        require_one_sided(job)?;
        check_terms(job, role, folder, &manifest)?;
        let terms = &job.agreement.protocol;
        let rows = (manifest.parts.iter()).try_fold(0u64, |rows, part| rows.checked_add(part.rows));
        let account = &manifest.account;
        if rows != (account.padded_len as u64).checked_add(terms.dummy_rows() as u64)
            || account.levels.len() != terms.identifiers()
            || account.clipping.len() != terms.sums(role)
        {
            return Err(unusable(folder, "its manifest is damaged"));
        }
        Ok(Self {
            keys: Mutex::new(read_keys(folder, &manifest.keys_sha256)?),
            folder: folder.to_owned(),
            role,
            shape: Shape::new(terms, role),
            manifest,
            _lock: lock,
        })
    }

    pub fn id(&self) -> &str {
        &self.manifest.id
    }

    pub fn account(&self) -> &Account {
        &self.manifest.account
    }

    /// The job's settings for reading rows that the table was not read with.
    pub fn unapplied(&self, job: &Job<'_>) -> Vec<Unapplied> {
        self.manifest
            .pins
            .unapplied(&job.agreement.terms, self.id())
    }

    /// Reads every part, and compares it with its checksums.
    pub fn verify(&self, job: &Job<'_>) -> Result<(), Error> {
        let widths = self.shape.column_bytes();
        let parts = &self.manifest.parts;
        let rows: u64 = parts.iter().map(|part| part.rows).sum();
        let total = rows.saturating_mul(self.shape.row_bytes() as u64);
        let done = Mutex::new(0);
        let advance = |bytes: usize| {
            let mut done = done.lock().unwrap_or_else(PoisonError::into_inner);
            *done += bytes as u64;
            let progress = prepared::progress(Stage::Verifying, *done, total);
            let stage = "checking the prepared table";
            (job.observer)(Event::Progress { stage, progress });
        };
        advance(0);
        let verify = |part: &Part, column: usize| {
            let damaged = |error| unusable(&self.folder, error);
            let mut file = part
                .open(&self.folder, column, widths[column])
                .map_err(damaged)?;
            let mut buffer = Zeroizing::new(vec![0; READ_BYTES]);
            loop {
                job.interrupt.check()?;
                match file.read(&mut buffer).map_err(damaged)? {
                    0 => return Ok(()),
                    bytes => advance(bytes),
                }
            }
        };
        let columns = |part| {
            (0..widths.len())
                .into_par_iter()
                .try_for_each(|column| verify(part, column))
        };
        let verified: Result<(), Error> = parts.par_iter().try_for_each(columns);
        (job.observer)(Event::Finished);
        verified
    }

    /// The table for the protocol, which takes the keys with it.
    pub fn for_protocol<'a>(&'a self, terms: &'a Terms) -> Result<PreparedTable<'a>, Error> {
        let keys = std::mem::take(&mut *self.keys.lock().unwrap_or_else(PoisonError::into_inner));
        let account = self.account();
        PreparedTable::new(
            terms,
            self.role,
            account.padded_len,
            &account.campaigns,
            &keys,
            self,
        )
        .map_err(|error| unusable(&self.folder, error))
    }

    /// Fails now if [`Opened::spend`] would.
    pub fn check_spendable(&self) -> Result<(), Error> {
        let check = || {
            files::check_replaceable(&self.folder.join(SPENT))?;
            File::options().write(true).open(self.folder.join(KEYS))
        };
        check().map(drop).map_err(|error| {
            unusable(
                &self.folder,
                format!("it could not be marked as spent: {error}"),
            )
        })
    }

    /// Marks the table as spent, durably, and erases its keys from the disk. Of two callers only one
    /// succeeds, even on a file system that has no locks. `marked` is called once the mark is there.
    pub fn spend(&self, marked: impl FnOnce()) -> Result<(), Error> {
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::AlreadyExists => spent(&self.folder, "another run has just taken it"),
            _ => unusable(
                &self.folder,
                format!("it cannot be marked as spent: {error}"),
            ),
        };
        let mut mark = File::create_new(self.folder.join(SPENT)).map_err(failed)?;
        marked();
        // The name is the mark, so a full disk may cost the words.
        let _ = mark.write_all(SPENT_TEXT.as_bytes());
        (mark.sync_all())
            .and_then(|()| sync_folder(&self.folder))
            .and_then(|()| erase(&self.folder.join(KEYS)))
            .map_err(failed)
    }
}

impl Columns for Opened {
    fn read(&self, column: usize) -> Box<dyn Read + Send + '_> {
        Box::new(WholeColumn {
            table: self,
            column,
            parts: self.manifest.parts.iter(),
            file: None,
        })
    }
}

/// One column of each part in turn. The checksums are compared again, since hours may have passed.
struct WholeColumn<'a> {
    table: &'a Opened,
    column: usize,
    parts: std::slice::Iter<'a, Part>,
    file: Option<ColumnFile<'a>>,
}

impl Read for WholeColumn<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.file.as_mut().map_or(Ok(0), |file| file.read(buffer))?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            let Some(part) = self.parts.next() else {
                return Ok(0);
            };
            let width = self.table.shape.column_bytes()[self.column];
            self.file = Some(part.open(&self.table.folder, self.column, width)?);
        }
    }
}

/// The system releases it when the file is closed, or the process ends in any way.
fn lock(folder: &Path) -> Result<File, Error> {
    let mut options = File::options();
    let lock = options
        .read(true)
        .write(true)
        .create(true)
        .open(folder.join(LOCK));
    let lock = lock.map_err(|error| unusable(folder, format!("it must be writable: {error}")))?;
    match lock.try_lock() {
        Err(TryLockError::WouldBlock) => Err(spent(folder, "another run is using it")),
        // Where there are no locks, the mark still refuses the second run.
        _ => Ok(lock),
    }
}

fn check_terms(job: &Job<'_>, role: Role, folder: &Path, manifest: &Table) -> Result<(), Error> {
    let agreement = &job.agreement;
    let folder = folder.display();
    if manifest.role != role.to_string() {
        let other = &manifest.role;
        return Err(Error::usage(format!(
            "{folder} was prepared for the {other}, and cannot be the {role}'s table"
        )));
    }
    let mut differences = Vec::new();
    for difference in prepared::differences_from(&agreement.protocol, &manifest.terms) {
        differences.push(phrase!(
            agreement.label(&difference.term),
            format!(
                " is {} there, and {} in this run",
                difference.theirs, difference.ours
            )
        ));
    }
    differences.extend(manifest.pins.other_columns(agreement, role));
    let stored = manifest.account.padded_len;
    if let Some(padded) = job.pad_to.filter(|&padded| padded as usize != stored) {
        differences.push(phrase!(
            Setting::PadTo,
            format!(" is {padded} in this run, and the table has {stored} records")
        ));
    }
    let listed = differences
        .into_iter()
        .reduce(|all, next| phrase!(all, "; ", next));
    listed.map_or(Ok(()), |listed: Phrase| {
        Err(Error::usage(phrase!(
            format!("{folder} was prepared under other terms: "),
            listed
        )))
    })
}

fn read_keys(folder: &Path, sha256: &str) -> Result<Zeroizing<Vec<u8>>, Error> {
    /// More than the keys of the most levels, so that no copy is left behind by growing.
    const ROOM: usize = 4096;
    let mut keys = Zeroizing::new(Vec::with_capacity(2 * ROOM));
    let read = File::open(folder.join(KEYS))
        .and_then(|file| file.take(ROOM as u64).read_to_end(&mut keys));
    read.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => unusable(
            folder,
            "its keys are missing. If they were moved away, move them back",
        ),
        _ => unusable(folder, format!("its keys cannot be read: {error}")),
    })?;
    match hex::encode(Sha256::digest(&*keys)) == sha256 {
        true => Ok(keys),
        false => Err(unusable(
            folder,
            "its keys are damaged, erased, or those of another table",
        )),
    }
}

/// Overwrites the file before it removes it, which also erases it under any other name that it has.
fn erase(path: &Path) -> io::Result<()> {
    let mut file = File::options().write(true).open(path)?;
    let length = file.metadata()?.len();
    // A file system that copies on write needs room for this, and would keep the old bytes anyway.
    let _ = io::copy(&mut io::repeat(0).take(length), &mut file).and_then(|_| file.sync_all());
    drop(file);
    fs::remove_file(path)
}

pub(crate) fn spent(folder: &Path, why: impl Display) -> Error {
    let message = format!(
        "the prepared table {} cannot be used: {why}. A second run with one table would show the peer \
         who is in it, so prepare it again",
        folder.display()
    );
    Error::new(ErrorKind::BudgetSpent, message)
}

fn unusable(folder: &Path, why: impl Display) -> Error {
    Error::input(format!(
        "cannot use the prepared table {}: {why}",
        folder.display()
    ))
}
