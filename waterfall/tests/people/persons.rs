//! Keys, picks and ranks, on worked examples.

use waterfall::identifier::Identifier;
use waterfall::{Duplicates, Keyed, Records, Role, Table, Terms, TermsBuilder, reference};

use crate::fixture::{Row, rows, table};

fn exact(identifiers: usize) -> TermsBuilder {
    Terms::builder(identifiers).no_dp().unclipped_sum()
}

/// Each row's value is its own bit, so that a record's value names its rows.
fn traced(builder: TermsBuilder, letters: &[&str]) -> Records {
    let with_bit = |(number, row): (usize, &&str)| (row.to_string(), 1 << number);
    let rows: Vec<Row> = letters.iter().enumerate().map(with_bit).collect();
    let terms = builder.build().unwrap();
    table(Role::Advertiser, &terms, &rows).prepare().unwrap()
}

/// The rows of each record, and how many records are sharing.
fn merged(letters: &[&str]) -> (Vec<i64>, usize) {
    let records = traced(exact(letters[0].split('/').count()), letters);
    let sharing = records.preparation().records_sharing;
    (records.values(0).collect(), sharing)
}

/// The rows of the record that a peer's one row matches.
fn matched(builder: TermsBuilder, letters: &[&str], peer: &str) -> i64 {
    let terms = builder.clone().build().unwrap();
    let peer = table(Role::Publisher, &terms, &rows(&[(peer, 0)]));
    let outcome = reference::run(&peer.prepare().unwrap(), &traced(builder, letters));
    outcome.unwrap().sums[0]
}

#[test]
fn an_account_with_two_or_three_devices_and_their_rows_is_one_record() {
    for key in ["", "k:"] {
        let [a, b, c] = ["e/p/a", "e//b", "e//c"].map(|row| format!("{key}{row}"));
        assert_eq!(merged(&["//b", &a, "//a", &b]), (vec![0b1111], 0));
        let three = ["//c", "//b", &a, &b, &c, "//a"];
        assert_eq!(merged(&three), (vec![0b11_1111], 0));
    }
}

#[test]
fn a_fourth_device_links_nothing_and_is_counted_as_shared() {
    let rows = ["e/a", "e/b", "e/c", "e/d", "/c", "/d"];
    assert_eq!(merged(&rows), (vec![0b01_1111, 0b10_0000], 2));
}

#[test]
fn the_last_sort_gets_the_spare_picks_first() {
    let rows = ["e/pqr/ab", "/q/", "/r/", "//b"];
    assert_eq!(merged(&rows), (vec![0b1011, 0b0100], 2));
}

#[test]
fn five_emails_under_one_key_are_one_record() {
    let rows = ["k:a/", "k:b/", "k:c/", "k:d/", "k:e/"];
    assert_eq!(merged(&rows), (vec![0b1_1111], 0));
}

#[test]
fn only_a_key_on_one_sort_gives_the_first_sort_spare_picks() {
    assert_eq!(merged(&["k:a", "k:b", "b"]), (vec![0b111], 0));
    assert_eq!(merged(&["k:a/", "k:b/", "b/"]), (vec![0b011, 0b100], 2));
    assert_eq!(merged(&["ab", "b"]), (vec![0b01, 0b10], 2));
}

#[test]
fn two_keys_never_merge_and_the_first_keeps_what_they_share() {
    let rows = ["e/p", "k:e/p", "l:e/p"];
    assert_eq!(merged(&rows), (vec![0b011, 0b100], 2));
    assert_eq!(matched(exact(2), &rows, "e/p"), 0b011);
}

#[test]
fn a_keyed_row_with_no_identifier_is_left_out_only_if_its_person_has_none() {
    let records = traced(exact(1), &["k:", "l:", "k:e", "l:", ""]);
    assert_eq!(Vec::from_iter(records.values(0)), [0b101]);
    assert_eq!(records.preparation().rows_without_identifier, 3);
}

#[test]
fn a_member_who_joined_by_a_spare_pick_lends_no_identifier() {
    let rows = ["e/p/", "e/q/", "/q/a", "/p/b"];
    assert_eq!(matched(exact(3), &rows, "//a"), 0);
    assert_eq!(matched(exact(3), &rows, "//b"), 0b1111);
}

#[test]
fn an_empty_first_place_leaves_the_second_where_it_is() {
    let builder = || exact(2).per_person(1, 1, 2);
    let rows = ["e/p", "f/pqr"];
    let peers = ["/p", "/q", "/r"];
    assert_eq!(peers.map(|peer| matched(builder(), &rows, peer)), [1, 2, 0]);
}

#[test]
fn a_table_says_which_rows_of_its_records_have_keys() {
    let keyed = |rows: &[&str]| traced(exact(1), rows).preparation().keyed;
    assert_eq!(keyed(&[]), Keyed::None);
    assert_eq!(keyed(&["a", "k:"]), Keyed::None);
    assert_eq!(keyed(&["a", "k:a"]), Keyed::Some);
    assert_eq!(keyed(&["k:a", "", "l:b"]), Keyed::All);
}

#[test]
fn a_key_needs_a_row_that_has_none_and_terms_that_merge() {
    let key = Identifier::new("k");
    let set = |builder: TermsBuilder, letters: &[(&str, i64)]| {
        table(Role::Advertiser, &builder.build().unwrap(), &rows(letters)).set_person(key)
    };
    assert!(set(exact(1), &[("k:a", 1), ("b", 1)]).is_ok());
    assert!(set(exact(1), &[]).is_err());
    assert!(set(exact(1), &[("k:a", 1)]).is_err());
    assert!(set(exact(1).duplicates(Duplicates::Refuse), &[("a", 1)]).is_err());
}

#[test]
fn a_long_chain_of_lists_is_one_record() {
    const ROWS: u32 = 100_000;
    let terms = exact(1).per_person(0, 1, 2).build().unwrap();
    let mut table = Table::new(Role::Advertiser, &terms);
    for row in 0..ROWS {
        let list = [row, row + 1].map(|number| Identifier::new(number.to_le_bytes()));
        table.push_several(&[list], &[1]).unwrap();
    }
    assert!(table.prepare().unwrap().values(0).eq([ROWS.into()]));
}
