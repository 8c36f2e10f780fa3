//! The two claims that the accounting rests on, on the cleartext twin of the protocol.

use proptest::prelude::*;
use waterfall::{Duplicates, Outcome, Role, Terms, reference};

use crate::fixture::{Row, both, counts, exact, exact_with, records, row};

const LEVELS: usize = 5;

fn answer(terms: &Terms, publisher: &[Row], advertiser: &[Row]) -> Outcome {
    let [publisher, advertiser] = both(terms, publisher, advertiser);
    reference::run(&publisher, &advertiser).unwrap()
}

/// Records as they are after merging. Few identifiers and many gaps make long chains, in which
/// each record takes the partner of the next.
fn prepared() -> impl Strategy<Value = Vec<Row>> {
    let column = Just((0..20).collect::<Vec<u32>>()).prop_shuffle();
    (prop::collection::vec(column, LEVELS), 1usize..16).prop_map(|(columns, rows)| {
        let cell =
            |i: usize, level: usize| Some(columns[level][i]).filter(|&n| n < 4 + 3 * level as u32);
        let row = |i: usize| {
            (
                (0..LEVELS).map(|level| cell(i, level)).collect(),
                vec![1 << i],
            )
        };
        (0..rows).map(row).collect()
    })
}

/// The table, with each record in turn replaced by one that matches nothing.
fn neighbours(table: &[Row]) -> impl Iterator<Item = Vec<Row>> {
    (0..table.len()).map(|record| {
        let mut neighbour = table.to_vec();
        neighbour[record].0.fill(Some(u32::MAX));
        neighbour
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1024, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_record_of_either_side_moves_each_level_by_at_most_one(publisher in prepared(), advertiser in prepared()) {
        let terms = exact_with(Duplicates::Refuse, LEVELS, 1);
        let before = counts(&answer(&terms, &publisher, &advertiser));
        let without_publishers = neighbours(&publisher).map(|p| answer(&terms, &p, &advertiser));
        let without_advertisers = neighbours(&advertiser).map(|a| answer(&terms, &publisher, &a));
        for after in without_publishers.chain(without_advertisers) {
            prop_assert!(counts(&after).iter().zip(&before).all(|(a, b)| a.abs_diff(*b) <= 1));
        }
    }

    /// Values are powers of two, so the sum names the matched records.
    #[test]
    fn a_publishers_record_changes_the_matched_set_by_at_most_one(publisher in prepared(), advertiser in prepared()) {
        let terms = exact_with(Duplicates::Refuse, LEVELS, 1);
        let before = answer(&terms, &publisher, &advertiser).sums[0];
        for neighbour in neighbours(&publisher) {
            prop_assert!((answer(&terms, &neighbour, &advertiser).sums[0] ^ before).count_ones() <= 1);
        }
    }

    /// The advertiser's rows repeat and refund as they like.
    #[test]
    fn a_publishers_record_moves_a_sum_by_at_most_its_bound(
        publisher in prepared(),
        advertiser in prop::collection::vec((
            prop::collection::vec(prop::option::weighted(0.5, 0u32..12), LEVELS),
            prop::collection::vec(-150i64..150, 1),
        ), 0..40),
    ) {
        let terms = Terms::builder(LEVELS).no_dp().sum(100).build().unwrap();
        let before = answer(&terms, &publisher, &advertiser).sums[0];
        for neighbour in neighbours(&publisher) {
            prop_assert!(answer(&terms, &neighbour, &advertiser).sums[0].abs_diff(before) <= 100);
        }
    }
}

#[test]
fn a_person_who_shares_identifiers_can_move_a_level_by_more_and_is_counted() {
    let publisher = ["epd", "fp ", "g d", "hq "].map(|letters| row(letters, &[]));
    let advertiser = ["eq ", " p ", "  d"].map(|letters| row(letters, &[]));
    let terms = exact(3, 0);
    assert_eq!(counts(&answer(&terms, &publisher, &advertiser)), [1, 0, 0]);
    assert_eq!(
        counts(&answer(&terms, &publisher[1..], &advertiser)),
        [0, 2, 1]
    );
    let sharing = |rows: &[Row]| {
        (records(Role::Publisher, &terms, rows).unwrap())
            .preparation()
            .records_sharing
    };
    assert_eq!([sharing(&publisher), sharing(&publisher[1..])], [3, 0]);
}
