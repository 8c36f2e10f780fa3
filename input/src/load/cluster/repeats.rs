//! Finding the identifiers that are on several rows. Most are not, and a row that has none of them is
//! a record by itself, which the cluster need never see.
//!
//! Notes travel in parcels, since the cluster's cost is for each row that it moves. A piece sends one
//! note for an identifier however many of its rows have it, so no identifier can swamp a bucket.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::io;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use waterfall::cluster::Digest;

use super::piece::{Address, LEVEL_SHIFT};
use super::{Column, Found, Lists, Work, store};
use crate::Line;
use crate::load::orders::OrderLine;
use crate::merge::{Merge, short_hash};
use crate::remark::Tally;

/// A parcel ends with the first note that takes it beyond this. The cluster batches them by the
/// ten thousand.
const PARCEL_BYTES: usize = 1500;

/// From a piece to a bucket.
#[derive(Serialize, Deserialize)]
enum Note {
    Occurrence(Occurrence),
    /// A row has this number.
    Number(u64),
    OrderLine(usize, OrderLine<Line>),
    Impersonal(Address, Tally),
    /// A key of an order that has a time.
    Timed(u64),
    /// A key of the piece's untimed line at this place.
    Untimed(u64, usize),
}

/// An identifier in a piece.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Occurrence {
    digest: Digest,
    level: u8,
    /// The number of the first row that has it.
    first: u64,
    rows: u32,
    /// The place of that row in the piece, and of the cell in the row.
    cell: (u32, u16),
}

/// From a bucket to a piece.
#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    /// The identifier of this cell is on several rows of the table.
    Repeats { cell: (u32, u16), class: Class },
    /// The order of the untimed line at this place has a time.
    Timed(usize),
}

/// An identifier that is on several rows.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Class {
    pub number: u64,
    pub first_row: u64,
    pub rows: u64,
}

/// Packs what one sender has for any number of addresses.
struct Outbox {
    sender: usize,
    open: Vec<Vec<u8>>,
    addresses: Vec<i64>,
    parcels: Lists<u8>,
}

impl Outbox {
    fn new(sender: usize) -> Self {
        Self {
            sender,
            open: Vec::new(),
            addresses: Vec::new(),
            parcels: Lists::default(),
        }
    }

    fn send(&mut self, address: usize, note: &impl Serialize) -> io::Result<()> {
        if address >= self.open.len() {
            self.open.resize(address + 1, Vec::new());
        }
        let parcel = &mut self.open[address];
        if parcel.is_empty() {
            store::append(&self.sender, parcel)?;
        }
        store::append(note, parcel)?;
        if parcel.len() > PARCEL_BYTES {
            self.close(address);
        }
        Ok(())
    }

    fn close(&mut self, address: usize) {
        if !self.open[address].is_empty() {
            self.addresses.push(address as i64);
            self.parcels.push(self.open[address].drain(..));
        }
    }

    fn into_columns(mut self) -> Vec<Column> {
        (0..self.open.len()).for_each(|address| self.close(address));
        vec![Column::Numbers(self.addresses), Column::Bytes(self.parcels)]
    }
}

/// Visits each note with its sender. An empty parcel has none.
pub(super) fn unpack<T: DeserializeOwned>(
    parcels: &[&[u8]],
    mut visit: impl FnMut(usize, T),
) -> io::Result<()> {
    for mut parcel in parcels.iter().copied().filter(|parcel| !parcel.is_empty()) {
        let sender = store::take(&mut parcel)?;
        while !parcel.is_empty() {
            visit(sender, store::take(&mut parcel)?);
        }
    }
    Ok(())
}

fn bucket_of(key: impl Hash, buckets: usize) -> usize {
    (short_hash(key) % buckets.max(1) as u64) as usize
}

