//! A noisy number of records spends privacy, so it is never told unless the ledger counts that.

use serde_json::{Value, json};

use super::parties::*;
use super::relay::*;
use crate::fixture::Output;
use crate::ledger::charged;

const TERMS: &str = "--id email --epsilon 50 --delta 1e-3 --runs 2";

/// The runs and the tries in a party's ledger.
fn counts(parties: &Parties, me: usize) -> [usize; 2] {
    let name = parties.ledger(me);
    if !parties.folder.path(&name).exists() {
        return [0, 0];
    }
    let ledger: Value = serde_json::from_str(&parties.folder.read(&name)).unwrap();
    let tries = ledger["tries"].as_array().unwrap().len();
    [charged(&parties.folder, &name), tries]
}

/// The publisher is padded, and refuses the advertiser's number once it has heard it. Returns the
/// advertiser's output, and its counts at the moment that it told the number.
fn refused(parties: &Parties) -> (Output, [usize; 2]) {
    let limited = format!("{TERMS} --pad-to 9 --max-peer-records 2");
    let mut when_told = None;
    let [publisher, advertiser] = relayed(parties, [&limited, TERMS], |message, _| {
        if (message.sender, message.kind) == (1, NOISY_SIZE) {
            when_told = Some(counts(parties, 1));
        }
        Fate::Pass
    });
    (publisher.fails(4, "our limit is 2")).says("budget: no run was charged\n");
    advertiser.fails(4, "the peer's limit is 2");
    (advertiser, when_told.unwrap())
}

#[test]
fn a_number_is_told_three_times_for_each_run_and_then_no_more() {
    let parties = Parties::new();
    for run in 0..2 {
        for spare in 1..=2 {
            let (output, when_told) = refused(&parties);
            output.says(&format!(
                "no run was charged, but it used spare try {spare} of 2"
            ));
            assert_eq!(when_told, [run, 2 * run + spare]);
        }
        let (output, when_told) = refused(&parties);
        output
            .says(&format!("the run was charged: it is run {} of 2", run + 1))
            .says("no spare try was left");
        assert_eq!(when_told, [run + 1, 2 * run + 2]);
    }
    assert_eq!([counts(&parties, 0), counts(&parties, 1)], [[0, 0], [2, 4]]);
    let again = parties.start(1, &format!("{TERMS} --listen 127.0.0.1:0"));
    again.finish().fails(5, "spent");
}

#[test]
fn a_try_becomes_its_run_and_one_that_was_charged_first_is_charged_once() {
    let parties = Parties::new();
    for (failures, expected) in [(1, [1, 1]), (2, [2, 3])] {
        for _ in 0..failures {
            refused(&parties);
        }
        let text = parties
            .folder
            .output(&format!("ledger {}", parties.ledger(1)));
        text.shows(&format!("has used {failures} of its 2 spare tries"));
        for output in parties.run([TERMS; 2]) {
            output.shows(&format!("This is run {} of", expected[0]));
        }
        assert_eq!(counts(&parties, 1), expected);
        assert_eq!(counts(&parties, 0), [expected[0], 0]);
    }
}

#[test]
fn a_peer_that_is_not_ready_after_an_early_charge_leaves_a_failure_that_says_so() {
    let parties = Parties::new();
    for _ in 0..2 {
        refused(&parties);
    }
    let flags = format!("{TERMS} --json-errors");
    let mut has_told = false;
    let [_, advertiser] = relayed(&parties, [&flags; 2], |message, _| {
        has_told |= (message.sender, message.kind) == (0, NOISY_SIZE);
        if has_told && (message.sender, message.kind) == (0, READINESS) {
            message.bytes[9] = 0;
        }
        Fate::Pass
    });
    advertiser.says("not ready").says("the run was charged");
    advertiser.shows("\"charged\":true");
}

#[test]
fn a_dry_run_tells_only_a_padded_number_and_changes_no_ledger() {
    let parties = Parties::new();
    let dry = format!("{TERMS} --json --dry-run");
    let padded = format!("{dry} --pad-to 9");
    let ledgers = || [0, 1].map(|me| std::fs::read(parties.folder.path(&parties.ledger(me))).ok());
    for left in [2, 1] {
        let before = ledgers();
        for _ in 0..3 {
            let [publisher, advertiser] = relayed(&parties, [&padded, &dry], |message, _| {
                assert!(message.kind < 0x10 || [READINESS, DONE].contains(&message.kind));
                Fate::Pass
            })
            .map(|output| output.json());
            let found = json!([
                publisher["peer_records"],
                publisher["bytes"],
                advertiser["peer_records"]
            ]);
            assert_eq!(found, json!([null, null, 9]));
            assert!(advertiser["bytes"].as_u64() > Some(0));
            assert_eq!(publisher["runs_left"], left);
        }
        assert_eq!(ledgers(), before);
        assert!(parties.written().iter().all(|name| !name.starts_with('.')));
        parties.run([TERMS; 2]);
    }
}
