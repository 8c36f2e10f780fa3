//! The group-bys and joins that the cluster does, as `python/waterfall/spark` has them for Spark.

use std::collections::{BTreeMap, BTreeSet};

use waterfall::cluster::ROUNDS;
use waterfall_input::cluster::{Column, LEVEL_SHIFT, Lists};

/// A row that shares an identifier with another.
#[derive(Default)]
pub struct Linked {
    pub line: i64,
    level: i64,
    claim: i64,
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

pub fn rows_of(columns: &[Column]) -> Vec<Linked> {
    use Column::{Bytes, Lists, Numbers};
    let [
        Numbers(lines),
        Numbers(levels),
        Numbers(claims),
        Lists(a),
        Lists(b),
        Lists(c),
        Bytes(d),
        Bytes(e),
    ] = columns
    else {
        panic!("these are not the columns of linked rows");
    };
    let [classes, crowded, partners] = [a, b, c].map(lists);
    let [orders, rows] = [d, e].map(lists);
    let row = |n: usize| Linked {
        line: lines[n],
        level: levels[n],
        claim: claims[n],
        classes: classes[n].clone(),
        crowded: crowded[n].clone(),
        partners: partners[n].clone(),
        order: orders[n].clone(),
        row: rows[n].clone(),
        record: lines[n],
    };
    (0..lines.len()).map(row).collect()
}

/// The least value of each key.
pub fn least<K: Ord, V: Ord + Copy>(pairs: impl Iterator<Item = (K, V)>) -> BTreeMap<K, V> {
    let mut least = BTreeMap::new();
    for (key, value) in pairs {
        let held = least.entry(key).or_insert(value);
        *held = value.min(*held);
    }
    least
}

/// Gives each row its person's record.
pub fn people(rows: &mut [Linked], levels: &BTreeSet<usize>, chained: &BTreeSet<usize>) {
    for (step, &level) in levels.iter().enumerate() {
        let is_new = |row: &&mut Linked| row.level == level as i64;
        let classes = |row: &Linked| {
            let of_level = |class: &i64| class >> LEVEL_SHIFT == level as i64;
            Vec::from_iter(row.classes.iter().copied().filter(of_level))
        };
        for row in rows
            .iter_mut()
            .filter(|row| step > 0 && row.level <= level as i64)
        {
            row.claim = if is_new(&row) {
                row.line
            } else {
                row.record + i64::MIN
            };
        }
        let rounds = if chained.contains(&level) { ROUNDS } else { 1 };
        for _ in usize::from(step == 0)..rounds {
            let claims =
                |row: &Linked| Vec::from_iter(classes(row).iter().map(|&c| (c, row.claim)));
            let firsts = least(rows.iter().flat_map(claims));
            for row in rows.iter_mut().filter(is_new) {
                row.claim = classes(row)
                    .iter()
                    .map(|c| firsts[c])
                    .fold(row.claim, i64::min);
            }
        }
        let starts = least(
            rows.iter_mut()
                .filter(is_new)
                .map(|row| (row.claim, row.line)),
        );
        for row in rows.iter_mut().filter(is_new) {
            row.record = if row.claim < 0 {
                row.claim - i64::MIN
            } else {
                starts[&row.claim]
            };
        }
    }
}

/// Makes a record of each of a person's orders.
pub fn orders(rows: &mut [Linked]) {
    let starts = least(
        rows.iter()
            .map(|row| ((row.record, row.order.clone()), row.line)),
    );
    for row in rows {
        let start = starts[&(row.record, row.order.clone())];
        row.record = if row.order.is_empty() {
            row.line
        } else {
            start
        };
    }
}

/// For each class, its rows in order.
pub fn by_class(rows: &[Linked]) -> BTreeMap<i64, Vec<&Linked>> {
    let mut by_class = BTreeMap::<i64, Vec<&Linked>>::new();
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
pub fn partners(class: i64, rows: &[&Linked]) -> Option<Vec<usize>> {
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

pub fn first_repeat(rows: &[Linked]) -> Option<(usize, u64, u64)> {
    let repeat = |(class, rows): (i64, Vec<&Linked>)| {
        let second = rows.iter().find(|row| row.record != rows[0].record)?;
        let place = second.classes.iter().position(|&other| other == class);
        Some((class >> LEVEL_SHIFT, second.line, place, rows[0].line))
    };
    let (level, second, _, first) = by_class(rows).into_iter().filter_map(repeat).min()?;
    Some((level as usize, first as u64, second as u64))
}
