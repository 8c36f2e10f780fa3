//! A prepared table gives the reference's answers, in one run.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_core::CryptoRng;
use waterfall::durprf::TagWidth;
use waterfall::prepared::Cost;
use waterfall::{Combine, Matches, PeerError, Session, Strategy, TwoSided, reference};

use super::*;
use crate::fixture::{Row, both, counts, exact, weak};
use crate::shares::check_outcomes;
use crate::tap::Tap;

/// Rows with gaps, repeats and identifiers that several people share.
fn dirty(rows: usize, people: u32, rng: &mut ChaCha8Rng) -> Vec<Row> {
    let row = |_| {
        let person = rng.random_range(0..people);
        let mut cell = |_| {
            let owner = person + u32::from(rng.random_bool(0.05));
            rng.random_bool(0.6).then_some(owner)
        };
        let cells = (0..3).map(&mut cell).collect();
        (
            cells,
            vec![rng.random_range(-900..900), rng.random::<i32>().into()],
        )
    };
    (0..rows).map(row).collect()
}

fn tables(terms: &Terms, seed: u64) -> [Records; 2] {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    both(terms, &dirty(700, 600, rng), &dirty(400, 600, rng))
}

#[test]
fn sums_and_shares_are_the_references_whichever_table_is_prepared_and_however_it_is_padded() {
    let terms = Terms::builder(3)
        .no_dp()
        .unclipped_sum()
        .share(Role::Advertiser, Combine::Sum)
        .sum_of(Role::Publisher, None)
        .share(Role::Publisher, Combine::Sum);
    let terms = terms.build().unwrap();
    // The most padding takes several pieces of the tags, of the pads and of the values.
    for (seed, padding) in [(1, 0), (2, 127), (3, 70_000)] {
        let records = tables(&terms, seed);
        for me in [0, 1] {
            let outcomes = Stored::new(&terms, &records[me], padding).run(&records[1 - me]);
            let (_, outcomes) = check_outcomes(&records, outcomes, Role::Advertiser);
            assert!(counts(&outcomes[0]).iter().all(|&count| count > 5));
            assert_eq!(outcomes[1 - me].peer_records, records[me].len() + padding);
        }
    }
}

#[test]
fn either_table_may_be_empty() {
    let terms = exact(3, 1);
    let some = dirty(5, 5, &mut ChaCha8Rng::seed_from_u64(0));
    for [publisher, advertiser] in [[&some[..], &[]], [&[], &some], [&[], &[]]] {
        let records = both(&terms, publisher, advertiser);
        for me in [0, 1] {
            let [_, outcome] = Stored::new(&terms, &records[me], 0).run(&records[1 - me]);
            let outcome = outcome.unwrap();
            assert_eq!((counts(&outcome), outcome.sums), (vec![0; 3], vec![0]));
        }
    }
}

/// Each party takes τ of 2τ dummies, so the number that match has mean τ/2 and a variance just above τ/8.
#[test]
fn dummies_match_as_often_as_the_noise_needs_and_add_nothing_to_a_sum() {
    let terms = weak(3).unclipped_sum().exact_sums().build().unwrap();
    let tau = f64::from(terms.tau());
    let records = tables(&terms, 4);
    let exact = tables(&exact(3, 1), 4);
    let expected = reference::run(&exact[0], &exact[1]).unwrap();
    let mut noise = Vec::new();
    for me in (0..40).map(|run| run % 2) {
        let [_, outcome] = Stored::new(&terms, &records[me], 10).run(&records[1 - me]);
        let outcome = outcome.unwrap();
        assert_eq!(outcome.sums, expected.sums);
        let pairs = counts(&outcome).into_iter().zip(counts(&expected));
        noise.extend(pairs.map(|(found, real)| (found - real) as f64 - tau / 2.0));
    }
    let samples = noise.len() as f64;
    let mean = noise.iter().sum::<f64>() / samples;
    let variance = noise.iter().map(|x| x * x).sum::<f64>() / samples;
    assert!(mean.abs() < 6.5 * (tau / 8.0 / samples).sqrt(), "{mean}");
    assert!((0.35..2.2).contains(&(variance * 8.0 / tau)), "{variance}");
}

#[test]
fn the_traffic_is_as_forecast_though_the_prepared_table_is_the_smaller() {
    let terms = exact(3, 1);
    let rows = |from: u32, to: u32| (from..to).map(|n| (vec![Some(n); 3], vec![1]));
    let records = both(
        &terms,
        &Vec::from_iter(rows(0, 900)),
        &Vec::from_iter(rows(900, 1000)),
    );
    for role in [Role::Publisher, Role::Advertiser] {
        let me = role as usize;
        let [outcome, _] = Stored::new(&terms, &records[me], 0).run(&records[1 - me]);
        let said = Party::with_strategy(&OneSided::new(), &*BFV)
            .prepared_cost(&terms, role, 900, 100)
            .unwrap()
            .traffic;
        let sent = outcome.unwrap().bytes;
        assert!((said..said + 1500).contains(&sent), "{sent}, {said}");
    }
}

