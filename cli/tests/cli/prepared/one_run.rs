//! Two runs under one key would show the peer who is in the table.

use std::thread;

use super::*;
use crate::ledger::{charged, shown};

#[test]
fn a_run_spends_the_table_and_erases_its_keys_under_every_name() {
    let folder = folder();
    folder.prepare(0, EXACT, "table").json();
    std::fs::hard_link(folder.path("table/keys"), folder.path("linked")).unwrap();
    run_from(&folder, 0, "table", EXACT).gives(&[1, 1], &["5.75"]);
    assert!(!folder.path("table/keys").exists());
    assert_eq!(std::fs::read(folder.path("linked")).unwrap(), [0; 64]);
    run_from(&folder, 0, "table", EXACT).fails(5, "it has served its run");

    std::fs::remove_file(folder.path("table/spent")).unwrap();
    run_from(&folder, 0, "table", EXACT).fails(3, "its keys are missing");
}

#[test]
fn the_ledger_refuses_a_copy() {
    let folder = folder();
    let id = folder.prepare(0, CHARGED, "table").json()["prepared"]["id"].clone();
    copy(&folder, "table", "copy");
    let flags = format!("{CHARGED} --ledger ledger.json");
    run_from(&folder, 0, "table", &flags).json();
    run_from(&folder, 0, "copy", &flags).fails(5, "a copy of it, served run 1");
    assert!(!folder.path("copy/keys").exists());
    assert_eq!(shown(&folder)["runs"][0]["prepared_table"], id);
    assert_eq!(charged(&folder, "ledger.json"), 1);
}

#[test]
fn a_run_that_no_ledger_guards_is_warned_of() {
    let folder = folder();
    folder.prepare(0, CHARGED, "table").json();
    run_from(&folder, 0, "table", &format!("{CHARGED} --quiet")).says("whether a copy of table");
}

#[test]
fn of_many_runs_at_once_from_a_table_and_its_copy_just_one_is_made() {
    let folder = folder();
    let flags = format!("{CHARGED} --ledger ledger.json");
    let run = |table: &str| run_from(&folder, 0, table, &flags).status;
    for round in 1..=3 {
        let tables = [format!("table-{round}"), format!("copy-{round}")];
        folder.prepare(0, CHARGED, &tables[0]).json();
        copy(&folder, &tables[0], &tables[1]);
        let mut statuses: Vec<_> = thread::scope(|scope| {
            let start = |table| scope.spawn(move || run(table));
            let names = tables.iter().map(String::as_str).cycle();
            let runs: Vec<_> = names.take(6).map(start).collect();
            runs.into_iter().map(|run| run.join().unwrap()).collect()
        });
        statuses.sort();
        assert_eq!(statuses, [0, 5, 5, 5, 5, 5].map(Some));
        assert_eq!(charged(&folder, "ledger.json"), round);
    }
}
