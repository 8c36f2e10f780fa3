//! Recombined shares are the matched pairs, and either side's alone are noise.

use proptest::prelude::*;
use waterfall::{
    Combine, Duplicates, Error, InputError, Outcome, Records, Role, Terms, TermsBuilder, reference,
};

use crate::fixture::{Row, both, records, row, run_on, weak};
use crate::spy::Backend;

use Role::{Advertiser, Publisher};

fn exact(levels: usize) -> TermsBuilder {
    Terms::builder(levels).no_dp()
}

fn two_sided(builder: TermsBuilder) -> Terms {
    let builder = builder
        .share(Advertiser, Combine::Sum)
        .share(Publisher, Combine::Sum);
    builder.build().unwrap()
}

/// The opened rows of each level, sorted.
fn opened(outcomes: &[Outcome], owner: Role) -> Vec<Vec<Vec<i64>>> {
    let shares: Vec<_> = outcomes
        .iter()
        .map(|o| o.shares.as_ref().unwrap())
        .collect();
    assert!(
        shares
            .iter()
            .all(|s| (s.run, s.rows()) == (shares[0].run, shares[0].rows()))
    );
    let cell = |column: usize, row: usize| {
        shares
            .iter()
            .fold(0u64, |sum, s| sum.wrapping_add(s.columns[column][row])) as i64
    };
    let mut rows = (0..shares[0].rows()).map(|row| {
        (0..shares[0].columns.len())
            .map(|column| cell(column, row))
            .collect()
    });
    let levels = outcomes[0].levels.iter().map(|level| {
        let count = if owner == Publisher {
            level.publisher_matched
        } else {
            level.matched
        };
        let mut rows: Vec<Vec<i64>> = rows.by_ref().take(count).collect();
        rows.sort();
        rows
    });
    let levels = levels.collect();
    assert!(rows.next().is_none());
    levels
}

/// Checks a run against the reference, and returns its rows and both outcomes.
#[track_caller]
fn check(
    backend: Backend,
    records: &[Records; 2],
    owner: Role,
) -> (Vec<Vec<Vec<i64>>>, [Outcome; 2]) {
    check_outcomes(records, run_on(backend, records), owner)
}

#[track_caller]
pub fn check_outcomes(
    records: &[Records; 2],
    outcomes: [Result<Outcome, Error>; 2],
    owner: Role,
) -> (Vec<Vec<Vec<i64>>>, [Outcome; 2]) {
    let outcomes = outcomes.map(Result::unwrap);
    let expected = [Publisher, Advertiser]
        .map(|role| reference::run_as(role, &records[0], &records[1]).unwrap());
    for (outcome, expected) in outcomes.iter().zip(&expected) {
        assert_eq!(
            (&outcome.levels, &outcome.sums),
            (&expected.levels, &expected.sums)
        );
    }
    let rows = opened(&outcomes, owner);
    assert!(rows == opened(&expected[..1], owner));
    (rows, outcomes)
}

#[test]
fn a_row_is_one_matched_pair_and_sums_can_be_had_too() {
    let terms = two_sided(exact(2).unclipped_sum().sum_of(Publisher, Some(15)));
    let publisher = [
        row("ax", &[10, 1]),
        row("by", &[20, 2]),
        row("cz", &[-40, 3]),
        row("d ", &[80, 4]),
    ];
    let advertiser = [
        row(" z", &[1, i64::MIN]),
        row("ay", &[2, -5]),
        row("ey", &[4, i64::MAX]),
        row("f ", &[8, 9]),
    ];
    for backend in Backend::FAST {
        let (rows, outcomes) = check(backend, &both(&terms, &publisher, &advertiser), Advertiser);
        assert_eq!(rows, [vec![vec![-5, 1]], vec![vec![i64::MIN, 3]]]);
        assert_eq!([&outcomes[0].sums, &outcomes[1].sums], [&[10 - 15], &[3]]);
        assert!(
            !format!("{outcomes:?}")
                .contains(&outcomes[0].shares.as_ref().unwrap().columns[0][0].to_string())
        );
    }
}

