//! The ledger: it counts, it pins its terms, and it never forgets.

use std::process::Stdio;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::fixture::*;

const BUDGET: &str = "--id email --epsilon 4 --ledger ledger.json --json";

/// Every later version must go on reading this.
const VERSION_1: &str = include_str!("ledger-v1.json");

fn folder() -> Folder {
    Folder::new(
        PUBLISHER,
        "email,phone,amount\nana@example.com,+12025550101,1\n",
    )
}

pub fn charged(folder: &Folder, name: &str) -> usize {
    if !folder.path(name).exists() {
        return 0;
    }
    let ledger: Value = serde_json::from_str(&folder.read(name)).unwrap();
    ledger["charged"].as_array().unwrap().len()
}

pub fn shown(folder: &Folder) -> Value {
    folder.output("ledger ledger.json --json").json()
}

#[test]
fn a_spent_budget_exits_with_5() {
    let (folder, flags) = (folder(), format!("{BUDGET} --runs 2"));
    assert_eq!(
        folder.run(&flags).says("run 1 of 2").json()["privacy"]["runs_left"],
        1
    );
    assert_eq!(
        folder.run(&flags).says("run 2 of 2").json()["privacy"]["runs_left"],
        0
    );
    let spent = folder.read("ledger.json");
    (folder.run(&flags).fails(5, "budget is spent"))
        .says("a second budget in a new ledger")
        .says("add up to epsilon 8 and delta 2e-7")
        .says("no run was charged");
    assert_eq!(folder.read("ledger.json"), spent);
}

#[test]
fn a_run_that_never_starts_is_free() {
    let folder = folder();
    folder
        .run(&format!("{BUDGET} --id absent"))
        .fails(3, "absent");
    folder
        .run("--id email --no-dp --ledger ledger.json")
        .fails(2, "--no-dp");
    assert!(!folder.path("ledger.json").exists());
    folder
        .run("--id email --ledger absent/ledger.json")
        .fails(3, "cannot use the ledger");
}

#[test]
fn the_terms_of_the_calibration_are_pinned_and_the_others_are_not() {
    let folder = folder();
    let base = "--id email --epsilon 4 --runs 9 --sum amount --clip amount=5 --ledger ledger.json";
    folder.run(base).shows("8 runs left");
    for (old, new, phrase) in [
        (
            "--epsilon 4",
            "--epsilon 3",
            "--epsilon is 4 there, and 3 in this run",
        ),
        ("--runs 9", "--runs 10", "--runs is 9 there, and 10"),
        (
            "--runs 9",
            "--runs 9 --delta 1e-6",
            "--delta is 1e-7 there, and 1e-6",
        ),
        (
            "--runs 9",
            "--runs 9 --accounting paper",
            "sequential there, and paper",
        ),
        (
            "--id email",
            "--id email --id phone",
            "identifiers is 1 there, and 2",
        ),
        ("amount=5", "amount=6", "[500] there, and [600]"),
        (
            "amount=5",
            "amount=5 --count --clip rows=2",
            "[500] there, and [2,500]",
        ),
        (
            "amount=5",
            "amount=5 --exact-sums",
            "[500] there, and exact",
        ),
    ] {
        folder.run(&base.replace(old, new)).fails(2, phrase);
    }
    let renamed = base.replace("email", "phone").replace("4", "4.0");
    folder
        .run(&format!("{renamed} --rules meta"))
        .shows("7 runs left");
}

#[test]
fn a_ledger_of_version_1_opens_with_its_runs() {
    let folder = folder();
    folder.write("ledger.json", VERSION_1);
    let flags =
        "--id email --id phone --sum amount --clip amount=500 --runs 3 --ledger ledger.json";
    let before = shown(&folder);
    assert_eq!([&before["format_version"], &before["runs_left"]], [1, 1]);
    assert_eq!(folder.read("ledger.json"), VERSION_1);

    folder.run(flags).says("run 3 of 3");
    let after = shown(&folder);
    assert_eq!([&after["format_version"], &after["runs_left"]], [4, 0]);
    assert_eq!(
        after["runs"].as_array().unwrap()[..2],
        before["runs"].as_array().unwrap()[..]
    );
    let stored: Value = serde_json::from_str(VERSION_1).unwrap();
    let migrated: Value = serde_json::from_str(&folder.read("ledger.json")).unwrap();
    let terms = &migrated["terms"];
    for (key, pinned) in stored["terms"].as_object().unwrap() {
        assert_eq!(terms.get(key).unwrap_or(&terms["counts"][key]), pinned);
    }
    for run in 0..2 {
        assert_eq!(migrated["charged"][run]["time"], stored["charged"][run]);
    }
    folder.run(flags).fails(5, "spent");
}

#[test]
fn a_ledger_is_shown_in_the_users_units() {
    let folder = folder();
    folder.output("ledger ledger.json").fails(3, "no such file");
    let flags = format!("{BUDGET} --runs 3 --sum amount --clip amount=12.5 --quiet");
    folder
        .run(&flags)
        .says("warning: there is no ledger at ledger.json");
    assert_eq!(folder.run(&flags).stderr, "");
    (folder.output("ledger ledger.json"))
        .shows("ε = 4 and δ = 1e-7 for 3 runs")
        .shows("the advertiser's amount, clipped to ±12.50")
        .shows("2 of 3 runs charged, and 1 left");
    let ledger = shown(&folder);
    assert_eq!(ledger["runs_left"], 1);
    assert_eq!(ledger["terms"]["identifiers"], json!(["email"]));
    let time = ledger["runs"][1]["time"].as_str().unwrap();
    assert!(time.starts_with("20") && time.ends_with('Z'), "{time}");
}

