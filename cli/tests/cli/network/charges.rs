//! A run is charged only once both parties can finish it, before anything leaves, and for good.
#![cfg(unix)]

use std::fs::File;
use std::mem::replace;
use std::thread;
use std::time::Duration;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::parties::*;
use super::relay::*;
use crate::fixture::{Output, on_a_full_disk};
use crate::ledger::charged;

const TERMS: &str =
    "--id email --id phone --sum amount --exact-sums --epsilon 100 --delta 1e-3 --runs 40";
/// One level takes much less time to calibrate, for tests of many runs.
const ONE_LEVEL: &str = "--id email --sum amount --exact-sums --epsilon 100 --delta 1e-3 --runs 40";

fn with_ledgers(terms: &str) -> [String; 2] {
    ROLES.map(|role| format!("{terms} --ledger {role}.json"))
}

fn charges(parties: &Parties) -> [usize; 2] {
    ROLES.map(|role| charged(&parties.folder, &format!("{role}.json")))
}

/// Whether a message can depend on the sender's table, by more than its number of records.
fn is_data(message: &Message) -> bool {
    message.kind >= 0x10 && ![READINESS, NOISY_SIZE].contains(&message.kind)
}

/// Returns the output of the party whose disk is `full`, and then the other's.
fn run_on_a_full_disk(parties: &Parties, terms: &str, full: usize, blocks: u32) -> [Output; 2] {
    let flags = with_ledgers(terms);
    let mut other = parties.start(
        1 - full,
        &format!("{} --listen 127.0.0.1:0", flags[1 - full]),
    );
    let flags = format!("{} --connect {}", flags[full], other.address());
    let command = parties.folder.command(&parties.arguments(full, &flags));
    [Process::start(on_a_full_disk(blocks, &command)), other].map(Process::finish)
}

#[test]
fn a_full_disk_on_either_side_charges_neither() {
    let shares = format!("{ONE_LEVEL} --share amount --out shares");
    let page = format!("{ONE_LEVEL} --report page.html");
    // With 8 blocks there is room for the ledger alone.
    let cases = [
        (ONE_LEVEL, 0, 1, "the ledger"),
        (&shares, 8, 1, "for shares/"),
        (&page, 8, 1, "for page.html"),
        (ONE_LEVEL, 8, 1, ".json.results"),
    ];
    in_parallel(&[0, 1], 2, |&full| {
        let parties = Parties::new();
        // Both with no ledger yet, and with one.
        for runs in [0, 1] {
            for (terms, blocks, status, phrase) in cases {
                let [own, other] = run_on_a_full_disk(&parties, terms, full, blocks);
                own.fails(status, phrase).says("no run was charged");
                other.fails(4, "not ready").says("no run was charged");
                assert_eq!(charges(&parties), [runs; 2]);
            }
            for output in run_on_a_full_disk(&parties, ONE_LEVEL, full, 128) {
                output.says(&format!("run {} of 40", runs + 1));
            }
        }
        assert!(parties.written().iter().all(|name| !name.starts_with('.')));
    });
}

#[test]
fn no_room_for_the_spool_charges_neither_and_leaves_the_table_unspent() {
    let mut parties = Parties::new();
    parties.prepare(0, &format!("{TERMS} --pad-to 20000"), "table");
    for full in [0, 1] {
        let [own, other] = run_on_a_full_disk(&parties, TERMS, full, 128);
        own.fails(1, "cannot spool").says("--spool");
        other.fails(4, "not ready");
    }
    assert_eq!(charges(&parties), [0; 2]);
    let flags = with_ledgers(TERMS);
    parties.run([&flags[0], &flags[1]])[1].shows("5.75");
}

/// The test holds one party's ledger, so that its charge cannot be written, while the other goes ahead.
#[test]
fn a_party_sends_nothing_while_its_charge_is_held_up() {
    in_parallel(&[0, 1], 2, |&prepared| {
        let mut parties = Parties::new();
        parties.prepare(prepared, TERMS, "table");
        let flags = with_ledgers(TERMS);
        let mut ready = Vec::new();
        let mut has_begun = [false; 2];
        let mut lock = None;
        relayed(&parties, [&flags[0], &flags[1]], |message, processes| {
            if message.kind == READINESS && replace(&mut has_begun[message.sender], true) {
                ready.push(message.sender);
                if let [first, _] = ready[..] {
                    let path = parties.folder.path(&format!("{}.json.lock", ROLES[first]));
                    lock.insert(File::open(path).unwrap()).lock().unwrap();
                }
            } else if is_data(message) {
                assert_eq!(message.sender, ready[1]);
                thread::sleep(Duration::from_millis(500));
                processes[ready[0]].signal("KILL");
            }
            Fate::Pass
        });
        let mut expected = [1; 2];
        expected[ready[0]] = 0;
        assert_eq!(charges(&parties), expected);
        let is_spent = parties.folder.path("table/spent").exists();
        assert_eq!(is_spent, prepared == ready[1]);
    });
}

