//! A piece: some normalised rows, after a head with what else its reader has to group.

use std::io;

use serde::{Deserialize, Serialize};
use waterfall::cluster::{self, RowEvent};
use waterfall::identifier::Identifier;

use super::store::{Reader, Writer};
use super::{Work, store};
use crate::Line;
use crate::load::events::Untimed;
use crate::load::loader::Loader;
use crate::load::orders::OrderLine;
use crate::remark::Tally;

/// A class has its level in the bits from this one on.
pub const LEVEL_SHIFT: u32 = 56;

pub(super) type Digest = [u8; 32];

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Head {
    /// The list that the rows' events refer to.
    pub campaigns: Vec<String>,
    /// Each with the number of its list.
    pub order_lines: Vec<(usize, OrderLine<Line>)>,
    pub impersonal: Vec<(Address, Tally)>,
    pub untimed: Untimed,
}

/// An address that is nobody's own, in one column of a level.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Address {
    pub level: usize,
    pub column: usize,
    pub digest: Digest,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct StoredRow {
    pub number: u64,
    pub cells: Vec<StoredCell>,
    pub values: Vec<i64>,
    pub event: Option<RowEvent>,
    pub order: Option<Digest>,
    pub blanks: Vec<usize>,
}

/// As [`cluster::Cell`].
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct StoredCell {
    pub level: u8,
    pub digest: Digest,
    pub class: Option<u64>,
}

impl StoredCell {
    fn new(cell: &cluster::Cell) -> Self {
        Self {
            level: cell.level as u8,
            digest: cluster::digest(&cell.identifier),
            class: cell.class,
        }
    }

    pub fn restore(&self) -> io::Result<cluster::Cell> {
        Ok(cluster::Cell {
            level: self.level.into(),
            identifier: Identifier::from_sha256(self.digest).ok_or_else(store::damaged)?,
            class: self.class,
        })
    }
}

impl Loader<'_> {
    /// Takes what there is to group. No row may be waiting.
    pub(super) fn take_head(&mut self) -> Head {
        let mut head = Head {
            campaigns: cluster::campaigns(&self.table).to_vec(),
            ..Head::default()
        };
        for (list, lines) in self.order_checks.take_order_lines() {
            // A row that was dropped, or that had a fault, has no line.
            head.order_lines.extend(lines.iter().filter_map(|line| {
                let OrderLine { order, row, value } = *line;
                let row = *self.lines.get(row as usize)?;
                Some((list, OrderLine { order, row, value }))
            }));
        }
        for (level, reader) in self.levels.iter_mut().enumerate() {
            for (column, address, rows) in reader.take_impersonal() {
                let address = Address {
                    level,
                    column,
                    digest: cluster::digest(&address),
                };
                head.impersonal.push((address, rows));
            }
        }
        if let Some(events) = &mut self.events {
            head.untimed = events.take_untimed();
        }
        head
    }

    /// Visits the rows of the table, and removes them.
    pub(super) fn take_rows(&mut self, mut visit: impl FnMut(&StoredRow)) {
        let orders = self.orders.as_mut();
        let orders = orders.map(|orders| std::mem::take(&mut orders.lines));
        let mut stored = StoredRow::default();
        let mut place = 0;
        cluster::drain(&mut self.table, |row| {
            stored.number = self.lines[place].number();
            stored.cells.clear();
            stored.cells.extend(row.cells.iter().map(StoredCell::new));
            row.values.clone_into(&mut stored.values);
            stored.event = row.event;
            if let Some(orders) = &orders {
                let (order, blanks) = cluster::order_of(orders, place);
                stored.order = order.as_ref().map(cluster::digest);
                stored.blanks = blanks;
            }
            visit(&stored);
            place += 1;
        });
        self.lines.clear();
    }
}

impl Work<'_> {
    pub(super) fn create_piece(&self, name: &str, head: &Head) -> io::Result<Writer> {
        let mut writer = Writer::create(self.folder, name)?;
        writer.push(head)?;
        Ok(writer)
    }

    pub(super) fn open_piece(&self, name: &str) -> io::Result<(Head, Vec<StoredRow>)> {
        let mut reader = Reader::open(self.folder, name)?;
        let head = reader.expect()?;
        let rows = std::iter::from_fn(|| reader.next().transpose());
        Ok((head, rows.collect::<io::Result<_>>()?))
    }
}
