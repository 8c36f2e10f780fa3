//! A piece: some normalised rows, after a head with what else its reader has to group.

use std::io;

use serde::{Deserialize, Serialize};
use waterfall::cluster::{self, Digest, Row};

use super::Work;
use super::store::{Reader, Writer};
use crate::Line;
use crate::load::events::Untimed;
use crate::load::loader::Loader;
use crate::load::orders::OrderLine;
use crate::remark::Tally;

/// A class has its level in the bits from this one on.
pub const LEVEL_SHIFT: u32 = 56;
/// This bit is set in the class of an identifier or a key that no other row has.
pub const SOLE_BIT: u64 = 1 << (LEVEL_SHIFT - 1);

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
    pub(super) fn take_rows(&mut self, visit: impl FnMut(&Row)) {
        let orders = self.orders.as_mut();
        let orders = orders.map(|orders| std::mem::take(&mut orders.lines));
        let number = |row: usize| self.lines[row].number();
        cluster::drain(&mut self.table, orders.as_ref(), number, visit);
        self.lines.clear();
    }
}

impl Work<'_> {
    pub(super) fn create_piece(&self, name: &str, head: &Head) -> io::Result<Writer> {
        let mut writer = Writer::create(self.folder, name)?;
        writer.push(head)?;
        Ok(writer)
    }

    pub(super) fn open_piece(&self, name: &str) -> io::Result<(Head, Vec<Row>)> {
        let mut reader = Reader::open(self.folder, name)?;
        let head = reader.expect()?;
        let rows = std::iter::from_fn(|| reader.next().transpose());
        Ok((head, rows.collect::<io::Result<_>>()?))
    }
}
