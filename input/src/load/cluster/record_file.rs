//! Record files, which have the rows of whole records, one record after another.

use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use waterfall::cluster::{Builder, Row};

use super::store::{Reader, Writer};
use super::{Found, Work, line_of};

/// A file, and a batch, ends with the first record that takes it to so many rows.
const FILE_ROWS: usize = 1 << 17;
const BATCH_ROWS: usize = 1 << 13;

#[derive(Serialize, Deserialize)]
pub(super) enum Entry {
    /// The start of the record with this number.
    Record(u64),
    /// As for [`Builder::share`].
    Shared {
        class: u64,
        owner: Option<u64>,
    },
    Row(Row),
}

/// Writes record files, and adds up what their records come to.
pub struct RecordWriter {
    folder: PathBuf,
    /// A builder that has no rows.
    empty: Builder,
    name: String,
    writer: Option<Writer>,
    /// The rows that it has been given.
    rows: usize,
    record: Option<u64>,
    found: Found,
}

/// The records of a file, in builders that are ready to finish.
pub struct Batches {
    /// What each batch starts as.
    empty: Builder,
    reader: Reader,
    /// The record that the next batch starts with.
    next_record: Option<u64>,
}

impl Work<'_> {
    /// Starts to write record files. Two attempts may have one `name` only if they have the same
    /// rows. `campaigns` are those of the [`Pieces`](super::Pieces).
    pub fn write_records(&self, name: &str, campaigns: &[String]) -> RecordWriter {
        RecordWriter {
            folder: self.folder.to_owned(),
            empty: Builder::new(self.columns.role, self.settings.terms, campaigns),
            name: name.to_owned(),
            writer: None,
            rows: 0,
            record: None,
            found: Found::default(),
        }
    }

    /// Opens one of the [record files](Found::record_files).
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn batches(&self, name: &str, campaigns: &[String]) -> io::Result<Batches> {
        let empty = Builder::new(self.columns.role, self.settings.terms, campaigns);
        Batches::open(self.folder, name, empty)
    }
}

impl RecordWriter {
    /// Says that `record` and others have this class, and to which `owner` it went, if anyone picked
    /// it. It comes before that record's rows.
    ///
    /// # Errors
    /// If the folder fails.
    pub fn share(&mut self, record: u64, class: u64, owner: Option<u64>) -> io::Result<()> {
        self.writer_of(record)?
            .push(&Entry::Shared { class, owner })
    }

    /// Adds a row from [`Work::split`]. Each record's rows come together, in the order of their numbers.
    ///
    /// # Errors
    /// If the folder fails.
    pub fn push(&mut self, record: u64, row: &[u8]) -> io::Result<()> {
        self.writer_of(record)?.push_encoded(row)
    }

    /// Adds a row that is a record by itself, or that is in none.
    pub(super) fn push_alone(&mut self, row: Row) -> io::Result<()> {
        self.writer_of(row.number)?.push(&Entry::Row(row))
    }

    /// Gives the files, and what their records come to.
    ///
    /// # Errors
    /// If the folder fails, or a row was damaged.
    pub fn finish(mut self) -> io::Result<Found> {
        self.end_file()?;
        Ok(self.found)
    }

    fn writer_of(&mut self, record: u64) -> io::Result<&mut Writer> {
        let is_new = Some(record) != self.record;
        if is_new && self.rows >= FILE_ROWS {
            self.end_file()?;
        }
        let writer = match self.writer.take() {
            Some(writer) => writer,
            None => Writer::create(&self.folder, &self.next_name())?,
        };
        let writer = self.writer.insert(writer);
        if is_new {
            writer.push(&Entry::Record(record))?;
        }
        self.record = Some(record);
        self.rows += 1;
        Ok(writer)
    }

    fn next_name(&self) -> String {
        format!("records-{}-{}", self.name, self.found.record_files.len())
    }

    fn end_file(&mut self) -> io::Result<()> {
        let Some(writer) = self.writer.take() else {
            return Ok(());
        };
        writer.finish()?;
        let name = self.next_name();
        for builder in Batches::open(&self.folder, &name, self.empty.clone())? {
            let batch = builder?.finish();
            self.found.grouped.add_orders(batch.orders, line_of);
            self.found.totals.merge(batch.totals);
        }
        self.found.record_files.insert(name);
        self.rows = 0;
        Ok(())
    }
}

impl Iterator for Batches {
    type Item = io::Result<Builder>;

    fn next(&mut self) -> Option<Self::Item> {
        self.fill().transpose()
    }
}

impl Batches {
    fn open(folder: &Path, name: &str, empty: Builder) -> io::Result<Self> {
        Ok(Self {
            empty,
            reader: Reader::open(folder, name)?,
            next_record: None,
        })
    }

    fn fill(&mut self) -> io::Result<Option<Builder>> {
        let mut builder = self.empty.clone();
        let mut is_empty = self.next_record.is_none();
        if let Some(number) = self.next_record.take() {
            builder.start_record(number);
        }
        while let Some(entry) = self.reader.next()? {
            is_empty = false;
            match entry {
                Entry::Record(number) if builder.rows() >= BATCH_ROWS => {
                    self.next_record = Some(number);
                    break;
                }
                Entry::Record(number) => builder.start_record(number),
                Entry::Shared { class, owner } => builder.share(class, owner),
                Entry::Row(row) => builder.push(&row).map_err(io::Error::other)?,
            }
        }
        Ok((!is_empty).then_some(builder))
    }
}
