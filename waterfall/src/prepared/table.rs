//! A prepared table as a run reads it.

use std::fmt;
use std::io::{self, Read};
use std::sync::{Mutex, PoisonError};

use durprf::kernel::Key;
use zeroize::Zeroizing;

use super::keys::{KEY_BYTES, read_level_keys};
use super::{MAX_RECORDS, Shape};
use crate::campaign::{Arm, Reach};
use crate::{Error, Role, Terms};

/// Where a table's columns are stored.
pub trait Columns: Sync {
    /// Every row's bytes in one of the [columns](Shape::column_bytes), in the order of the rows.
    fn read(&self, column: usize) -> Box<dyn Read + Send + '_>;
}

/// One party's table, for one run.
pub struct PreparedTable<'a> {
    pub(crate) terms: &'a Terms,
    pub(crate) role: Role,
    pub(crate) padded_len: usize,
    pub(crate) campaigns: Vec<Reach>,
    /// Each level takes its key from here, and erases it when it ends.
    keys: Mutex<Vec<Option<Key>>>,
    columns: &'a dyn Columns,
}

/// One level of a prepared table, as a [`Strategy`](crate::Strategy) gets it.
#[non_exhaustive]
pub struct TaggedLevel<'a> {
    /// The level's k. The table no longer has it, so dropping this erases it.
    pub key: Key,
    /// The tag of H(x)^k for every row, at its full width and in order of position.
    pub tags: StoredTags<'a>,
}

/// Tags as they are read from a table, a batch at a time.
pub type StoredTags<'a> = Box<dyn Iterator<Item = Result<Zeroizing<Vec<u128>>, Error>> + Send + 'a>;

impl<'a> PreparedTable<'a> {
    /// `keys` are those of [`Keys::for_run`](super::Keys::for_run). `campaigns` are the publisher's
    /// campaigns or arms, each with its number of people.
    ///
    /// # Errors
    /// If these do not fit the terms.
    pub fn new(
        terms: &'a Terms,
        role: Role,
        padded_len: usize,
        campaigns: &[(String, usize)],
        keys: &[u8],
        columns: &'a dyn Columns,
    ) -> Result<Self, Error> {
        let has_arms = role == Role::Publisher && terms.report().is_some_and(|r| r.is_lift());
        if keys.len() != terms.levels() * KEY_BYTES
            || padded_len > MAX_RECORDS
            || (has_arms && campaigns.len() != Arm::BOTH.len())
        {
            return Err(Error::Misuse("the prepared table does not fit the terms"));
        }
        let reach = |(name, people): &(String, usize)| Reach {
            name: name.clone(),
            people: *people,
        };
        Ok(Self {
            terms,
            role,
            padded_len,
            campaigns: campaigns.iter().map(reach).collect(),
            keys: Mutex::new(read_level_keys(keys)?.into_iter().map(Some).collect()),
            columns,
        })
    }

    pub(crate) fn take_level(&self, level: usize, rows: usize) -> Result<TaggedLevel<'_>, Error> {
        let mut keys = self.keys.lock().unwrap_or_else(PoisonError::into_inner);
        let key = keys.get_mut(level).and_then(Option::take);
        Ok(TaggedLevel {
            key: key.ok_or(Error::Misuse("a prepared table serves one run"))?,
            tags: Box::new(self.numbers(level, rows, u128::from_le_bytes)),
        })
    }

    /// The words of one value column, `rows` rows at a time.
    pub(crate) fn words(
        &self,
        column: usize,
        rows: usize,
    ) -> impl Iterator<Item = Result<Zeroizing<Vec<u64>>, Error>> {
        self.numbers(self.terms.levels() + column, rows, u64::from_le_bytes)
    }

    fn numbers<const N: usize, T>(
        &self,
        column: usize,
        batch: usize,
        from_bytes: fn([u8; N]) -> T,
    ) -> impl Iterator<Item = Result<Zeroizing<Vec<T>>, Error>> + Send
    where
        Vec<T>: zeroize::Zeroize,
    {
        let width = Shape::new(self.terms, self.role).column_bytes()[column];
        let rows = self.padded_len + self.terms.dummy_rows();
        let mut reader = self.columns.read(column);
        let mut buffer = Zeroizing::new(vec![0; batch.min(rows) * width]);
        (0..rows).step_by(batch).map(move |start| {
            let bytes = &mut buffer[..batch.min(rows - start) * width];
            reader.read_exact(bytes).map_err(unreadable)?;
            let numbers = bytes.as_chunks().0.iter().copied().map(from_bytes);
            Ok(Zeroizing::new(numbers.collect()))
        })
    }
}

fn unreadable(fault: io::Error) -> Error {
    Error::Internal(format!("cannot read the prepared table: {fault}").into())
}

impl fmt::Debug for PreparedTable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PreparedTable")
            .field("padded_len", &self.padded_len)
            .finish_non_exhaustive()
    }
}
