//! A run that the memory limit cannot hold is refused, and costs nothing.
#![cfg(target_os = "linux")]

use super::parties::*;
use crate::campaigns::{ATTRIBUTE, ORDERS, TOUCHES};
use crate::fixture::{Output, after, output};

const SMALL: &str = "ulimit -d 100000";

fn limited(parties: &Parties, limit: &str, arguments: &str) -> std::process::Command {
    let mut command = after(limit, &parties.folder.command(arguments));
    command.env("RAYON_NUM_THREADS", "2");
    command
}

/// Only the publisher has little memory.
fn run(parties: &Parties, flags: [&str; 2]) -> [Output; 2] {
    let listen = parties.arguments(0, &format!("{} --listen 127.0.0.1:0", flags[0]));
    let mut publisher = Process::start(limited(parties, SMALL, &listen));
    let connect = format!("{} --connect {}", flags[1], publisher.address());
    [publisher, parties.start(1, &connect)].map(Process::finish)
}

#[test]
fn padding_beyond_the_limit_is_refused_before_the_peer_is_met() {
    let parties = Parties::new();
    parties.folder.write("touches.csv", TOUCHES);
    parties.folder.write("orders.csv", ORDERS);
    let runs = [
        parties.arguments(0, "--id email --listen 127.0.0.1:0"),
        "run pub.csv adv.csv --id email --dry-run".into(),
        "run pub.csv adv.csv --id email --prf dh".into(),
        "run pub.csv adv.csv --id email --share amount --out o".into(),
        format!("run touches.csv orders.csv {ATTRIBUTE} --no-dp"),
    ];
    for (limit, run) in ["ulimit -v", "ulimit -d"].iter().cycle().zip(runs) {
        let arguments = format!("{run} --pad-to 1000000000");
        let mut command = limited(&parties, &format!("{limit} 2000000"), &arguments);
        let refused = output(&mut command);
        refused.fails(1, "this run needs at least").says(limit);
        refused.says("lower --pad-to").says("no run was charged");
        assert!(!refused.stderr.contains("listening"));
    }
}

#[test]
fn addresses_that_the_allocator_only_reserves_do_not_end_a_small_report() {
    let parties = Parties::new();
    parties.folder.write("touches.csv", TOUCHES);
    parties.folder.write("orders.csv", ORDERS);
    let run = format!("run touches.csv orders.csv {ATTRIBUTE} --clip amount=0..50 --json");
    for limit in ["ulimit -v 400000", "ulimit -v 500000"] {
        assert!(output(&mut limited(&parties, limit, &run)).json()["campaigns"].is_array());
    }
}

#[test]
fn a_peer_that_is_too_large_costs_neither_party_a_run() {
    for terms in ["", "--prf dh", "--prf gc"] {
        let parties = Parties::new();
        let flags = ROLES.map(|role| format!("--id email {terms} --ledger {role}.json"));
        let padded = format!("{} --pad-to 10000000", flags[1]);
        let [publisher, advertiser] = run(&parties, [&flags[0], &padded]);
        publisher.fails(1, "more memory with the peer's 1000");
        advertiser.fails(4, "the peer is not ready to run");
        for party in [publisher, advertiser] {
            party.says("no run was charged");
        }
    }
}

#[test]
fn only_what_is_held_in_memory_counts() {
    let mut parties = Parties::new();
    let count = "--id email --no-dp --dry-run";
    let sum = format!("{count} --sum amount");
    let padded = |flags: &str| format!("{flags} --pad-to 4500000");
    let statuses = |outputs: [Output; 2]| outputs.map(|output| output.status.unwrap());
    // The peer's tags fit, and its encrypted values do not, unless they are spooled.
    assert_eq!(statuses(run(&parties, [count, &padded(count)])), [0, 0]);
    assert_eq!(statuses(run(&parties, [&sum, &padded(&sum)])), [1, 4]);
    parties.prepare(1, &padded(&sum.replace("--dry-run", "")), "table");
    assert_eq!(statuses(run(&parties, [&sum; 2])), [0, 0]);
}
