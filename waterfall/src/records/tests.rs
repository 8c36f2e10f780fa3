//! Preparation, on worked examples.

use proptest::prelude::*;

use super::*;
use crate::identifier::Identifier;
use crate::{Role, Terms};

/// A letter for each level, with `-` for a missing identifier, and a value.
type Row = (String, i64);

fn prepare(rows: &[(impl AsRef<str>, i64)], policy: Duplicates) -> Result<Records, Error> {
    let terms = Terms::builder(3)
        .no_dp()
        .unclipped_sum()
        .duplicates(policy)
        .build()?;
    let mut table = Table::new(Role::Advertiser, &terms);
    for (letters, value) in rows {
        let cells: Vec<_> = letters.as_ref().chars().map(identifier).collect();
        table.push(&cells, &[*value])?;
    }
    table.prepare()
}

fn identifier(letter: char) -> Option<Identifier> {
    (letter != '-').then(|| Identifier::new(letter.to_string()))
}

fn rows_of(records: &Records) -> Vec<Row> {
    let table = &records.table;
    let letter = |row, level| {
        let cell = table.identifier(row, level).copied();
        ('a'..='z').find(|&c| identifier(c) == cell).unwrap_or('-')
    };
    let letters = |row| (0..3).map(|level| letter(row, level)).collect();
    (0..table.len())
        .map(|row| (letters(row), table.value(row, 0)))
        .collect()
}

#[track_caller]
fn merges_to(rows: &[(&str, i64)], expected: &[(&str, i64)]) -> Preparation {
    let records = prepare(rows, Duplicates::Merge).unwrap();
    let expected: Vec<Row> = expected.iter().map(|(s, v)| (s.to_string(), *v)).collect();
    assert_eq!(rows_of(&records), expected);
    *records.preparation()
}

#[test]
fn repeats_add_up_and_fill_each_others_gaps() {
    let report = merges_to(
        &[("e--", 1), ("ep-", 2), ("eqd", 4), ("---", 8)],
        &[("epd", 7)],
    );
    let expected = Preparation {
        rows_without_identifier: 1,
        rows_merged: 2,
        identifiers_shared: 0,
        identifiers_displaced: 1,
        records_sharing: 0,
        keyed: Keyed::None,
    };
    assert_eq!(report, expected);
}

#[test]
fn a_guest_row_joins_the_record_with_its_phone_even_from_above() {
    merges_to(&[("-pd", 7), ("ep-", 10), ("--d", 1)], &[("epd", 18)]);
}

#[test]
fn a_shared_phone_stays_with_the_first_person() {
    let report = merges_to(
        &[("ep-", 1), ("fp-", 2), ("-p-", 4)],
        &[("ep-", 5), ("f--", 2)],
    );
    assert_eq!(report.identifiers_shared, 1);
}

#[test]
fn equal_text_at_different_levels_is_no_repeat() {
    assert_eq!(
        prepare(&[("a--", 1), ("-aa", 2)], Duplicates::Refuse)
            .unwrap()
            .len(),
        2
    );
}

#[test]
fn refuse_names_the_level_and_both_rows_and_keep_changes_nothing() {
    let rows = [("---", 0), ("ep-", 1), ("f--", 2), ("gp-", 3)];
    let Err(Error::Input(InputError::Repeated {
        level,
        first,
        second,
    })) = prepare(&rows, Duplicates::Refuse)
    else {
        panic!("the repeat was accepted");
    };
    assert_eq!((level, first, second), (1, 1, 3));
    let kept = rows_of(&prepare(&rows, Duplicates::Keep).unwrap());
    assert!(
        kept.iter()
            .map(|(s, v)| (s.as_str(), *v))
            .eq(rows[1..].iter().copied())
    );
}

#[test]
fn a_column_is_refused_exactly_when_some_subset_would_wrap() {
    let wraps = |values: [i64; 3]| {
        let rows: Vec<_> = ["a--", "b--", "c--"].into_iter().zip(values).collect();
        let result = prepare(&rows, Duplicates::Merge);
        matches!(
            result,
            Err(Error::Input(InputError::Overflow { column: 0, row: 2 }))
        )
    };
    assert!(!wraps([i64::MAX - 1, i64::MIN, 1]));
    assert!(!wraps([i64::MIN + 1, i64::MAX, -1]));
    // The whole column's total fits, but not that of the first and last rows.
    assert!(wraps([i64::MAX, -5, 1]));
    assert!(wraps([i64::MIN, 5, -1]));
    assert!(prepare(&[("a--", i64::MAX), ("---", 1)], Duplicates::Merge).is_ok());
}

#[test]
fn a_row_with_only_a_persons_second_device_joins_that_person() {
    let rows = [("e-a", 1), ("e-b", 2), ("e-c", 4), ("--b", 8), ("--c", 16)];
    let report = merges_to(&rows, &[("e-a", 31)]);
    assert_eq!((report.rows_merged, report.records_sharing), (4, 0));
}

#[test]
fn records_that_have_only_a_dropped_identifier_in_common_are_sharing() {
    let rows = [("ep-", 1), ("er-", 2), ("fq-", 4), ("fr-", 8)];
    let report = merges_to(&rows, &[("ep-", 3), ("fq-", 12)]);
    assert_eq!(report.records_sharing, 2);
}

#[test]
fn a_record_that_gives_up_a_shared_identifier_gets_no_other_in_its_place() {
    merges_to(
        &[("ep-", 1), ("fp-", 2), ("fq-", 4)],
        &[("ep-", 1), ("f--", 6)],
    );
}

#[test]
fn a_chain_through_every_sort_is_one_record_with_all_its_identifiers() {
    merges_to(&[("ep-", 1), ("-pd", 2), ("--d", 4)], &[("epd", 7)]);
}

proptest! {
    #[test]
    fn merging_leaves_no_repeat_and_loses_no_value(
        rows in prop::collection::vec(("(-|[a-e]){3}", -100i64..100), 0..20),
    ) {
        let records = prepare(&rows, Duplicates::Merge).unwrap();
        let (merged, report) = (rows_of(&records), records.preparation());
        prop_assert!(prepare(&merged, Duplicates::Refuse).is_ok());
        let gone = report.rows_merged + report.rows_without_identifier;
        prop_assert_eq!(merged.len() + gone, rows.len());
        let total = |rows: &[Row]| rows.iter().filter(|r| r.0 != "---").map(|r| r.1).sum::<i64>();
        prop_assert_eq!(total(&merged), total(&rows));
    }
}
