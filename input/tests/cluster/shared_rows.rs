//! The rows that the steps hand to the cluster, and the answers that they are owed.
//!
//! The people come from the cleartext twin. The queries by which a cluster finds these answers are in
//! Python, and `python/tests/spark/test_cluster.py` tests them.

use std::collections::{BTreeMap, BTreeSet};

use waterfall::cluster::KEY_LEVEL;
use waterfall::identifier::Identifier;
use waterfall::{Role, Table, Terms, reference};
use waterfall_input::cluster::{Column, LEVEL_SHIFT, Lists};

/// A row that shares an identifier or a key with another.
pub struct SharedRow {
    pub line: i64,
    pub classes: Vec<i64>,
    crowded: Vec<i64>,
    partners: Vec<i64>,
    order: Vec<u8>,
    pub row: Vec<u8>,
    pub record: i64,
    /// Its classes that went to another record.
    pub lost: Vec<i64>,
}

pub fn lists<T: Clone>(lists: &Lists<T>) -> Vec<Vec<T>> {
    let starts = [0].into_iter().chain(lists.ends.iter().copied());
    let list = |(start, &end)| lists.items[start..end].to_vec();
    starts.zip(&lists.ends).map(list).collect()
}

pub fn rows_of(columns: &[Column]) -> Vec<SharedRow> {
    use Column::{Bytes, Lists, Numbers};
    let [
        Numbers(lines),
        Lists(a),
        Lists(b),
        Lists(c),
        Bytes(d),
        Bytes(e),
    ] = columns
    else {
        panic!("these are not the columns of shared rows");
    };
    let [classes, crowded, partners] = [a, b, c].map(lists);
    let [orders, rows] = [d, e].map(lists);
    let row = |n: usize| SharedRow {
        line: lines[n],
        classes: classes[n].clone(),
        crowded: crowded[n].clone(),
        partners: partners[n].clone(),
        order: orders[n].clone(),
        row: rows[n].clone(),
        record: lines[n],
        lost: Vec::new(),
    };
    (0..lines.len()).map(row).collect()
}

/// Gives each row its person's record. The rows are in the order of their lines.
pub fn people(rows: &mut [SharedRow], per_person: &[usize]) {
    let mut terms = Terms::builder(per_person.len()).no_dp();
    for (level, &count) in per_person.iter().enumerate() {
        terms = terms.per_person(level, count, 1);
    }
    let mut table = Table::new(Role::Publisher, &terms.build().unwrap());
    let level = |class: i64| (class >> LEVEL_SHIFT) as usize;
    let identifier = |class: i64| Identifier::new(class.to_string());
    let mut first_lines = BTreeMap::new();
    for row in &mut *rows {
        let mut lists = vec![Vec::new(); usize::from(KEY_LEVEL) + 1];
        for &class in &row.classes {
            lists[level(class)].push(identifier(class));
        }
        table.push_several(&lists[..per_person.len()], &[]).unwrap();
        for &key in &lists[usize::from(KEY_LEVEL)] {
            table.set_person(key).unwrap();
        }
        // The rows of a person who has no identifier stay together too.
        row.record = *first_lines.entry(row.classes[0]).or_insert(row.line);
    }
    for person in reference::merge(&table) {
        let is_lost = |&class: &i64| person.lost.contains(&(level(class), identifier(class)));
        for &row in &person.rows {
            rows[row].record = rows[person.start].line;
            rows[row].lost = rows[row].classes.iter().copied().filter(is_lost).collect();
        }
    }
}

/// Makes a record of each of a person's orders. The rows are in the order of their lines.
pub fn orders(rows: &mut [SharedRow]) {
    let mut starts = BTreeMap::new();
    for row in rows {
        let start = *starts
            .entry((row.classes[0], &row.order))
            .or_insert(row.line);
        row.record = if row.order.is_empty() {
            row.line
        } else {
            start
        };
    }
}

/// For each class, its rows in order.
pub fn by_class(rows: &[SharedRow]) -> BTreeMap<i64, Vec<&SharedRow>> {
    let mut by_class = BTreeMap::<i64, Vec<&SharedRow>>::new();
    for row in rows {
        for &class in &row.classes {
            by_class.entry(class).or_default().push(row);
        }
    }
    by_class
        .values_mut()
        .for_each(|rows| rows.sort_by_key(|row| row.line));
    by_class
}

/// The different partners at each level of a class that may be a crowd.
pub fn partners(class: i64, rows: &[&SharedRow]) -> Option<Vec<usize>> {
    let count = |level: usize| {
        let partners = rows.iter().map(|row| row.partners[level]);
        BTreeSet::from_iter(partners.filter(|&partner| partner != i64::MAX)).len()
    };
    let levels = 0..rows[0].partners.len();
    rows[0]
        .crowded
        .contains(&class)
        .then(|| levels.map(count).collect())
}

pub fn first_repeat(rows: &[SharedRow]) -> Option<(usize, u64, u64)> {
    let repeat = |(class, rows): (i64, Vec<&SharedRow>)| {
        let second = rows.iter().find(|row| row.record != rows[0].record)?;
        let place = second.classes.iter().position(|&other| other == class);
        Some((class >> LEVEL_SHIFT, second.line, place, rows[0].line))
    };
    let (level, second, _, first) = by_class(rows).into_iter().filter_map(repeat).min()?;
    Some((level as usize, first as u64, second as u64))
}
