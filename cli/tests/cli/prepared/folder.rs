//! The folder is whole or absent, private, and checked before a run is charged.

use serde_json::Value;

use super::*;
use crate::campaigns;
use crate::ledger::charged;

#[test]
fn each_damaged_or_missing_file_is_found_before_the_charge() {
    let result = run_after_damage(&folder(), CHARGED);
    assert_eq!(result["sums"]["amount"], "5.75");
}

#[test]
fn so_is_each_file_of_a_reports_table() {
    let orders = format!("{}{}", campaigns::ORDERS, "dee,1773054000000,1\n".repeat(2));
    let orders = (0..6).fold(orders, |all, n| format!("{all}u{n},1773054000000,1\n"));
    let folder = Folder::new(campaigns::TOUCHES, orders);
    let terms = format!(
        "{} {} --campaigns quiet,spring,video",
        campaigns::ATTRIBUTE,
        campaigns::WEAK
    );
    let result = run_after_damage(&folder, &terms);
    assert_eq!(result["campaigns"].as_array().unwrap().len(), 3);
}

/// Damages each file of the advertiser's table in several ways. The result is that of the mended table.
fn run_after_damage(folder: &Folder, terms: &str) -> Value {
    folder.prepare(1, terms, "table").json();
    let flags = format!("{terms} --ledger ledger.json");
    let names = folder.list("table");
    assert_eq!(names.len(), 6);
    for name in names.iter().filter(|name| *name != "lock") {
        let name = format!("table/{name}");
        let good = std::fs::read(folder.path(&name)).unwrap();
        let flipped = |at: usize| {
            let mut bytes = good.clone();
            bytes[at] ^= 1;
            bytes
        };
        let middle =
            (good.len() / 2..).find(|&at| good[at].is_ascii_digit() || !name.ends_with("json"));
        let damaged = [
            flipped(0),
            flipped(middle.unwrap()),
            flipped(good.len() - 1),
            good[..good.len() - 16].to_vec(),
            [&good[..], &[0; 16]].concat(),
            Vec::new(),
        ];
        for bytes in damaged {
            folder.write(&name, bytes);
            run_from(folder, 1, "table", &flags).fails(3, "damaged");
        }
        std::fs::remove_file(folder.path(&name)).unwrap();
        run_from(folder, 1, "table", &flags).fails(3, "missing");
        folder.write(&name, good);
    }
    let manifest = folder.read("table/manifest.json");
    folder.write(
        "table/manifest.json",
        manifest.replace("\"version\": 2", "\"version\": 99"),
    );
    run_from(folder, 1, "table", &flags).fails(3, "a later version");
    folder.write("table/manifest.json", manifest);

    assert_eq!(charged(folder, "ledger.json"), 0);
    run_from(folder, 1, "table", &flags).json()
}

#[cfg(unix)]
#[test]
fn it_is_its_owners_alone_and_names_nobody() {
    use std::os::unix::fs::PermissionsExt;
    let folder = folder();
    let prepare = format!(
        "prepare adv.csv --role advertiser {EXACT} --ignore dee@example.com --out table --json"
    );
    output(&mut after("umask 0", &folder.command(&prepare))).json();
    for name in folder.list("table").into_iter().chain([String::new()]) {
        let path = folder.path("table").join(name);
        assert_eq!(
            path.metadata().unwrap().permissions().mode() & 0o077,
            0,
            "{path:?}"
        );
        let bytes = std::fs::read(path).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes);
        assert!(!text.contains("example.com") && !text.contains("2025550"));
    }
}

#[cfg(unix)]
#[test]
fn a_failure_leaves_nothing_and_nothing_is_replaced() {
    let folder = folder();
    folder.prepare(1, "--id absent", "table").fails(3, "absent");
    folder
        .prepare(1, "--id email --pad-to 2", "table")
        .fails(3, "--pad-to");
    folder
        .prepare(1, "--id email --duplicates keep --no-dp", "table")
        .fails(2, "--prf oprf");
    let large =
        folder.command("prepare pub.csv --role publisher --id email --pad-to 9999 --out table");
    output(&mut on_a_full_disk(64, &large)).fails(1, "cannot write the prepared table");
    assert_eq!(folder.list(""), ["adv.csv", "pub.csv"]);

    folder.prepare(1, EXACT, "table").json();
    for out in ["table", "pub.csv", "."] {
        folder.prepare(1, EXACT, out).fails(2, "exists already");
    }
    run_from(&folder, 1, "table", EXACT).gives(&[1, 1], &["5.75"]);
}

#[cfg(unix)]
#[test]
fn a_table_that_is_stopped_halfway_never_appears_and_its_draft_is_removed() {
    use std::process::{Command, Stdio};
    let folder = folder();
    let large = "prepare pub.csv --role publisher --id email --pad-to 20000000 --out table";
    for (signal, drafts) in [("TERM", 0), ("KILL", 1)] {
        let mut child = folder.command(large).stderr(Stdio::null()).spawn().unwrap();
        let is_writing = || {
            let draft = folder
                .list("")
                .into_iter()
                .find(|name| name.starts_with('.'));
            draft.is_some_and(|draft| folder.list(&draft).iter().any(|name| name.contains("part")))
        };
        while !is_writing() {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        let kill = format!("kill -s {signal} {}", child.id());
        Command::new("sh").args(["-c", &kill]).status().unwrap();
        assert!(!child.wait().unwrap().success() && !folder.path("table").exists());
        assert_eq!(folder.list("").len(), 2 + drafts);
    }
    folder.prepare(0, EXACT, "table").json();
    assert_eq!(folder.list(""), ["adv.csv", "pub.csv", "table"]);
}
