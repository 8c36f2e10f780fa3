//! The one machine that holds the draft. It sees counts and the names of files, and never a row.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::Value;
use waterfall::Duplicates;
use waterfall::cluster::PlacedFaults;
use waterfall::prepared::{MAX_RECORDS, stored_dummies};
use waterfall_input::cluster::{Failure, Found, Review};
use waterfall_input::{Phrase, Remark, Setting, counted, phrase};
use zeroize::Zeroizing;

use super::{Assignment, SCRATCH};
use crate::prepared::part::unwritable;
use crate::prepared::{Account, Draft, Part, Prepared};
use crate::{Error, check, input, logs, only_noise};

/// The draft is removed if this is dropped.
pub struct Driver {
    assignment: Arc<Assignment>,
    draft: Draft,
    readings: Vec<Vec<u8>>,
    found: Found,
    /// With the counts of `check`.
    account: Option<(Account, Value)>,
}

/// The rows of a table.
#[derive(Clone, Copy)]
pub struct Size {
    /// Those that are people.
    pub records: usize,
    /// Those that hide how many are.
    pub padding: usize,
    /// Those that make the noise. A report's table has none.
    pub dummies: usize,
    /// The bytes of them all.
    pub bytes: u64,
}

impl Driver {
    /// Draws the keys, and starts a draft beside `target`.
    ///
    /// # Errors
    /// If the terms rule out a prepared table, something is at `target`, or the folder cannot be made.
    pub fn start(assignment: Arc<Assignment>, target: &Path) -> Result<Self, Error> {
        let role = assignment.columns.role;
        let driver = Self {
            draft: Draft::create(&assignment.job, role, &assignment.frame.mappings, target)?,
            assignment,
            readings: Vec::new(),
            found: Found::default(),
            account: None,
        };
        fs::create_dir(driver.scratch()).map_err(|error| unwritable(target, error))?;
        Ok(driver)
    }

    /// The draft's folder, which every machine must see at this path.
    pub fn folder(&self) -> &Path {
        self.draft.folder()
    }

    /// A folder in the draft, for what passes between the steps.
    pub fn scratch(&self) -> PathBuf {
        self.folder().join(SCRATCH)
    }

    /// What the user should hear about the terms.
    pub fn warnings(&self) -> Vec<Phrase> {
        self.assignment.job.agreement.warnings()
    }

    /// How many identifiers the terms name.
    pub fn identifiers(&self) -> usize {
        self.assignment.columns.levels.len()
    }

    /// Whether the terms make one record of a person's rows, and do not refuse them.
    pub fn merges(&self) -> bool {
        self.assignment.job.agreement.protocol.duplicates() == Duplicates::Merge
    }

    /// What the steps have found so far.
    pub fn found(&self) -> &Found {
        &self.found
    }

    /// The places of the columns to read. The first orders the rows.
    ///
    /// # Errors
    /// If the frame lacks a column.
    pub fn places(&self) -> Result<Vec<usize>, Error> {
        self.assignment.work(self.folder(), |work| work.places())
    }

    /// The place of the column of order ids, if all the lines of an order must be in one partition.
    ///
    /// # Errors
    /// As [`Driver::places`].
    pub fn place_of_whole_orders(&self) -> Result<Option<usize>, Error> {
        (self.assignment).work(self.folder(), |work| work.place_of_whole_orders())
    }

    /// Takes each partition's reading, and the decisions that they were read with.
    ///
    /// # Errors
    /// If the table cannot be read as its author meant.
    pub fn review(
        &mut self,
        readings: Vec<Vec<u8>>,
        decisions: Option<&[u8]>,
    ) -> Result<Review, Error> {
        self.readings = readings;
        let readings = self.readings();
        (self.assignment).work(self.folder(), |work| work.review(&readings, decisions))
    }