#[test]
fn a_second_run_sends_no_tag() {
    let terms = exact(3, 0);
    let records = tables(&terms, 5);
    let stored = Stored::new(&terms, &records[0], 0);
    let table = stored.table();
    let sends_tags = || {
        let [left, right] = Tap::pair();
        let [outcome, _] = run_table(&table, &records[1], [&left, &right]);
        let (_, received) = right.finish();
        let has_tags = received.iter().any(|message| message.0 == 0x30);
        assert_eq!(outcome.is_ok(), has_tags);
        has_tags
    };
    assert!(sends_tags() && !sends_tags());
}

#[test]
fn two_prepared_tables_and_two_sided_matching_are_refused_before_the_run() {
    let terms = exact(3, 0);
    let stored = tables(&terms, 6).map(|records| Stored::new(&terms, &records, 0));
    let strategy = OneSided::new();
    let (left, right) = Pipe::pair();
    let agree = |me: usize, channel: &Pipe| {
        let party = Party::with_strategy(&strategy, &*BFV);
        party.agree(&stored[me].table(), channel).err()
    };
    thread::scope(|scope| {
        let other = scope.spawn(|| agree(1, &right));
        for error in [agree(0, &left), other.join().unwrap()] {
            assert!(matches!(error, Some(Error::Peer(PeerError::BothPrepared))));
        }
    });

    let prf = waterfall::durprf::HashDh::new();
    let strategy = TwoSided::new(&prf);
    let party = Party::with_strategy(&strategy, &*BFV);
    let error = party.agree(&stored[0].table(), &Pipe::pair().0).err();
    assert!(matches!(error, Some(Error::Misuse(_))));
}

/// A strategy of a user's own, which calls itself `oprf`, and only asks for identifiers.
struct AsksForIdentifiers {
    cost: Option<Cost>,
    level: usize,
    end: usize,
}

impl Strategy for AsksForIdentifiers {
    fn name(&self) -> &str {
        "oprf"
    }

    fn traffic(&self, _: usize, _: [usize; 2], _: TagWidth) -> u64 {
        0
    }

    fn prepared_cost(&self, _: usize, _: [usize; 2], _: TagWidth) -> Option<Cost> {
        self.cost
    }

    fn run(&self, session: &Session<'_>, _: &mut dyn CryptoRng) -> Result<Matches, Error> {
        session.identifiers(self.level, 0..self.end)?;
        Err(Error::Misuse("it got its identifiers"))
    }
}

#[test]
fn a_strategy_meets_a_prepared_table_only_if_it_has_a_cost_for_one_and_no_mistake_panics() {
    let terms = exact(1, 0);
    let rows = [(vec![Some(1)], vec![])];
    let records = both(&terms, &rows, &rows);
    let stored = Stored::new(&terms, &records[0], 0);
    let one_sided = OneSided::new();
    let peer = Party::with_strategy(&one_sided, &*BFV);
    let cost = peer.prepared_cost(&terms, Role::Publisher, 1, 1);
    for (cost, me, is_prepared, [level, end], fault) in [
        (None, 0, true, [0, 1], "cannot match a prepared table"),
        (None, 1, true, [0, 1], "its table cannot be a prepared one"),
        (cost, 0, true, [0, 1], "a prepared table has no identifiers"),
        (cost, 1, true, [0, 1], "it got its identifiers"),
        (None, 0, false, [1, 1], "no such level or position"),
        (None, 0, false, [0, 2], "no such level or position"),
    ] {
        let table = stored.table();
        let mut tables = records.each_ref().map(waterfall::OwnTable::from);
        if is_prepared {
            tables[0] = (&table).into();
        }
        let strategy = AsksForIdentifiers { cost, level, end };
        let party = Party::with_strategy(&strategy, &*BFV);
        assert_eq!(party.prepared_cost(&terms, Role::Publisher, 1, 1), cost);
        let (left, right) = Pipe::pair();
        thread::scope(|scope| {
            let other = scope.spawn(|| peer.run(tables[1 - me], &right));
            let error = party.run(tables[me], &left).unwrap_err().to_string();
            assert!(error.contains(fault), "{error}");
            assert!(other.join().unwrap().is_err());
        });
    }
}
