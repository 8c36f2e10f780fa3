//! Parting the rows that are records by themselves from those that the cluster must link.

use std::collections::HashMap;
use std::io;

use waterfall::cluster::{Digest, KEY_LEVEL, Row};

use super::piece::{Head, LEVEL_SHIFT, SOLE_BIT};
use super::record_file::Entry;
use super::repeats::{Class, Reply, unpack};
use super::{Column, Found, Lists, Work, store};
use crate::load::crowds::fewest_partners;
use crate::merge::Merge;

/// In the column of partners, for a level at which a row has no identifier. It is no class.
const NO_PARTNER: i64 = i64::MAX;

type Classes = HashMap<(u8, Digest), Class>;

/// The columns of [`Work::split`].
#[derive(Default)]
struct Linked {
    /// The number of the piece, and below it a count of the cells that no other row has.
    sole: u64,
    numbers: Vec<i64>,
    classes: Lists<i64>,
    crowded: Lists<i64>,
    partners: Lists<i64>,
    orders: Lists<u8>,
    rows: Lists<u8>,
}

impl Work<'_> {
    /// Takes all the parcels for the piece with this `name`, which is the `piece`-th. It writes the
    /// rows that share no identifier or key with another as records, and gives the rest in these columns:
    ///
    /// 1. The row's number.
    /// 2. The class of its key if it has one, and those of its identifiers in the order of its cells.
    /// 3. Those of them that are on enough rows to be a crowd.
    /// 4. If there are any, the class of its first identifier at each level, or else 2^63 - 1.
    /// 5. Its order's id, which may be empty.
    /// 6. The row, for [`RecordWriter::push`](super::RecordWriter::push).
    ///
    /// # Errors
    /// If a parcel is damaged, or the folder fails.
    pub fn split(
        &self,
        piece: usize,
        name: &str,
        parcels: &[&[u8]],
        campaigns: &[String],
    ) -> io::Result<Vec<Column>> {
        let (mut head, rows) = self.open_piece(name)?;
        let classes = take_replies(parcels, &mut head, &rows)?;
        let place = |name: &String| campaigns.iter().position(|listed| listed == name);
        let places: Vec<_> = head.campaigns.iter().map(place).collect();
        let levels = 0..self.columns.levels.len();
        let fewest_rows = |level| {
            let fewest = fewest_partners(level, self.columns, self.settings.terms);
            let others = levels.clone().filter(|&other| other != level);
            others.map(|other| fewest[other] as u64).min()
        };
        let crowd_sizes: Vec<Option<u64>> = (0..=KEY_LEVEL.into()).map(fewest_rows).collect();

        let mut found = Found::default();
        found.grouped.untimed = head.untimed.count();
        let mut writer = self.write_records(&format!("lone-{piece}"), campaigns);
        let mut linked = Linked {
            sole: (piece as u64) << u32::BITS,
            ..Linked::default()
        };
        let mut of_row = Vec::new();
        for mut row in rows {
            if let Some(event) = row.event.as_mut().filter(|_| !places.is_empty()) {
                let place = places.get(usize::from(event.campaign)).copied().flatten();
                event.campaign = place.ok_or_else(store::damaged)? as u16;
            }
            of_row.clear();
            for cell in &mut row.cells {
                let class = classes.get(&(cell.level, cell.digest));
                cell.class = class.map(|class| class.number);
                of_row.extend(class.map(|&class| (usize::from(cell.level), class)));
            }
            if of_row.is_empty() {
                writer.push_alone(row)?;
            } else {
                linked.push(row, &of_row, &crowd_sizes, levels.len(), &mut found)?;
            }
        }
        found.combine(writer.finish()?);
        self.leave("split", piece, &found)?;
        Ok(linked.into_columns())
    }
}

/// Removes the untimed lines whose orders have a time, and gives the piece's classes.
fn take_replies(parcels: &[&[u8]], head: &mut Head, rows: &[Row]) -> io::Result<Classes> {
    let mut replies = Vec::new();
    unpack(parcels, |_, reply| replies.push(reply))?;
    let mut classes = Classes::with_capacity(replies.len());
    let mut is_timed = vec![false; head.untimed.lines.len()];
    for reply in replies {
        match reply {
            Reply::Repeats { cell, class } => {
                let row = rows.get(cell.0 as usize);
                let cell = row.and_then(|row| row.cells.get(usize::from(cell.1)));
                let cell = cell.ok_or_else(store::damaged)?;
                classes.insert((cell.level, cell.digest), class);
            }
            Reply::Timed(place) => *is_timed.get_mut(place).ok_or_else(store::damaged)? = true,
        }
    }
    let mut is_timed = is_timed.into_iter();
    head.untimed
        .lines
        .retain(|_| is_timed.next() == Some(false));
    Ok(classes)
}

impl Linked {
    /// `classes` has the level of each that the row shares. `crowd_sizes` has the fewest rows that a
    /// crowd can have at each level, and the terms have so many `levels`.
    fn push(
        &mut self,
        row: Row,
        classes: &[(usize, Class)],
        crowd_sizes: &[Option<u64>],
        levels: usize,
        found: &mut Found,
    ) -> io::Result<()> {
        found.has_linked_rows = true;
        for of_level in classes.chunk_by(|a, b| a.0 == b.0) {
            let is_repeat = of_level
                .iter()
                .any(|(_, class)| class.first_row < row.number);
            *found.grouped.repeated.entry(of_level[0].0).or_default() += usize::from(is_repeat);
        }

        let start = self.classes.items.len();
        self.classes.push(row.cells.iter().map(|cell| {
            let sole = || {
                self.sole += 1;
                u64::from(cell.level) << LEVEL_SHIFT | SOLE_BIT | self.sole
            };
            cell.class.unwrap_or_else(sole) as i64
        }));
        let partner = |level: usize| {
            let mut own = self.classes.items[start..].iter().copied();
            let first = own.find(|class| class >> LEVEL_SHIFT == level as i64);
            first.unwrap_or(NO_PARTNER)
        };
        let is_crowded = |(level, class): &&(usize, Class)| {
            let fewest = crowd_sizes.get(*level).copied().flatten();
            fewest.is_some_and(|fewest| class.rows >= fewest)
        };
        let crowded = || classes.iter().filter(is_crowded);
        let has_crowded = crowded().next().is_some();
        found.may_have_crowds |= has_crowded;
        self.numbers.push(row.number as i64);
        self.crowded
            .push(crowded().map(|(_, class)| class.number as i64));
        let levels = 0..if has_crowded { levels } else { 0 };
        self.partners.push(levels.map(partner));
        self.orders.push(row.order.into_iter().flatten());
        store::append(&Entry::Row(row), &mut self.rows.items)?;
        self.rows.ends.push(self.rows.items.len());
        Ok(())
    }

    fn into_columns(self) -> Vec<Column> {
        vec![
            Column::Numbers(self.numbers),
            Column::Lists(self.classes),
            Column::Lists(self.crowded),
            Column::Lists(self.partners),
            Column::Bytes(self.orders),
            Column::Bytes(self.rows),
        ]
    }
}
