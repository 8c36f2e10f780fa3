//! Orders of several lines.

use waterfall::identifier::Identifier;
use waterfall::{Combine, DifferentTotals, Duplicates, Orders, Role, Table, Terms, TermsBuilder};

use crate::fixture::{Row, table};

/// The identifiers, the order's id or a space, and the value if there is one.
type Line = (&'static str, char, Option<i64>);

fn summed() -> TermsBuilder {
    Terms::builder(2).no_dp().unclipped_sum()
}

fn joined(builder: TermsBuilder, lines: &[Line]) -> Result<Table, DifferentTotals> {
    let terms = builder.build().unwrap();
    let row = |line: &Line| (line.0.to_owned(), line.2.unwrap_or(0));
    let rows: Vec<Row> = lines.iter().map(row).collect();
    let mut table = table(Role::Advertiser, &terms, &rows);
    let mut orders = Orders::default();
    for (_, order, value) in lines {
        let id = (*order != ' ').then(|| Identifier::new(order.to_string()));
        orders.push(id, value.is_none().then_some(0));
    }
    table.join_orders(&orders)?;
    Ok(table)
}

fn totals(builder: TermsBuilder, lines: &[Line]) -> Vec<i64> {
    let records = joined(builder, lines).unwrap().prepare().unwrap();
    records.values(0).collect()
}

#[test]
fn an_order_counts_once_within_a_person_however_its_lines_are_linked() {
    let lines = [
        ("/p", '1', None),
        ("f/", '1', Some(7)),
        ("e/p", '1', Some(60)),
        ("e/", '2', Some(60)),
        ("e/", '1', Some(60)),
        ("e/", ' ', Some(5)),
        ("e/", ' ', Some(5)),
    ];
    assert_eq!(totals(summed(), &lines), [7, 130]);
}

/// Without the first line the others would be two records, which no rule of merging would bound.
#[test]
fn where_repeats_are_refused_an_order_cannot_hold_two_peoples_lines() {
    let refusing = || summed().duplicates(Duplicates::Refuse);
    let lines = [
        ("e/p", '1', Some(1)),
        ("e/q", '1', None),
        ("/p", '1', None),
        ("/q", '1', None),
    ];
    assert_eq!(totals(refusing(), &lines[..2]), [1]);
    assert!(joined(refusing(), &lines).unwrap().prepare().is_err());
}

#[test]
fn two_totals_are_an_error_and_zero_is_a_total() {
    for other in [0, 59] {
        let lines = [
            ("e/", '1', None),
            ("e/", '1', Some(60)),
            ("e/", '1', Some(other)),
        ];
        let error = joined(summed(), &lines).unwrap_err();
        assert_eq!((error.column, error.first, error.second), (0, 1, 2));
    }
}

#[test]
fn a_repeated_total_does_not_count_towards_an_overflow() {
    let line = ("e/", '1', Some(i64::MAX));
    assert_eq!(totals(summed(), &[line, line]), [i64::MAX]);
}

#[test]
fn without_merging_the_lines_of_an_order_are_one_row() {
    let lines = [
        ("e/", '1', Some(60)),
        ("e/p", '1', Some(60)),
        ("e/", '2', Some(5)),
    ];
    let refusing = || summed().duplicates(Duplicates::Refuse);
    let keeping = summed().duplicates(Duplicates::Keep);
    assert_eq!(totals(keeping, &lines), [60, 5]);
    assert_eq!(totals(refusing(), &lines[..2]), [60]);
    assert!(joined(refusing(), &lines).unwrap().prepare().is_err());
}

#[test]
fn a_column_that_is_not_totalled_may_differ_and_its_gaps_are_not_zeros() {
    let smallest = Terms::builder(2).no_dp();
    let smallest = smallest.share(Role::Advertiser, Combine::Min);
    let lines = [
        ("e/", '1', Some(9)),
        ("e/", '1', None),
        ("e/", '1', Some(4)),
    ];
    assert_eq!(totals(smallest, &lines), [4]);
}
