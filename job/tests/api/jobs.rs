//! Jobs in one process: their results, their ledger and their prepared tables.

use std::sync::Mutex;

use waterfall_job::{Check, Event, Interrupt, Job, LedgerSummary, Report, Role, plain_spelling};

use super::*;

fn run(job: &Job<'_>, folder: &Folder, publisher: &str) -> Result<Report, Error> {
    job.run_both(folder.input(publisher), folder.input("orders.csv"))
}

fn runs_left(folder: &Folder) -> serde_json::Value {
    LedgerSummary::read(folder.path("ledger"))
        .unwrap()
        .to_json()["runs_left"]
        .clone()
}

#[test]
fn a_ledger_counts_runs_but_no_dry_run_and_then_refuses() {
    let folder = Folder::new();
    let job = Job::new(&terms(CHARGED))
        .unwrap()
        .with_ledger(folder.path("ledger"));
    let dry_run = job.dry_run_both(folder.input("visitors.csv"), folder.input("orders.csv"));
    assert_eq!(dry_run.unwrap().peer_records, None);
    for left in [1, 0] {
        let report = run(&job, &folder, "visitors.csv").unwrap();
        assert_eq!(report.runs_left, Some(left));
        assert_eq!(report.to_json(plain_spelling)["sums"]["amount"], "25.50");
    }
    let error = fails(
        run(&job, &folder, "visitors.csv"),
        ErrorKind::BudgetSpent,
        "spent",
    );
    assert!(!error.charge().is_charged());
    assert_eq!(runs_left(&folder), 0);
}

#[test]
fn a_prepared_table_gives_the_files_answer_once() {
    let folder = Folder::new();
    let job = Job::new(&terms(CHARGED)).unwrap();
    job.prepare(
        Role::Publisher,
        folder.input("visitors.csv"),
        folder.path("table"),
    )
    .unwrap();
    let report = run(&job, &folder, "table").unwrap();
    assert_eq!(report.to_json(plain_spelling)["sums"]["amount"], "25.50");
    fails(
        run(&job, &folder, "table"),
        ErrorKind::BudgetSpent,
        "has served its run",
    );
}

#[test]
fn a_bad_table_or_an_interrupt_costs_nothing() {
    let folder = Folder::new();
    let interrupt = Interrupt::default();
    let job = Job::new(&terms(CHARGED))
        .unwrap()
        .with_ledger(folder.path("ledger"))
        .with_interrupt(&interrupt);
    folder.write("other.csv", "phone\n+12025550101\n");
    let error = fails(
        run(&job, &folder, "other.csv"),
        ErrorKind::Input,
        "\"email\"",
    );
    assert!(!error.charge().is_charged());
    interrupt.raise();
    fails(
        run(&job, &folder, "visitors.csv"),
        ErrorKind::Interrupted,
        "",
    );
    assert!(!folder.path("ledger").exists());
}

#[test]
fn a_check_tells_its_observer_of_each_warning() {
    let folder = Folder::new();
    folder.write("orders.csv", "email,amount\nana@example.com,1.0049\n");
    let warnings = Mutex::new(Vec::new());
    let observe = |event: Event<'_>| {
        if let Event::Warning(warning) = event {
            warnings.lock().unwrap().push(warning.to_string());
        }
    };
    let check = Check::run(&terms(CHARGED), None, folder.input("orders.csv"), &observe).unwrap();
    assert_eq!(
        check.to_json(plain_spelling)["sums"]["amount"]["total"],
        "1.00"
    );
    let warnings = warnings.into_inner().unwrap();
    assert!(
        warnings.len() == 1 && warnings[0].contains("rounded"),
        "{warnings:?}"
    );
}
