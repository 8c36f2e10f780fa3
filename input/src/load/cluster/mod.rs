//! Reading one table on many machines. This is not part of the API, and may change.
//!
//! The steps leave their rows in a folder that all machines mount, and a cluster such as Spark does
//! the shuffles, group-bys and joins between them.
//!
//! | step | where | what it does |
//! | --- | --- | --- |
//! | [`Work::read`] | each partition | Normalises its rows, and stores them in *pieces*. |
//! | [`Work::review`] | the driver | Settles what is decided for a whole column. |
//! | [`Work::send_notes`] | each piece | Sends notes of its identifiers to *buckets*. |
//! | [`Work::find_repeats`] | each bucket | Tells the pieces which identifiers and keys are on several rows. |
//! | [`Work::split`] | each piece | Writes the rows that have none of those as records, and gives the others. |
//! | | the cluster | Finds the record of each of those others. |
//! | [`Work::write_records`] | each partition of records | Writes their rows. |
//! | [`Work::conclude`] | the driver | Gives the counts and warnings of [`load`](crate::load). |
//!
//! A *record file* has the rows of some whole records, from which [`Work::batches`] makes them.

mod column;
mod conclude;
mod found;
mod piece;
mod read;
mod record_file;
mod repeats;
mod review;
mod split;
mod store;

use std::io;
use std::path::Path;

use super::loader::Loader;
use super::{Columns, Settings};
use crate::Line;
use crate::error::Error;
use crate::format::Mark;
use crate::merge::short_hash;
use crate::remark::Remark;
use crate::source::{Field, Header, listed};
pub use column::{Column, Lists};
pub use found::Found;
pub use piece::{LEVEL_SHIFT, SOLE_BIT};
pub use record_file::{Batches, RecordWriter};
pub use review::{Pieces, Review};

/// What every step needs to know. It is the same on all machines.
pub struct Work<'a> {
    /// The columns to read.
    pub columns: &'a Columns,
    /// How rows become records.
    pub settings: &'a Settings<'a>,
    /// What messages call the table.
    pub source: &'a str,
    /// The names of all its columns.
    pub names: &'a [String],
    /// The column of whole numbers that stand for the rows' lines.
    pub order_by: &'a str,
    /// The decimal mark, if the user has given it.
    pub decimal_mark: Option<Mark>,
    /// Where the steps leave their rows.
    pub folder: &'a Path,
}

/// A sample of the hash that brings equal identifiers to one bucket. It can differ between compilers
/// and between kinds of CPU, and machines that differ in it would miss repeats.
pub fn sample_of_grouping() -> u64 {
    short_hash((1_u64, [2_u8; 32], "three"))
}

fn line_of(row: usize) -> Line {
    Line::numbered(row as u64)
}

/// Why a step failed.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The table or the settings are at fault, so the step would fail again.
    #[error(transparent)]
    Table(#[from] Error),
    /// The folder, or the source's stream, failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// A loader that has seen the header, and the fields that it chose.
struct Opened<'a> {
    loader: Loader<'a>,
    /// The first is that of the rows' numbers.
    fields: Vec<Field>,
}

impl Work<'_> {
    /// The places of the columns that are read, in order. [`Work::read`] takes these alone. The first
    /// is that of the rows' numbers.
    ///
    /// # Errors
    /// If the table lacks a column.
    pub fn places(&self) -> Result<Vec<usize>, Error> {
        Ok(self.open()?.places())
    }

    /// The place of the column of order ids, if all the lines of an order must be in one partition. A
    /// period takes or leaves an order whole.
    ///
    /// # Errors
    /// As [`Work::places`].
    pub fn place_of_whole_orders(&self) -> Result<Option<usize>, Error> {
        Ok(self.open()?.loader.place_of_whole_orders())
    }

    fn open(&self) -> Result<Opened<'_>, Error> {
        let mut loader = Loader::new(self.columns, self.settings, self.decimal_mark)?;
        let header = Header::new(self.names.to_vec());
        let numbers = header.find(self.order_by).ok_or_else(|| {
            let text = format!(
                "there is no such column to order the rows by. The header has: {}",
                listed(self.names)
            );
            self.fault(Remark::new(text).in_column(self.order_by))
        })?;
        let mut fields = vec![numbers];
        fields.extend(loader.select(&header).map_err(|fault| self.fault(fault))?);
        Ok(Opened { loader, fields })
    }

    fn fault(&self, remark: Remark) -> Error {
        Error::Input(remark.in_source(self.source))
    }
}

impl Opened<'_> {
    fn places(&self) -> Vec<usize> {
        let mut places = Vec::new();
        for &place in self.fields.iter().flat_map(Field::places) {
            if !places.contains(&place) {
                places.push(place);
            }
        }
        places
    }
}
