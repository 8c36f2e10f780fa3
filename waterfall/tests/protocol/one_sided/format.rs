//! The messages are the documented ones, and a wrong one is the peer's fault.

use std::sync::Mutex;

use waterfall::durprf::TagWidth;
use waterfall::mpc::channel::{Channel, Pipe};
use waterfall::{Duplicates, Error, OneSided, Party, PeerError, Progress, Stage, Strategy};

use super::model::Model;
use super::{BASE_CHOICES, BASE_OFFER, COLUMNS, CORRECTIONS, MATCHES, SEED_TREES, SURVIVORS};
use super::{observe, record};
use crate::answers::numbered;
use crate::failures::run_faulty_on;
use crate::fixture::{BFV, both, check, exact, exact_with, row, run_parties};
use crate::spy::Backend;
use crate::tap::Tap;

#[test]
fn the_messages_are_those_of_the_documented_format() {
    let tables = [numbered(1, 0..200), numbered(2, 170..220)];
    let tag = TagWidth::new(3, 200, 50).bytes();
    // A kind, and its length from the smaller party and from the larger.
    let mut expected = vec![
        (BASE_OFFER, [32, 0]),
        (BASE_CHOICES, [0, 4096]),
        (SEED_TREES, [4096, 0]),
    ];
    for left in [50usize, 40, 30] {
        if left < 50 {
            expected.push((CORRECTIONS, [4 * 256, 0]));
        }
        expected.push((COLUMNS, [32 * 50, tag * 200]));
        expected.push((SURVIVORS, [0, 32 * left]));
        expected.push((MATCHES, [left.div_ceil(8), 0]));
    }
    for role in [true, false] {
        let sides = observe(&exact(3, 0), [&tables[0], &tables[1]], role, None);
        for (me, side) in sides.iter().enumerate() {
            let after_handshake = side.received[3..].iter();
            let received: Vec<_> = after_handshake.map(|m| (m.0, m.1.len())).collect();
            let expected: Vec<_> = expected.iter().map(|m| (m.0, m.1[me])).collect();
            assert_eq!(received, expected);
        }
    }
}

/// The columns span two batches, and in the last case they are equally long.
#[test]
fn the_real_strategy_and_the_model_can_talk_to_each_other() {
    let real: &dyn Strategy = &OneSided::new();
    let model: &dyn Strategy = &Model { flaw: None };
    for [publisher, advertiser] in [[0..8300, 8200..8350], [0..40, 10..90], [0..40, 10..50]] {
        let records = both(
            &exact(3, 1),
            &numbered(1, publisher),
            &numbered(2, advertiser),
        );
        for strategies in [[real, model], [model, real]] {
            check(&records, record(&records, strategies).0);
        }
    }
}

#[test]
fn kept_repeats_are_refused_before_anything_is_sent() {
    let records = both(&exact_with(Duplicates::Keep, 1, 0), &[], &[]);
    let [tap, peer] = Tap::pair();
    let outcome = Party::with_strategy(&OneSided::new(), &*BFV).run(&records[0], &tap);
    assert!(matches!(outcome, Err(Error::Misuse(_))));
    assert!(peer.recv(&mut [0]).is_err());
    assert!(tap.finish().0.is_empty());
}

#[test]
fn a_peer_with_the_papers_strategy_is_told_so() {
    let records = both(&exact(1, 0), &[], &[]);
    let strategies = [Backend::Oprf.strategy(), Backend::Dh.strategy()];
    let [outcome, _] = record(&records, strategies).0;
    let Err(Error::Peer(PeerError::Disagreement(found))) = outcome else {
        panic!("{outcome:?}");
    };
    assert_eq!(
        [&found[0].key, &found[0].ours, &found[0].theirs],
        ["prf", "oprf", "dh"]
    );
}

