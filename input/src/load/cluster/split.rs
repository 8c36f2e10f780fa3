//! Parting the rows that are records by themselves from those that the cluster must link.

use std::collections::HashMap;
use std::io;

use waterfall::cluster::{Cell, Digest, Row};

use super::piece::Head;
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
    numbers: Vec<i64>,
    levels: Vec<i64>,
    claims: Vec<i64>,
    classes: Lists<i64>,
    crowded: Lists<i64>,
    partners: Lists<i64>,
    orders: Lists<u8>,
    rows: Lists<u8>,
}

impl Work<'_> {
    /// Takes all the parcels for the piece with this `name`, which is the `piece`-th. It writes the
    /// rows that share no identifier with any other as records, and gives the rest in these columns:
    ///
    /// 1. The row's number.
    /// 2. The first level at which it has an identifier.
    /// 3. The lowest number of a row that has one of its identifiers of that level.
    /// 4. Its classes, in the order of its cells. Each stands for an identifier that other rows have.
    /// 5. Those of them that are on enough rows to be a crowd.
    /// 6. If there are any, a number for its first identifier at each level, or else 2^63 - 1.
    /// 7. Its order's id, which may be empty.
    /// 8. The row, for [`RecordWriter::push`](super::RecordWriter::push).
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
        let crowd_sizes: Vec<Option<u64>> = levels.clone().map(fewest_rows).collect();

        let mut found = Found::default();
        found.grouped.untimed = head.untimed.count();
        let mut writer = self.write_records(&format!("lone-{piece}"), campaigns);
        let mut linked = Linked::default();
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
                linked.push(row, &of_row, &crowd_sizes, &mut found)?;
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
    /// `classes` has the level of each of the row's. `crowd_sizes` has the fewest rows that a crowd
    /// can have at each level.
    fn push(
        &mut self,
        row: Row,
        classes: &[(usize, Class)],
        crowd_sizes: &[Option<u64>],
        found: &mut Found,
    ) -> io::Result<()> {
        let first_level = row.cells.first().map_or(0, |cell| usize::from(cell.level));
        let mut claim = row.number;
        found.first_levels.insert(first_level);
        for of_level in classes.chunk_by(|a, b| a.0 == b.0) {
            let level = of_level[0].0;
            let first_rows = of_level.iter().map(|(_, class)| class.first_row);
            let first_row = first_rows.fold(row.number, u64::min);
            *found.grouped.repeated.entry(level).or_default() +=
                usize::from(first_row < row.number);
            if of_level.len() > 1 {
                found.chained_levels.insert(level);
            }
            if level == first_level {
                claim = first_row;
            }
        }

        let number = |(_, class): &(usize, Class)| class.number as i64;
        let is_crowded = |(level, class): &&(usize, Class)| {
            let fewest = crowd_sizes.get(*level).copied().flatten();
            fewest.is_some_and(|fewest| class.rows >= fewest)
        };
        let partner = |level: usize| {
            let is_of_level = |cell: &&Cell| usize::from(cell.level) == level;
            // An identifier with no class is this row's alone.
            let number = |cell: &Cell| cell.class.unwrap_or(!row.number) as i64;
            row.cells
                .iter()
                .find(is_of_level)
                .map_or(NO_PARTNER, number)
        };
        let has_crowded = classes.iter().any(|class| is_crowded(&class));
        found.may_have_crowds |= has_crowded;
        self.numbers.push(row.number as i64);
        self.levels.push(first_level as i64);
        self.claims.push(claim as i64);
        self.classes.push(classes.iter().map(number));
        self.crowded
            .push(classes.iter().filter(is_crowded).map(number));
        let levels = 0..if has_crowded { crowd_sizes.len() } else { 0 };
        self.partners.push(levels.map(partner));
        self.orders.push(row.order.into_iter().flatten());
        store::append(&Entry::Row(row), &mut self.rows.items)?;
        self.rows.ends.push(self.rows.items.len());
        Ok(())
    }

    fn into_columns(self) -> Vec<Column> {
        vec![
            Column::Numbers(self.numbers),
            Column::Numbers(self.levels),
            Column::Numbers(self.claims),
            Column::Lists(self.classes),
            Column::Lists(self.crowded),
            Column::Lists(self.partners),
            Column::Bytes(self.orders),
            Column::Bytes(self.rows),
        ]
    }
}
