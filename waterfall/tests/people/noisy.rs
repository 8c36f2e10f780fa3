//! What bounding a person's effect costs on tables like FEBRL's, whose duplicates have typing errors
//! and gaps.

use std::collections::{BTreeSet, HashMap};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use waterfall::identifier::Identifier;
use waterfall::{Combine, Role, Table, Terms, reference};

const PEOPLE: i64 = 3000;

/// A number, a name with a birth date and a name with a postcode, and whose they really are.
type Row = ([Option<Identifier>; 3], i64);

/// Each person has an original, and one in three has up to five duplicates.
fn noisy_rows(random: &mut ChaCha8Rng) -> Vec<Row> {
    let mut rows = Vec::new();
    for person in 0..PEOPLE {
        let duplicates = random.random_range(-10..=5).max(0);
        for copy in 0..=duplicates {
            let errors = if copy == 0 { 0.02 } else { 0.15 };
            let [number, name, born, postcode] = [PEOPLE, 1000, 997, 30].map(|different| {
                let typo = random.random_bool(errors).then(|| random.random::<u32>());
                let field = Identifier::new(format!("{} {typo:?}", person % different));
                (!random.random_bool(0.04)).then_some(field)
            });
            let with_name = |other| Some(Identifier::composite(&[name?, other?]));
            let row = ([number, with_name(born), with_name(postcode)], person);
            rows.insert(random.random_range(0..=rows.len()), row);
        }
    }
    rows
}

/// A merge with no bound, in which every identifier links, and a record keeps the first of each sort
/// that no earlier record has.
fn merged_freely(rows: &[Row]) -> Vec<Row> {
    let mut record_of: Vec<Option<usize>> = vec![None; rows.len()];
    let mut kept = vec![[None; 3]; rows.len()];
    let mut owners = [(); 3].map(|()| HashMap::new());
    let cells =
        |sort: usize| (0..rows.len()).filter_map(move |row| Some((row, rows[row].0[sort]?)));
    for (sort, owners) in owners.iter_mut().enumerate() {
        let mut in_turn = Vec::from_iter(cells(sort));
        in_turn.sort_by_key(|&(row, _)| record_of[row].unwrap_or(usize::MAX));
        for (row, identifier) in in_turn {
            let owner = owners
                .entry(identifier)
                .or_insert(record_of[row].unwrap_or(row));
            record_of[row].get_or_insert(*owner);
        }
        for (row, identifier) in cells(sort) {
            if record_of[row] == Some(owners[&identifier]) {
                kept[owners[&identifier]][sort].get_or_insert(identifier);
            }
        }
    }
    let starts = (0..rows.len()).filter(|&row| record_of[row] == Some(row));
    starts.map(|row| (kept[row], rows[row].1)).collect()
}

/// The people who are matched with themselves.
fn right_matches(sides: [&[Row]; 2]) -> BTreeSet<u64> {
    let whose = |builder: waterfall::TermsBuilder, role| builder.share(role, Combine::First);
    let terms = Role::BOTH
        .into_iter()
        .fold(Terms::builder(3).no_dp(), whose);
    let terms = terms.build().unwrap();
    let [publisher, advertiser] = [Role::Publisher, Role::Advertiser].map(|role| {
        let mut table = Table::new(role, &terms);
        for (identifiers, person) in sides[role as usize] {
            table.push(identifiers, &[*person]).unwrap();
        }
        table.prepare().unwrap()
    });
    let shares = reference::run(&publisher, &advertiser).unwrap().shares;
    let columns = shares.unwrap().columns;
    let pairs = columns[0].iter().zip(columns[1].iter());
    pairs.filter(|(a, b)| a == b).map(|(a, _)| *a).collect()
}

#[test]
fn the_bound_loses_under_one_right_match_in_a_hundred() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let [ours, theirs] = [(); 2].map(|()| noisy_rows(&mut random));
    let possible = right_matches([&merged_freely(&ours), &merged_freely(&theirs)]);
    let lost = &possible - &right_matches([&ours, &theirs]);
    assert!(possible.len() > 2800, "{}", possible.len());
    assert!(100 * lost.len() < possible.len(), "{}", lost.len());
}
