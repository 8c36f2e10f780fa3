//! The protocol gives the reference's answer, and the reference gives the right one.

use std::num::NonZeroUsize;

use proptest::prelude::*;
use waterfall::durprf::HashDh;
use waterfall::durprf::kernel::Kernel;
use waterfall::mpc::channel::Pipe;
use waterfall::{Duplicates, OneSided, Outcome, Terms};

use crate::fixture::{
    Row, both, check, counts, exact, exact_with, row, run, run_on, run_strategies, run_with,
};

use crate::spy::Backend;

/// Checks each strategy that can run under the terms.
#[track_caller]
fn answer(terms: &Terms, publisher: &[Row], advertiser: &[Row]) -> Outcome {
    let records = both(terms, publisher, advertiser);
    if terms.duplicates() != Duplicates::Keep {
        check(&records, run_on(Backend::Oprf, &records));
    }
    check(&records, run(&records))
}

/// Row n of a table matches row n of another at level n mod 3 and at every later one.
pub fn numbered(side: u32, rows: std::ops::Range<u32>) -> Vec<Row> {
    let cell = |n: u32, level: u32| Some(3 * n + if level < n % 3 { side } else { 0 });
    let row = |n: u32| ((0..3).map(|level| cell(n, level)).collect(), vec![n.into()]);
    rows.map(row).collect()
}

#[test]
fn a_record_matches_once_and_is_then_out_on_both_sides() {
    let publisher = ["d!", "a#", "f&", "g@"].map(|letters| row(letters, &[]));
    let advertiser = [("b^", 1), ("a#", 2), ("c&", 4), ("g ", 8), (" @", 16)];
    let advertiser = advertiser.map(|(letters, value)| row(letters, &[value, -value]));
    let outcome = answer(&exact(2, 2), &publisher, &advertiser);
    assert_eq!(
        (counts(&outcome), outcome.sums),
        (vec![2, 1], vec![14, -14])
    );
}

#[test]
fn one_record_can_move_every_level() {
    let publisher = [row("ep ", &[]), row("  d", &[])];
    let advertiser = [row(" pd", &[]), row("e  ", &[])];
    assert_eq!(
        counts(&answer(&exact(3, 0), &publisher, &advertiser)),
        [1, 0, 1]
    );
    assert_eq!(
        counts(&answer(&exact(3, 0), &publisher, &advertiser[..1])),
        [0, 1, 0]
    );
}

#[test]
fn missing_identifiers_and_other_levels_never_match() {
    let publisher = [row("a  ", &[]), row(" b ", &[]), row("  c", &[])];
    let advertiser = [row("b  ", &[1]), row(" c ", &[2]), row("  a", &[4])];
    let outcome = answer(&exact(3, 1), &publisher, &advertiser);
    assert_eq!((counts(&outcome), outcome.sums), (vec![0; 3], vec![0]));
}

#[test]
fn kept_repeats_all_match() {
    let publisher = ["ax", "ay", "bz"].map(|letters| row(letters, &[]));
    let advertiser = [
        row("a ", &[1]),
        row("cy", &[2]),
        row("dz", &[4]),
        row("ez", &[8]),
    ];
    let keep = exact_with(Duplicates::Keep, 2, 1);
    let outcome = answer(&keep, &publisher, &advertiser);
    let publishers: Vec<_> = outcome.levels.iter().map(|l| l.publisher_matched).collect();
    assert_eq!(
        (counts(&outcome), publishers, outcome.sums),
        (vec![1, 2], vec![2, 1], vec![13])
    );
}

#[test]
fn sums_reach_both_ends_of_the_range() {
    let rows = [row("a", &[i64::MAX - 1, i64::MIN + 1]), row("b", &[1, -1])];
    assert_eq!(
        answer(&exact(1, 2), &rows, &rows).sums,
        [i64::MAX, i64::MIN]
    );
}

#[test]
fn tables_may_be_empty_or_very_unequal() {
    let none = 0..0;
    let few = 8298..8304;
    let many = 0..8301;
    for (a, b, matches, sum) in [
        (&none, &none, 0, 0),
        (&none, &few, 0, 0),
        (&few, &none, 0, 0),
        (&few, &many, 1, 3 * 8299),
        (&many, &few, 1, 3 * 8299),
    ] {
        let outcome = answer(
            &exact(3, 1),
            &numbered(1, a.clone()),
            &numbered(2, b.clone()),
        );
        assert_eq!(
            (counts(&outcome), outcome.sums),
            (vec![matches; 3], vec![sum])
        );
    }
}

