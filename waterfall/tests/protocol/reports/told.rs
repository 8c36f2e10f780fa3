//! The noise on what a party tells of its own table: its size, its campaigns' names and its arms' sizes.

use std::thread;

use waterfall::campaign::{Naming, OTHER};
use waterfall::mpc::channel::Pipe;
use waterfall::{Agreed, OwnTable, Party};

use super::*;
use crate::fixture::{BFV, weak};
use crate::prepared::Stored;

/// Whether draws have this mean and σ, to within five and a half standard errors.
fn fits(draws: &[f64], mean: f64, sigma: f64) -> bool {
    let count = draws.len() as f64;
    let moment = |power| {
        draws
            .iter()
            .map(|it| ((it - mean) / sigma).powi(power))
            .sum::<f64>()
            / count
    };
    moment(1).abs() < 5.5 / count.sqrt() && moment(2).ln().abs() < 6.5 * (2.0 / count).sqrt()
}

#[test]
fn each_try_tells_a_fresh_noisy_size_from_memory_and_from_a_prepared_table() {
    for builder in [weak(1), weak(1).report(last_touch(10))] {
        let terms = builder.build().unwrap();
        let records = match terms.report() {
            Some(_) => prepared(&tables(&terms, &[view(1, 1, "a")], &[order(1, 2, 0)])),
            None => crate::fixture::both(
                &terms,
                &[(vec![Some(1)], vec![])],
                &[(vec![Some(1)], vec![])],
            ),
        };
        let stored = Stored::new(&terms, &records[0], 0);
        let party = Party::with_strategy(Backend::Oprf.strategy(), &*BFV);
        let hear = |table: OwnTable<'_>, pipe| {
            party
                .agree(table, &pipe)
                .as_ref()
                .map(Agreed::peer_records)
                .unwrap()
        };
        let told = Vec::from_iter((0..300).map(|_| {
            let (left, right) = Pipe::pair();
            thread::scope(|scope| {
                let of_stored = scope.spawn(|| hear((&records[1]).into(), right));
                [
                    hear((&stored.table()).into(), left),
                    of_stored.join().unwrap(),
                ]
            })
        }));
        let noise = terms.size_noise().unwrap().unwrap();
        for side in [0, 1] {
            let draws = Vec::from_iter(told.iter().map(|it| it[side] as f64));
            assert!(fits(
                &draws,
                1.0 + noise.shift() as f64,
                noise.noise().sigma()
            ));
        }
    }
}

/// Two large campaigns, one that has the label's own name, and one for each of fifty people.
#[test]
fn rare_names_stay_with_the_publisher_and_their_orders_go_to_other() {
    let terms = Terms::builder(1).budget(waterfall::dp::Budget::new(60.0, 1e-7).unwrap());
    let terms = terms.non_negative_sum_of(Role::Advertiser, 1);
    let terms = terms
        .report(last_touch(10).with_max_orders(1).with_max_spans(2))
        .build()
        .unwrap();
    let name = |person: u32| match person {
        ..50 => format!("for {person}"),
        50..150 => OTHER.into(),
        150..250 => "b".into(),
        _ => "z".into(),
    };
    let touches = Vec::from_iter((0..450).map(|person| view(person, 1, &name(person))));
    let orders = Vec::from_iter((0..450).map(|person| order(person, 2, 1)));
    let records = prepared(&tables(&terms, &touches, &orders));
    let stored = Stored::new(&terms, &records[0], 0);
    for table in [OwnTable::from(&records[0]), (&stored.table()).into()] {
        let namings = terms.namings(table).unwrap();
        let likely = Vec::from_iter(namings.iter().filter(|it| it.1 != Naming::Withheld));
        assert_eq!(
            (likely, namings.len()),
            (vec![&("b", Naming::Sent), &("z", Naming::Sent)], 53)
        );
    }
    for [_, outcome] in [run_on(Backend::Oprf, &records), stored.run(&records[1])] {
        let outcome = outcome.unwrap();
        let found = rows(&outcome);
        assert_eq!(found.len(), 3);
        for ((name, conversions, sum), truth) in
            found
                .into_iter()
                .zip([("b", 100), ("z", 200), (OTHER, 150)])
        {
            assert!(
                name == truth.0 && conversions.abs_diff(truth.1) < 18 && sum.abs_diff(truth.1) < 18
            );
        }
    }
}

#[test]
fn other_is_there_even_if_every_name_is_released() {
    let terms = weak(1)
        .sum(1)
        .report(last_touch(10).with_max_spans(1))
        .build()
        .unwrap();
    let touches = Vec::from_iter((0..200).map(|person| view(person, 1, "a")));
    let [_, outcome] = run(Backend::Oprf, &tables(&terms, &touches, &[order(1, 2, 1)]));
    assert!(rows(&outcome).iter().map(|row| row.0).eq(["a", OTHER]));
}

#[test]
fn the_sizes_of_the_arms_have_noise_that_both_parties_share_and_padding_works_with_them() {
    let report = ReportTerms::lift(None)
        .with_max_orders(1)
        .for_both_parties();
    let terms = weak(1).report(report).build().unwrap();
    let arms = Vec::from_iter(
        (0..150).map(|person| view(person, 1, ["test", "a", "b"][person as usize % 3])),
    );
    let [publisher, advertiser] = prepared(&tables(&terms, &arms, &[order(1, 2, 0)]));
    let records = [publisher.pad_to(200).unwrap(), advertiser];
    let mut errors = Vec::new();
    for _ in 0..40 {
        let [publisher, advertiser] = run_on(Backend::Oprf, &records).map(Result::unwrap);
        assert_eq!(
            (&publisher.lift, advertiser.peer_records),
            (&advertiser.lift, 200)
        );
        let lift = advertiser.lift.unwrap();
        errors.extend([
            lift.test.people as f64 - 50.0,
            lift.control.people as f64 - 100.0,
        ]);
    }
    assert!(fits(
        &errors,
        0.0,
        terms.arm_noise().unwrap().unwrap().sigma()
    ));
}