    /// Takes what so many buckets and pieces have left in the folder.
    ///
    /// # Errors
    /// If one has left nothing, or two rows have one number.
    pub fn collect(&mut self, buckets: usize, pieces: usize) -> Result<(), Error> {
        self.found = (self.assignment).work(self.folder(), |work| work.collect(buckets, pieces))?;
        Ok(())
    }

    /// Takes what a later step found.
    ///
    /// # Errors
    /// If the bytes are damaged.
    pub fn add(&mut self, found: &[u8]) -> Result<(), Error> {
        Ok(self.found.add(found).map_err(Failure::Io)?)
    }

    /// Judges the table as one machine does, and gives its summary and then its warnings. It uses up
    /// what was [found](Driver::found).
    ///
    /// # Errors
    /// If the table cannot be used.
    pub fn conclude(
        &mut self,
        faults: PlacedFaults,
        description: &str,
    ) -> Result<[&[Phrase]; 2], Error> {
        let found = std::mem::take(&mut self.found);
        let job = &self.assignment.job;
        let mut table = self.assignment.work(self.folder(), |work| {
            work.conclude(&self.readings(), found, faults, description)
        })?;
        input::settle_lacked_columns(std::slice::from_mut(&mut table), job.terms_file.as_ref())?;
        only_noise::refuse_read(&table, &job.agreement.protocol)?;
        logs::refuse_unfit(&table, &job.agreement.protocol)?;
        logs::review(&mut table, &job.agreement.protocol);
        let account = Account::to_prepare(&table, job);
        let (account, _) = self.account.insert((account, check::counts(&table)));
        Ok([&account.summary, &account.warnings])
    }

    /// The rows that are to be tagged, once the table is [concluded](Driver::conclude).
    ///
    /// # Errors
    /// If it has too few records, or too many.
    pub fn size(&self) -> Result<Size, Error> {
        let job = &self.assignment.job;
        let (account, _) = self.account.as_ref().ok_or_else(not_concluded)?;
        account.announce(job)?;
        let too_many = |limit: Phrase| {
            let records = counted(account.records, "record");
            let text = phrase!(
                format!("this table has {records}, which is more than "),
                limit
            );
            Err(Error::input(Remark::new(text).in_source(&account.source)))
        };
        let dummies = stored_dummies(&job.agreement.protocol);
        let rows = (account.padded_len + dummies) as u64;
        match account.padded_len.checked_sub(account.records) {
            None => too_many(phrase!(Setting::PadTo, format!(" {}", account.padded_len))),
            Some(_) if account.records > MAX_RECORDS => {
                too_many(format!("the {MAX_RECORDS} that a prepared table can hold").into())
            }
            Some(padding) => Ok(Size {
                records: account.records,
                padding,
                dummies,
                bytes: self.draft.keys().shape().bytes(rows, account.events()),
            }),
        }
    }

    /// The secrets, for each [`Tagger`](super::Tagger).
    pub fn keys(&self) -> Zeroizing<Vec<u8>> {
        self.draft.keys().to_bytes()
    }

    /// Takes what each [`PartsWriter`](super::PartsWriter) gave, and gives the folder its name.
    ///
    /// # Errors
    /// If the parts do not add up to the table, or the folder cannot be written.
    pub fn finish(self, parts: &[Vec<u8>]) -> Result<Prepared, Error> {
        self.size()?;
        fs::remove_dir_all(self.scratch()).map_err(|error| unwritable(self.folder(), error))?;
        let parts = parts.iter().map(|part| serde_json::from_slice(part));
        let parts: Result<Vec<Part>, _> = parts.collect();
        let parts = parts.map_err(|_| Error::internal("a task's account of a part is damaged"))?;
        let (account, counts) = self.account.ok_or_else(not_concluded)?;
        self.draft.finish(parts, account, counts)
    }

    fn readings(&self) -> Vec<&[u8]> {
        self.readings.iter().map(Vec::as_slice).collect()
    }
}

fn not_concluded() -> Error {
    Error::internal("the table has not been counted yet")
}