#[test]
fn a_column_of_values_may_span_batches() {
    let rows = |step| -> Vec<Row> {
        let row = |n: u32| (vec![Some(n)], vec![n.into()]);
        (0..17_000).step_by(step).map(row).collect()
    };
    // A batch of values is two blocks for each thread.
    let pool = || {
        rayon::ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .unwrap()
    };
    let records = both(&exact(1, 1), &rows(1000), &rows(1));
    for backend in Backend::FAST {
        let (left, right) = Pipe::pair();
        let party = |me: usize, channel: &Pipe| {
            let party = waterfall::Party::with_strategy(backend.strategy(), &*crate::fixture::BFV);
            pool().install(|| party.run(&records[me], channel))
        };
        let outcomes = std::thread::scope(|scope| {
            let second = scope.spawn(|| party(1, &right));
            [party(0, &left), second.join().unwrap()]
        });
        assert_eq!(check(&records, outcomes).sums, [136_000]);
    }
}

#[test]
fn different_kernels_agree_over_a_channel_that_barely_buffers() {
    let records = both(&exact(3, 1), &numbered(1, 0..600), &numbered(2, 300..900));
    let (left, right) = Pipe::with_capacity(NonZeroUsize::new(61).unwrap());
    let prfs = [HashDh::new(), HashDh::with_kernel(Kernel::portable())];
    let outcomes = run_with(&records, [&prfs[0], &prfs[1]], [&left, &right]);
    assert_eq!(counts(&check(&records, outcomes)), [100; 3]);

    let strategies = [OneSided::new(), OneSided::with_kernel(Kernel::portable())];
    let outcomes = run_strategies(&records, [&strategies[0], &strategies[1]], [&left, &right]);
    assert_eq!(counts(&check(&records, outcomes)), [100; 3]);
}

#[test]
fn levels_run_from_one_to_sixteen() {
    assert!(
        [0, 17]
            .iter()
            .all(|&levels| Terms::builder(levels).build().is_err())
    );
    // Row n has its only identifier at level n.
    let only_at = |n: u32| {
        (
            (0..16).map(|l| (l == n).then_some(7)).collect(),
            vec![1 << n],
        )
    };
    let rows: Vec<Row> = (0..16).map(only_at).collect();
    let outcome = answer(&exact(16, 1), &rows, &rows);
    assert_eq!(
        (counts(&outcome), outcome.sums),
        (vec![1; 16], vec![0xffff])
    );
}

/// Few distinct identifiers, so that most rows would match on several levels, and different rows.
fn dense() -> impl Strategy<Value = (Terms, Vec<Row>, Vec<Row>)> {
    let levels = prop_oneof![3 => 1usize..=4, 1 => 5usize..=16];
    let policy = prop::sample::select(vec![Duplicates::Merge, Duplicates::Keep]);
    (levels, 0usize..=3, policy, 2u32..40).prop_flat_map(|(levels, sums, policy, distinct)| {
        let cells = prop::collection::vec(prop::option::weighted(0.7, 0..distinct), levels);
        let values = prop::collection::vec(-(1i64 << 57)..1 << 57, sums);
        let table = prop::collection::vec((cells, values), 0..40);
        (Just(exact_with(policy, levels, sums)), table.clone(), table)
    })
}

/// Each column is a random arrangement of distinct identifiers, with gaps.
fn dense_without_repeats() -> impl Strategy<Value = Vec<Row>> {
    let column = Just((0..40).collect::<Vec<u32>>()).prop_shuffle();
    (prop::collection::vec(column, 4), 0usize..30).prop_map(|(columns, rows)| {
        let cells = |i: usize| {
            columns
                .iter()
                .map(|c| Some(c[i]).filter(|&n| n < 32))
                .collect()
        };
        (0..rows).map(|i| (cells(i), vec![1 << i])).collect()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_protocol_equals_the_reference((terms, publisher, advertiser) in dense()) {
        answer(&terms, &publisher, &advertiser);
    }

    /// Values are powers of two, so the sum names the matched rows.
    #[test]
    fn without_repeats_every_policy_matches_the_same_rows(
        publisher in dense_without_repeats(),
        advertiser in dense_without_repeats(),
    ) {
        let refused = answer(&exact_with(Duplicates::Refuse, 4, 1), &publisher, &advertiser);
        prop_assert_eq!(refused.sums[0].count_ones() as usize, counts(&refused).iter().sum::<usize>());
        for policy in [Duplicates::Merge, Duplicates::Keep] {
            let [a, b] = both(&exact_with(policy, 4, 1), &publisher, &advertiser);
            prop_assert_eq!(&waterfall::reference::run(&a, &b).unwrap().sums, &refused.sums);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 6, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_garbled_backend_equals_the_reference((terms, publisher, advertiser) in dense()) {
        let records = both(&terms, &publisher, &advertiser);
        check(&records, run_on(Backend::Gc, &records));
    }
}
