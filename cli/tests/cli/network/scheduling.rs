//! What keeps a run from a scheduler from costing anything in vain, and the ledger's warnings.

use super::parties::*;

const TERMS: &str = "--id email --id phone --epsilon 9 --runs 5";

fn flags(me: usize, more: &str) -> String {
    format!("{TERMS} --ledger {}.json {more}", ROLES[me])
}

#[test]
fn a_dry_run_of_either_party_costs_neither_anything() {
    let mut parties = Parties::new();
    parties.prepare(0, TERMS, "table");
    for asks in [[true, true], [true, false], [false, true]] {
        let flags = [0, 1].map(|me| flags(me, ["--json", "--json --dry-run"][asks[me] as usize]));
        for (me, output) in parties.run([&flags[0], &flags[1]]).iter().enumerate() {
            if asks[me] {
                let json = output.json();
                assert!(json["peer_records"].is_null() && json["bytes"].is_null());
                assert_eq!(json["runs_left"], 5);
                assert_eq!(json["ledger"], format!("{}.json", ROLES[me]));
                assert_eq!(json["peer_fingerprint"], parties.fingerprints[1 - me]);
            } else {
                output
                    .fails(4, "asked for a dry run")
                    .says("no run was charged");
            }
            assert!(!parties.folder.path(&format!("{}.json", ROLES[me])).exists());
        }
    }
    let alone = format!("run table adv.csv {TERMS} --dry-run");
    parties.folder.output(&alone).shows("no run was charged");
    for output in parties.run([&flags(0, ""), &flags(1, "")]) {
        output.shows("4 runs left");
    }
}

#[test]
fn every_difference_is_named_at_once() {
    let other = "--id email --id phone:text --epsilon 3 --runs 6 --rules meta --dry-run";
    for output in Parties::new().run([TERMS, other]) {
        for term in [
            "epsilon",
            "number of runs",
            "--rules",
            "kind of identifier 2",
        ] {
            output.fails(4, term);
        }
    }
}

#[test]
fn too_few_records_stop_a_party_before_it_connects_whatever_its_padding() {
    let parties = Parties::new();
    let start = |least: u32| {
        let more = format!("--min-records {least} --pad-to 50 --listen 127.0.0.1:0");
        parties.start(1, &flags(1, &more))
    };
    let output = start(4).finish();
    output.fails(3, "3 records, and --min-records is 4");
    assert!(!output.stderr.contains("listening"));
    start(3).address();
}

#[test]
fn a_party_that_cannot_start_tells_the_peer_so_if_asked_to_but_not_why() {
    let parties = Parties::new();
    parties
        .folder
        .run("--id email --ledger spent.json")
        .says("run 1 of 1");
    let cases = [
        ("--id absent", 3),
        ("--id email --min-records 9", 3),
        ("--id email --ledger spent.json", 5),
        ("--id email --sum amount", 2),
    ];
    let mut heard = Vec::new();
    for (terms, status) in cases {
        for failing in [0, 1] {
            let mut both = [0, 1].map(|me| flags(me, ""));
            both[failing] = format!("{terms} --notify-peer");
            let outputs = parties.run([&both[0], &both[1]]);
            outputs[failing].fails(status, "no run was charged");
            let peer = outputs[1 - failing].fails(4, "no run was charged");
            heard.extend(
                peer.stderr
                    .lines()
                    .filter(|line| line.starts_with("error"))
                    .map(String::from),
            );
        }
        let silent = parties
            .start(1, &format!("{terms} --listen 127.0.0.1:0"))
            .finish();
        assert!(!silent.fails(status, "").stderr.contains("listening"));
    }
    heard.dedup();
    assert!(
        heard.len() == 1 && heard[0].contains("could not start"),
        "{heard:?}"
    );
}

#[test]
fn a_new_ledger_and_another_partner_are_warnings_that_quiet_keeps() {
    let mut parties = Parties::new();
    let warnings = |parties: &Parties| {
        let [_, advertiser] = parties.run([&flags(0, ""), &flags(1, "--quiet")]);
        assert_eq!(advertiser.status, Some(0));
        advertiser
    };
    warnings(&parties).says("warning: there is no ledger at advertiser.json");
    assert_eq!(warnings(&parties).stderr, "");

    let first = parties.fingerprints[0].clone();
    std::fs::remove_file(parties.folder.path("publisher.key")).unwrap();
    parties.fingerprints[0] = keygen(&parties.folder, "publisher.key");
    warnings(&parties).says(&format!("another partner's key, most recently {first}"));

    let ledger = parties
        .folder
        .output("ledger advertiser.json --json")
        .json();
    let partners = [0, 2].map(|run| &ledger["runs"][run]["partner"]);
    assert_eq!(partners, [&first, &parties.fingerprints[0]]);
    (parties.folder.output("ledger advertiser.json"))
        .shows(&first)
        .shows("2 left");
}

#[test]
fn a_party_that_waits_to_tell_the_peer_has_given_its_own_log_the_cause_already() {
    let more = "--min-records 9 --notify-peer --quiet --listen 127.0.0.1:0";
    let parties = Parties::new();
    let mut waiting = parties.start(1, &flags(1, more));
    let cause = waiting.wait_for("warning: this party cannot start");
    assert!(cause.contains("--min-records is 9"), "{cause}");
}