const EXACT_SUMS: &str = "--id email --runs 9 --exact-sums --ledger ledger.json";

fn folder_with_two_values() -> Folder {
    Folder::new(
        "email,cost\nana@example.com,2\n",
        "email,amount\nana@example.com,1\n",
    )
}

#[test]
fn whose_sums_are_exact_is_pinned() {
    let folder = folder_with_two_values();
    let run = |sums: &str| folder.run(&format!("{EXACT_SUMS} {sums}"));
    run("--sum amount").says("run 1 of 9");
    run("--sum amount --publisher-sum cost").fails(
        2,
        "who learns exact sums is the advertiser there, and both parties",
    );
    run("--publisher-sum cost").fails(2, "the advertiser there, and the publisher");
    run("--sum amount --count").says("run 2 of 9");
}

#[test]
fn a_ledger_of_version_1_with_exact_sums_is_pinned_by_its_next_run() {
    let folder = folder_with_two_values();
    folder.write("ledger.json", include_str!("ledger-v1-exact.json"));
    let run = |sums: &str| folder.run(&format!("{EXACT_SUMS} {sums} --quiet"));
    run("--sum amount").says("did not record who learns exact sums");
    assert_eq!(shown(&folder)["runs_left"], 7);
    run("--sum amount --publisher-sum cost").fails(2, "who learns exact sums");
}

#[test]
fn damage_is_an_error_and_is_left_as_it_is() {
    let (folder, flags) = (folder(), format!("{BUDGET} --runs 3"));
    folder.run(&flags).json();
    let good = folder.read("ledger.json");
    let mut refunded: Value = serde_json::from_str(&good).unwrap();
    refunded["charged"] = Value::Array(Vec::new());
    let mut damaged = vec![
        refunded.to_string().into_bytes(),
        vec![0; good.len()],
        b"{}".into(),
    ];
    damaged.extend(
        (0..good.len() - 1)
            .step_by(29)
            .map(|length| good[..length].into()),
    );
    for at in (0..good.len())
        .filter(|&at| good.as_bytes()[at].is_ascii_alphanumeric())
        .step_by(5)
    {
        let mut flipped = good.clone().into_bytes();
        flipped[at] ^= 1;
        damaged.push(flipped);
    }
    for bytes in damaged {
        folder.write("ledger.json", &bytes);
        folder.run(&flags).fails(3, "cannot use the ledger");
        assert_eq!(std::fs::read(folder.path("ledger.json")).unwrap(), bytes);
    }
    folder.write(
        "ledger.json",
        good.replace("\"version\": 4", "\"version\": 99"),
    );
    folder.run(&flags).fails(3, "a later version");
}

#[test]
fn concurrent_runs_never_get_more_than_the_budget() {
    let (folder, flags) = (folder(), format!("{BUDGET} --runs 10"));
    let mut statuses: Vec<Option<i32>> = thread::scope(|scope| {
        let runs: Vec<_> = (0..24)
            .map(|_| scope.spawn(|| folder.run(&flags)))
            .collect();
        runs.into_iter()
            .map(|run| run.join().unwrap().status)
            .collect()
    });
    statuses.sort();
    assert_eq!(statuses, [vec![Some(0); 10], vec![Some(5); 14]].concat());
    assert_eq!(charged(&folder, "ledger.json"), 10);
}

#[test]
fn a_run_that_is_killed_at_any_moment_leaves_a_ledger_that_counts_it_if_it_got_a_result() {
    let (folder, flags) = (
        folder(),
        "--id email --epsilon 50 --runs 200 --ledger ledger.json",
    );
    let start = std::time::Instant::now();
    folder.run(flags).says("run 1 of");
    let whole: Duration = start.elapsed();
    for step in 0..30 {
        let before = charged(&folder, "ledger.json");
        let mut command = folder.command(&format!("run pub.csv adv.csv {flags}"));
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        thread::sleep(whole * step / 25);
        child.kill().unwrap();
        let printed = !child.wait_with_output().unwrap().stdout.is_empty();
        assert!(
            (before + usize::from(printed)..=before + 1).contains(&charged(&folder, "ledger.json"))
        );
    }
    folder.run(flags).says("is charged");
}

#[cfg(unix)]
#[test]
fn a_link_leads_to_the_same_ledger_and_a_broken_one_is_no_fresh_start() {
    let folder = folder();
    std::os::unix::fs::symlink("ledger.json", folder.path("link.json")).unwrap();
    let linked = "--id email --epsilon 4 --runs 2 --ledger link.json";
    folder.run(linked).fails(3, "cannot use the ledger");
    folder.run(&format!("{BUDGET} --runs 2")).says("run 1 of 2");
    folder.run(linked).says("run 2 of 2");
    folder.run(&format!("{BUDGET} --runs 2")).fails(5, "spent");
}