#[test]
fn none_one_whole_ciphertexts_one_more_and_everything_can_match() {
    // With so many matches, a ciphertext holds 32 values.
    check_matches(Backend::Dh, &[(0, 0), (50, 0), (50, 1), (300, 288)]);
    check_matches(Backend::Oprf, &[(0, 0), (50, 0), (50, 1), (289, 289)]);
}

#[test]
#[ignore = "slow: run by cargo xtask ci --full"]
fn slow_a_whole_block_of_a_column_and_one_more_can_match() {
    for backend in Backend::FAST {
        check_matches(
            backend,
            &[(1200, 1152), (1153, 1153), (9000, 8192), (8193, 8193)],
        );
    }
}

/// Each case is a number of rows on each side, and how many of them match.
fn check_matches(backend: Backend, cases: &[(u32, u32)]) {
    for &(rows, matches) in cases {
        let table = |side: u32| -> Vec<Row> {
            // The first `matches` rows match, half at each level. A pair's values are n and -n.
            let cell = |n: u32, level: u32| {
                Some(if n < matches && level >= n % 2 {
                    3 * n
                } else {
                    3 * n + side
                })
            };
            let sign = if side == 1 { -1 } else { 1 };
            (0..rows)
                .map(|n| (vec![cell(n, 0), cell(n, 1)], vec![sign * i64::from(n)]))
                .collect()
        };
        let (levels, outcomes) = check(
            backend,
            &both(&two_sided(exact(2)), &table(1), &table(2)),
            Advertiser,
        );
        let mut pairs = levels.concat();
        pairs.sort();
        assert!(
            pairs
                .into_iter()
                .eq((0..i64::from(matches)).map(|n| vec![n, -n]))
        );
        if matches < 250 {
            continue;
        }
        for column in outcomes
            .iter()
            .flat_map(|o| &o.shares.as_ref().unwrap().columns)
        {
            // Every bit is fair, within seven standard deviations, and no share comes twice.
            let ones = |bit: u32| {
                column
                    .iter()
                    .filter(|&&share| share >> bit & 1 == 1)
                    .count()
            };
            let limit = (3.5 * f64::from(matches).sqrt()) as usize;
            assert!((0..64).all(|bit| ones(bit).abs_diff(column.len() / 2) <= limit));
            assert_eq!(
                column
                    .iter()
                    .collect::<std::collections::HashSet<_>>()
                    .len(),
                column.len()
            );
        }
    }
}

#[test]
fn the_order_of_a_levels_rows_is_new_in_each_run_and_so_is_its_name() {
    let rows: Vec<Row> = (0..30).map(|n| (vec![Some(n)], vec![n.into()])).collect();
    let records = both(&two_sided(exact(1)), &rows, &rows);
    for backend in Backend::FAST {
        let [first, second] = [(); 2].map(|()| {
            let [a, b] = run_on(backend, &records).map(|outcome| outcome.unwrap().shares.unwrap());
            let sums = a.columns[0]
                .iter()
                .zip(b.columns[0].iter())
                .map(|(a, b)| a.wrapping_add(*b));
            (a.run, sums.collect::<Vec<u64>>())
        });
        assert!(first.0 != second.0 && first.1 != second.1 && !first.1.is_sorted());
    }
}

#[test]
fn dummies_are_rows_of_zeros_among_the_real_ones_and_the_publishers_sums_are_noisy() {
    let terms = two_sided(weak(2).sum_of(Publisher, Some(1000)));
    let rows = [row("a ", &[5, 7]), row(" b", &[5, -9])];
    let records = both(
        &terms,
        &rows,
        &rows.clone().map(|(cells, _)| (cells, vec![1])),
    );
    let mut sums = Vec::new();
    for backend in [Backend::FAST; 2].concat() {
        let outcomes = run_on(backend, &records).map(Result::unwrap);
        for (level, real) in opened(&outcomes, Advertiser)
            .into_iter()
            .zip([[1, 7], [1, -9]])
        {
            let (zeros, others): (Vec<_>, Vec<_>) =
                level.into_iter().partition(|row| *row == [0, 0]);
            assert!(others == [real] && zeros.len() <= terms.tau() as usize);
        }
        assert!(outcomes[1].sums.is_empty() && outcomes[0].shares.as_ref().unwrap().rows() > 2);
        sums.push(outcomes[0].sums[0]);
    }
    assert!(
        sums.iter().any(|sum| sum.abs_diff(10) > 10)
            && sums
                .iter()
                .all(|sum| sum.abs_diff(10) < terms.noise(Publisher)[0].limit())
    );
}

