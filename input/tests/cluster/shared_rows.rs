//! The rows that the steps hand to the cluster, and the answers that they are owed.
//!
//! The people come from the cleartext twin. The queries by which a cluster finds these answers are in
//! Python, and `python/tests/spark/test_cluster.py` tests them.

use std::collections::{BTreeMap, BTreeSet};

use waterfall::identifier::Identifier;
use waterfall::{Role, Table, Terms, reference};
use waterfall_input::cluster::{Column, LEVEL_SHIFT, Lists};

/// A row that shares an identifier with another.
pub struct SharedRow {
    pub line: i64,
    level: i64,
    pub classes: Vec<i64>,
    crowded: Vec<i64>,
    partners: Vec<i64>,
    order: Vec<u8>,
    pub row: Vec<u8>,
    pub record: i64,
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
        Numbers(levels),
        Numbers(_),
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
        level: levels[n],
        classes: classes[n].clone(),
        crowded: crowded[n].clone(),
        partners: partners[n].clone(),
        order: orders[n].clone(),
        row: rows[n].clone(),
        record: lines[n],
    };
    (0..lines.len()).map(row).collect()
}

/// Gives each row its person's record. The rows are in the order of their lines.
pub fn people(rows: &mut [SharedRow], levels: usize) {
    let terms = Terms::builder(levels).no_dp().build().unwrap();
    let mut table = Table::new(Role::Publisher, &terms);
    for row in &*rows {
        let mut lists = vec![Vec::new(); levels];
        // What it has at its first level may be its own alone, and so no class.
        lists[row.level as usize].push(Identifier::new(format!("line {}", row.line)));
        for class in &row.classes {
            lists[(class >> LEVEL_SHIFT) as usize].push(Identifier::new(class.to_string()));
        }
        table.push_several(&lists, &[]).unwrap();
    }
    for person in reference::merge(&table) {
        let own = || person.rows.iter().copied();
        let start = own().min_by_key(|&row| rows[row].level).unwrap();
        own().for_each(|row| rows[row].record = rows[start].line);
    }
}

/// Makes a record of each of a person's orders. The rows are in the order of their lines.
pub fn orders(rows: &mut [SharedRow]) {
    let mut starts = BTreeMap::new();
    for row in rows {
        let start = *starts.entry((row.record, &row.order)).or_insert(row.line);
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