/// Runs two small tables, of which the publisher's is the larger, and lets `spoil` change the body
/// of the n-th message of a kind from one party. Returns the other party's error.
fn spoiled(sender: usize, kind: u8, n: usize, spoil: impl Fn(&mut [u8]) + Sync) -> Error {
    let larger = ["ax", "by", "cz"].map(|letters| row(letters, &[]));
    let records = both(&exact(2, 0), &larger, &[row("aw", &[]), row("dv", &[])]);
    let kinds = Mutex::new(Vec::new());
    let (outcomes, _) = run_faulty_on(Backend::Oprf, &records, sender, |_, bytes| {
        let mut kinds = kinds.lock().unwrap();
        if bytes.len() == 9 {
            kinds.push(bytes[0]);
        } else if kinds.last() == Some(&kind)
            && kinds.iter().filter(|&&sent| sent == kind).count() == n + 1
        {
            spoil(bytes);
        }
        false
    });
    outcomes.into_iter().nth(1 - sender).unwrap().unwrap_err()
}

#[track_caller]
fn assert_refused(error: Error, reason: &str) {
    assert!(
        matches!(error, Error::Peer(PeerError::Protocol(_))),
        "{error}"
    );
    assert!(error.to_string().contains(reason), "{error}");
}

/// At the second level one of the two points is dropped, and the other is kept.
#[test]
fn an_invalid_point_is_an_error_whether_or_not_its_row_is_left() {
    for byte in [0, 0xff] {
        for row in [0, 1] {
            let spoil = |points: &mut [u8]| points[32 * row..][..32].fill(byte);
            assert_refused(spoiled(1, COLUMNS, 1, spoil), "invalid group element");
            assert_refused(spoiled(0, SURVIVORS, 0, spoil), "invalid group element");
        }
    }
}

#[test]
fn a_match_beyond_the_column_is_refused() {
    let spoil = |bitmap: &mut [u8]| bitmap[0] |= 4;
    assert_refused(spoiled(1, MATCHES, 0, spoil), "does not exist");
}

/// Both rows of the publisher's have the tag that matches, whichever of them was its first.
#[test]
fn a_tag_that_matches_twice_is_refused() {
    let rows = [row("a", &[]), row("b", &[])];
    let records = both(&exact(1, 0), &rows, &rows);
    let tag = TagWidth::new(1, 2, 2).bytes();
    let ([_, outcome], _) = run_faulty_on(Backend::Oprf, &records, 0, |_, bytes| {
        if bytes.len() == 2 * tag {
            bytes.copy_within(..tag, tag);
        }
        false
    });
    assert_refused(outcome.unwrap_err(), "twice");
}

#[test]
fn progress_goes_through_every_stage_and_finishes_every_pass() {
    let records = both(&exact(3, 1), &numbered(1, 0..90), &numbered(2, 60..100));
    let reports: [Mutex<Vec<Progress>>; 2] = Default::default();
    let observers = (reports.each_ref())
        .map(|reports| |progress: Progress| reports.lock().unwrap().push(progress));
    let party = Party::with_strategy(Backend::Oprf.strategy(), &*BFV);
    let parties = observers
        .each_ref()
        .map(|observer| party.with_progress(observer));
    let (left, right) = Pipe::pair();
    check(&records, run_parties(&records, parties, [&left, &right]));
    for reports in &reports {
        let reports = reports.lock().unwrap();
        let mut stages: Vec<Stage> = reports.iter().map(|progress| progress.stage).collect();
        stages.dedup();
        assert_eq!(stages[..3], [0, 1, 2].map(Stage::Level));
        assert_eq!(stages[3..], [Stage::Sum(waterfall::Role::Advertiser, 0)]);
        for pass in reports.chunk_by(|a, b| (a.stage, a.pass) == (b.stage, b.pass)) {
            assert!(pass.is_sorted_by_key(|progress| progress.done));
            assert_eq!(
                [pass[0].done, pass[pass.len() - 1].done],
                [0, pass[0].total]
            );
        }
    }
}