#[test]
fn both_parties_sums_come_out_of_one_budget() {
    let terms = Terms::builder(2)
        .sum(50_000)
        .sum_of(Publisher, Some(900))
        .build()
        .unwrap();
    assert_eq!(terms.tau(), 701);
    assert_eq!(
        [Publisher, Advertiser].map(|role| terms.noise(role)[0].sensitivity()),
        [900, 50_000]
    );
    assert!(Terms::builder(1).sum_of(Publisher, None).build().is_err());
}

#[test]
fn merged_rows_combine_in_their_own_order_whichever_started_the_record() {
    let ways = [
        Combine::Sum,
        Combine::First,
        Combine::Last,
        Combine::Min,
        Combine::Max,
    ];
    let terms = ways
        .into_iter()
        .fold(exact(2), |b, way| b.share(Advertiser, way))
        .build()
        .unwrap();
    // The second row starts the record, and the first joins it last but one.
    let rows = [(" x", 3), ("ax", 9), ("a ", -4), (" x", 5), ("a ", 2)]
        .map(|(cells, value)| row(cells, &[value; 5]));
    let merged = records(Advertiser, &terms, &rows).unwrap();
    assert_eq!(
        (0..5)
            .flat_map(|column| merged.values(column))
            .collect::<Vec<_>>(),
        [15, 3, 2, -4, 9]
    );

    // Shares are never added across records, so only a record's own total has to fit.
    let large = |cells: &str| row(cells, &[i64::MAX; 5]);
    assert!(records(Advertiser, &terms, &[large("a "), large("b ")]).is_ok());
    let overflow = records(Advertiser, &terms, &[large("a "), large("a ")]);
    assert!(matches!(
        overflow,
        Err(Error::Input(InputError::Overflow {
            column: 0,
            row: 1,
            ..
        }))
    ));
}

#[test]
fn kept_repeats_can_be_shared_from_one_side_only() {
    let keep = exact(1)
        .duplicates(Duplicates::Keep)
        .share(Publisher, Combine::Sum);
    let publisher = [row("a", &[1]), row("a", &[2]), row("b", &[4])];
    let records = both(&keep.clone().build().unwrap(), &publisher, &publisher[..1]);
    assert_eq!(check(Backend::Dh, &records, Publisher).0, [[[1], [2]]]);
    assert!(matches!(
        keep.share(Advertiser, Combine::Sum).build(),
        Err(Error::Misuse(_))
    ));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_opened_rows_are_the_references(
        [publisher, advertiser] in prop::array::uniform2(prop::collection::vec((
            prop::collection::vec(prop::option::weighted(0.7, 0u32..70), 3),
            prop::collection::vec(-(1i64 << 55)..1 << 55, 3),
        ), 0..90)),
        ways in prop::array::uniform2(prop::collection::vec(
            prop::sample::select(vec![Combine::Sum, Combine::First, Combine::Last, Combine::Min, Combine::Max]), 0..=2)),
        sums: [bool; 2],
        backend in prop_oneof![4 => Just(Backend::Oprf), 3 => Just(Backend::Dh), 1 => Just(Backend::Gc)],
    ) {
        prop_assume!(!ways.concat().is_empty());
        let mut builder = exact(3);
        for (role, ways) in [Publisher, Advertiser].into_iter().zip(ways) {
            builder = ways.into_iter().fold(builder, |builder, way| builder.share(role, way));
        }
        builder = if sums[0] { builder.sum_of(Publisher, None) } else { builder };
        builder = if sums[1] { builder.unclipped_sum() } else { builder };
        check(backend, &both(&builder.build()?, &publisher, &advertiser), Advertiser);
    }
}
