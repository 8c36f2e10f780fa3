//! A party's own rows, in the order in which the peer knows them: from memory, or prepared beforehand.

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::report::Layout;
use super::shuffled::Shuffled;
use crate::campaign::Reach;
use crate::prepared::PreparedTable;
use crate::{Error, Records, Role, Terms};

/// What a party takes into a run. A reference to either sort of table converts into it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum OwnTable<'a> {
    /// Records, which can serve any number of runs.
    InMemory(&'a Records),
    /// A table whose tags were made beforehand, for one run.
    Prepared(&'a PreparedTable<'a>),
}

impl<'a> From<&'a Records> for OwnTable<'a> {
    fn from(records: &'a Records) -> Self {
        Self::InMemory(records)
    }
}

impl<'a> From<&'a PreparedTable<'_>> for OwnTable<'a> {
    fn from(table: &'a PreparedTable<'_>) -> Self {
        Self::Prepared(table)
    }
}

pub(super) enum Own<'a> {
    InMemory(&'a Records, Shuffled<'a>),
    Prepared(&'a PreparedTable<'a>),
}

/// Some rows' words at a time, row after row.
pub(super) type Words<'a> = Box<dyn Iterator<Item = Result<Zeroizing<Vec<u64>>, Error>> + 'a>;

impl<'a> Own<'a> {
    /// Records get their dummies and their secret order here. A prepared table has both already.
    pub fn new(table: OwnTable<'a>, rng: &mut dyn CryptoRng) -> Self {
        match table {
            OwnTable::InMemory(records) => Self::InMemory(records, Shuffled::new(records, rng)),
            OwnTable::Prepared(table) => Self::Prepared(table),
        }
    }

    pub fn terms(&self) -> &'a Terms {
        match self {
            Self::InMemory(records, _) => records.table.terms(),
            Self::Prepared(table) => table.terms,
        }
    }

    pub fn role(&self) -> Role {
        match self {
            Self::InMemory(records, _) => records.role(),
            Self::Prepared(table) => table.role,
        }
    }

    pub fn is_prepared(&self) -> bool {
        matches!(self, Self::Prepared(_))
    }

    /// The records and the padding.
    pub fn padded_len(&self) -> usize {
        match self {
            Self::InMemory(records, _) => records.padded_len(),
            Self::Prepared(table) => table.padded_len,
        }
    }

    /// All rows, the dummies too.
    pub fn len(&self) -> usize {
        self.padded_len() + self.terms().dummy_rows()
    }

    /// The publisher's campaigns or arms, if the terms ask for a report.
    pub fn campaigns(&self) -> &[Reach] {
        match self {
            Self::InMemory(records, _) => records.events().map_or(&[], |events| &events.campaigns),
            Self::Prepared(table) => &table.campaigns,
        }
    }

    /// One value column in two's complement, `rows` values at a time.
    pub fn values(&self, column: usize, rows: usize) -> Words<'_> {
        match self {
            Self::InMemory(_, shuffled) => Box::new(shuffled.values(column, rows).map(Ok)),
            Self::Prepared(table) => Box::new(table.words(column, rows)),
        }
    }

    /// Each row's events, as `layout` has them, `rows` rows at a time.
    pub fn events<'b>(&'b self, layout: &'b Layout, rows: usize) -> Words<'b> {
        let (records, shuffled) = match self {
            Self::InMemory(records, shuffled) => (records, shuffled),
            Self::Prepared(table) => return Box::new(table.words(0, rows)),
        };
        let words = layout.words(self.role());
        Box::new(shuffled.records(rows).map(move |batch| {
            let mut rows = Zeroizing::new(vec![0; batch.len() * words]);
            for (row, record) in rows.chunks_mut(words).zip(batch) {
                if let Some((record, histories)) = record.zip(records.histories.as_ref()) {
                    layout.write(records.role(), histories, record, row);
                }
            }
            Ok(rows)
        }))
    }
}