impl Work<'_> {
    /// The notes of the piece with this `name`, which is the `piece`-th, for so many `buckets`. The
    /// columns are a bucket and a parcel.
    ///
    /// # Errors
    /// If the piece cannot be read.
    pub fn send_notes(&self, piece: usize, name: &str, buckets: usize) -> io::Result<Vec<Column>> {
        let (head, rows) = self.open_piece(name)?;
        let mut outbox = Outbox::new(piece);
        let mut occurrences: Vec<Occurrence> = Vec::new();
        let mut places = HashMap::with_capacity(rows.iter().map(|row| row.cells.len()).sum());
        for (place, row) in (0..).zip(&rows) {
            outbox.send(bucket_of(row.number, buckets), &Note::Number(row.number))?;
            for (in_row, cell) in (0..).zip(&row.cells) {
                let key = (cell.level, &cell.digest);
                let known = *places.entry(key).or_insert(occurrences.len());
                match occurrences.get_mut(known) {
                    Some(occurrence) => occurrence.rows += 1,
                    None => occurrences.push(Occurrence {
                        digest: cell.digest,
                        level: cell.level,
                        first: row.number,
                        rows: 1,
                        cell: (place, in_row),
                    }),
                }
            }
        }
        for occurrence in occurrences {
            outbox.send(
                bucket_of(occurrence.digest, buckets),
                &Note::Occurrence(occurrence),
            )?;
        }
        for (list, line) in head.order_lines {
            outbox.send(bucket_of(line.order, buckets), &Note::OrderLine(list, line))?;
        }
        for (address, rows) in head.impersonal {
            outbox.send(
                bucket_of(address, buckets),
                &Note::Impersonal(address, rows),
            )?;
        }
        for key in HashSet::<u64>::from_iter(head.untimed.timed_orders) {
            outbox.send(bucket_of(key, buckets), &Note::Timed(key))?;
        }
        for (place, (_, keys)) in head.untimed.lines.into_iter().enumerate() {
            for key in keys {
                outbox.send(bucket_of(key, buckets), &Note::Untimed(key, place))?;
            }
        }
        Ok(outbox.into_columns())
    }

    /// Takes all of a bucket's parcels, in any order. The columns are a piece and a parcel.
    ///
    /// # Errors
    /// If a parcel is damaged, or the folder fails.
    pub fn find_repeats(&self, bucket: usize, parcels: &[&[u8]]) -> io::Result<Vec<Column>> {
        let mut occurrences = Vec::new();
        let mut numbers = Vec::new();
        let mut order_lines = HashMap::<usize, Vec<_>>::new();
        let mut impersonal = HashMap::<Address, Tally>::new();
        let mut timed = HashSet::new();
        let mut untimed = Vec::new();
        unpack(parcels, |piece, note| match note {
            Note::Occurrence(occurrence) => occurrences.push((occurrence, piece)),
            Note::Number(number) => numbers.push(number),
            Note::OrderLine(list, line) => order_lines.entry(list).or_default().push(line),
            Note::Impersonal(address, rows) => impersonal.entry(address).or_default().combine(rows),
            Note::Timed(key) => drop(timed.insert(key)),
            Note::Untimed(key, place) => untimed.push((key, piece, place)),
        })?;

        let mut found = Found::default();
        numbers.sort_unstable();
        let repeat = numbers.windows(2).find(|pair| pair[0] == pair[1]);
        found.repeated_number = repeat.map(|pair| Line::numbered(pair[0]));
        for (list, mut lines) in order_lines {
            found.grouped.add_order_lines(list, &mut lines, |line| line);
        }
        for (Address { level, column, .. }, rows) in impersonal {
            found.grouped.add_impersonal(level, column, rows);
        }
        self.leave("find_repeats", bucket, &found)?;

        let mut outbox = Outbox::new(bucket);
        reply_to_occurrences(bucket, occurrences, &mut outbox)?;
        for (_, piece, place) in untimed.into_iter().filter(|line| timed.contains(&line.0)) {
            outbox.send(piece, &Reply::Timed(place))?;
        }
        Ok(outbox.into_columns())
    }
}

/// Classes are numbered in the order of their identifiers, so a second attempt gives the same.
fn reply_to_occurrences(
    bucket: usize,
    mut occurrences: Vec<(Occurrence, usize)>,
    outbox: &mut Outbox,
) -> io::Result<()> {
    let start =
        |occurrence: &Occurrence| u64::from_be_bytes(std::array::from_fn(|n| occurrence.digest[n]));
    occurrences.sort_unstable_by(|a, b| start(&a.0).cmp(&start(&b.0)).then_with(|| a.cmp(b)));
    let alike = occurrences.chunk_by(|(a, _), (b, _)| a.digest == b.digest && a.level == b.level);
    for (in_bucket, alike) in (0..).zip(alike) {
        let (first, _) = &alike[0];
        let class = Class {
            number: u64::from(first.level) << LEVEL_SHIFT
                | (bucket as u64) << u32::BITS
                | in_bucket,
            first_row: first.first,
            rows: alike.iter().map(|(one, _)| u64::from(one.rows)).sum(),
        };
        if class.rows > 1 {
            for &(Occurrence { cell, .. }, piece) in alike {
                outbox.send(piece, &Reply::Repeats { cell, class })?;
            }
        }
    }
    Ok(())
}
