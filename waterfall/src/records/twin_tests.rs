//! The merging rule against its twin in [`reference`], on one machine and in a cluster's batches.

use std::collections::BTreeSet;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::Terms;
use crate::cluster::{self, Builder};
use crate::identifier::Identifier;
use crate::reference::{self, Person};

/// Each row has one bit as its value. Few different identifiers make hubs and bridges, and many make
/// persons with more than they can pick.
fn random_table(seed: u64) -> Table {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut below = |end: u32| random.random_range(0..end);
    let sorts = 1 + below(4) as usize;
    let mut builder = Terms::builder(sorts).no_dp().unclipped_sum();
    let most_places = [1, 1, 2, 4][below(4) as usize];
    for sort in 0..sorts {
        builder = builder.per_person(sort, 2, 1 + below(most_places) as usize);
    }
    let mut table = Table::new(Role::Advertiser, &builder.build().unwrap());
    let sizes: Vec<u32> = (0..sorts).map(|_| 2 + below(30)).collect();
    let [gaps, keyed, longest, keys] = [below(7), below(12), 1 + below(4), 1 + below(10)];
    for row in 0..below(48) {
        let mut list = |&size: &u32| {
            let length = if below(10) < gaps {
                0
            } else {
                1 + below(longest)
            };
            let mut skewed = || below(size).min(below(2 * size));
            Vec::from_iter((0..length).map(|_| Identifier::new(skewed().to_le_bytes())))
        };
        let lists: Vec<_> = sizes.iter().map(&mut list).collect();
        table.push_several(&lists, &[1 << row]).unwrap();
        if below(6) + 4 < keyed {
            let key = Identifier::new(below(keys).to_le_bytes());
            table.set_person(key).unwrap();
        }
    }
    table
}

/// The records are those of `people`, who are all that `table` has.
fn check(table: &Table, people: &[Person], records: &Records) {
    let terms = table.terms();
    assert_eq!(records.len(), people.len());
    let mut dropped = vec![Dropped::default(); terms.identifiers()];
    let mut displaced = 0;
    for (record, person) in people.iter().enumerate() {
        let bits: i64 = person.rows.iter().map(|row| 1 << row).sum();
        assert_eq!(records.table.value(record, 0), bits);
        for (sort, kept) in person.identifiers.iter().enumerate() {
            for (pair, level) in terms.levels_of(sort).enumerate() {
                let held = records.table.identifier(record, level);
                assert_eq!(held.copied(), kept[pair % kept.len()]);
            }
            let mut unplaced = BTreeSet::new();
            let total = &mut dropped[sort];
            for &row in &person.rows {
                for &id in table.columns[sort].of_row(row) {
                    if !kept.contains(&Some(id)) && !person.lost.contains(&(sort, id)) {
                        displaced += 1;
                        unplaced.insert(*id.as_bytes());
                        total.first_row = Some(total.first_row.unwrap_or(row).min(row));
                    }
                }
            }
            total.identifiers += unplaced.len();
            total.records += unplaced.len().min(1);
            total.most = total.most.max(unplaced.len());
        }
    }
    let rows = || people.iter().flat_map(|person| &person.rows);
    let has_key = |row: &usize| table.key(*row).is_some();
    let expected = Preparation {
        rows_without_identifier: table.len() - rows().count(),
        rows_merged: rows().count() - people.len(),
        identifiers_shared: people.iter().map(|person| person.lost.len()).sum(),
        identifiers_displaced: displaced,
        records_sharing: people.iter().filter(|person| person.is_sharing).count(),
        keyed: match (rows().any(has_key), rows().all(has_key)) {
            (false, _) => Keyed::None,
            (true, false) => Keyed::Some,
            (true, true) => Keyed::All,
        },
    };
    assert_eq!(records.preparation, expected);
    assert_eq!(records.dropped, dropped);
}

#[test]
fn merging_agrees_with_the_reference() {
    for seed in 0..4000 {
        let table = random_table(seed);
        let records = table.clone().prepare().unwrap();
        check(&table, &reference::merge(&table), &records);
    }
}

/// A batch has its records in any order, so its rows are not in the order of their ranks.
#[test]
fn a_batch_of_whole_records_agrees_with_the_reference() {
    for seed in 0..1000 {
        let table = random_table(seed);
        let mut people = reference::merge(&table);
        people.reverse();
        let mut rows = Vec::new();
        let copy = |row: &cluster::Row| rows.push(row.clone());
        cluster::drain(&mut table.clone(), None, |row| row as u64, copy);
        let class = |sort: usize, id: &[u8; 32]| {
            u64::from_le_bytes(std::array::from_fn(|byte| id[byte])) ^ sort as u64
        };
        for cell in rows.iter_mut().flat_map(|row| &mut row.cells) {
            cell.class = Some(class(cell.level.into(), &cell.digest));
        }
        let classes = |person: &Person| -> BTreeSet<u64> {
            let cells = person.rows.iter().flat_map(|&row| &rows[row].cells);
            cells.filter_map(|cell| cell.class).collect()
        };
        let held: Vec<_> = people.iter().map(classes).collect();

        let mut builder = Builder::new(Role::Advertiser, table.terms(), &[]);
        for (person, own) in people.iter().zip(&held) {
            builder.start_record(person.start as u64);
            for &common in own {
                let is_it =
                    |(sort, id): &(usize, Identifier)| class(*sort, id.as_bytes()) == common;
                if held.iter().filter(|held| held.contains(&common)).count() > 1 {
                    builder.share(common, person.lost.iter().any(is_it).then_some(u64::MAX));
                }
            }
            for &row in &person.rows {
                builder.push(&rows[row]).unwrap();
            }
        }
        let is_in_record = |row: &usize| people.iter().any(|person| person.rows.contains(row));
        for row in (0..table.len()).filter(|row| !is_in_record(row)) {
            builder.start_record(row as u64);
            builder.push(&rows[row]).unwrap();
        }
        let batch = builder.finish();
        let starts = people.iter().map(|person| person.start as u64);
        assert_eq!(batch.numbers, Vec::from_iter(starts));
        check(&table, &people, &batch.records.unwrap());
    }
}