#[test]
fn under_any_kills_each_run_that_sent_data_is_charged_and_stays_so() {
    in_parallel(&[0, 1], 2, |&prepared| {
        let mut rng = StdRng::seed_from_u64(prepared as u64);
        let mut parties = Parties::new();
        let flags = with_ledgers(ONE_LEVEL);
        let around_the_charge = 4..10;
        let stages = around_the_charge
            .flat_map(|index| [index; 4])
            .chain([11, 13]);
        let mut runs_with_data = [0; 2];
        for (run, index) in stages.enumerate() {
            let table = format!("table-{run}");
            parties.prepare(prepared, ONE_LEVEL, &table);
            let victims = [&[0][..], &[1], &[0, 1]][rng.random_range(0..3)];
            let trigger = (rng.random_range(0..2), index);
            let before = charges(&parties);
            let mut has_sent = [false; 2];
            relayed(&parties, [&flags[0], &flags[1]], |message, processes| {
                let sender = message.sender;
                if is_data(message) {
                    has_sent[sender] = true;
                    assert_eq!(charges(&parties)[sender], before[sender] + 1);
                    let names = parties.folder.list(&table);
                    let has = |name: &str| names.iter().any(|each| each == name);
                    assert!(sender != prepared || (has("spent") && !has("keys")));
                }
                if (sender, message.index) == trigger {
                    thread::sleep(Duration::from_micros(rng.random_range(0..4000)));
                    victims.iter().for_each(|&me| processes[me].signal("KILL"));
                }
                Fate::Pass
            });
            let after = charges(&parties);
            for me in [0, 1] {
                let least = before[me] + usize::from(has_sent[me]);
                assert!((least..=before[me] + 1).contains(&after[me]), "run {run}");
                runs_with_data[me] += usize::from(has_sent[me]);
            }
        }
        assert!(runs_with_data.iter().all(|runs| (5..26).contains(runs)));
    });
}

#[test]
fn a_failure_says_whether_it_was_charged() {
    let parties = Parties::new();
    let flags = with_ledgers("--id email --json-errors");
    let said = |output: &Output, status: i32, is_charged: bool| {
        let error: serde_json::Value = serde_json::from_str(&output.stdout).unwrap();
        assert_eq!(output.status, Some(status));
        assert_eq!(error["error"]["status"], status);
        assert_eq!(error["error"]["charged"], is_charged);
        output.says(error["error"]["message"].as_str().unwrap());
        output.says(["no run was charged", "the run was charged"][usize::from(is_charged)]);
    };
    for output in parties.run([&flags[0], &format!("{} --rules meta", flags[1])]) {
        said(&output, 4, false);
    }
    assert!(parties.written().iter().all(|name| name.ends_with(".lock")));

    let mut columns = 0;
    let outputs = relayed(&parties, [&flags[0], &flags[1]], |message, _| {
        columns += usize::from(message.kind == 0x30);
        [Fate::Pass, Fate::ThenCut][usize::from(columns == 2)]
    });
    for (me, output) in outputs.iter().enumerate() {
        said(output, 4, true);
        let again = parties.start(me, &format!("{} --listen 127.0.0.1:0", flags[me]));
        said(&again.finish(), 5, false);
    }
    let unparsed = parties.start(0, "--json-errors --epsilon").finish();
    said(&unparsed, 2, false);
}

/// Each party is ready only if its ledger still allows the run when the peer has come.
#[test]
fn a_copy_that_is_used_or_a_ledger_that_is_lost_during_the_wait_charges_neither() {
    let flags = with_ledgers(TERMS);
    let mut parties = Parties::new();
    parties.prepare(0, TERMS, "table");
    crate::prepared::copy(&parties.folder, "table", "copy");
    let after_waiting = |meanwhile: &dyn Fn()| {
        let mut publisher = parties.start(0, &format!("{} --listen 127.0.0.1:0", flags[0]));
        let address = publisher.address();
        meanwhile();
        let advertiser = parties.start(1, &format!("{} --connect {address}", flags[1]));
        advertiser.finish().fails(4, "no run was charged");
        publisher.finish()
    };
    let run_from = |table: &str| {
        let arguments = format!("run {table} adv.csv {}", flags[0]);
        parties.folder.output(&arguments).says("of 40");
    };
    run_from("pub.csv");
    let ledger = parties.folder.path("publisher.json");
    let lose_ledger = || std::fs::remove_file(&ledger).unwrap();
    after_waiting(&lose_ledger).fails(3, "it has lost runs");
    assert_eq!(charges(&parties), [0, 0]);
    after_waiting(&|| run_from("copy")).fails(5, "a copy of it, served run 1");
    assert_eq!(charges(&parties), [1, 0]);
}
