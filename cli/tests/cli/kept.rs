//! A result that was paid for is kept beside the ledger, and can be had again for free.

use std::fs;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::campaigns::{ATTRIBUTE, ORDERS, TOUCHES, WEAK};
use crate::fixture::*;

const SUMS: &str = "--id id --sum amount";
const LIFT: &str = "--id id --time time --sum amount --lift arm";
/// A result in version 1 of the format, and the JSON that its run printed.
const STORED: [(&str, &str); 3] = [
    (
        include_str!("kept/sums-v1.json"),
        include_str!("kept/sums-v1.printed.json"),
    ),
    (
        include_str!("kept/campaigns-v1.json"),
        include_str!("kept/campaigns-v1.printed.json"),
    ),
    (
        include_str!("kept/lift-v1.json"),
        include_str!("kept/lift-v1.printed.json"),
    ),
];

fn folder() -> Folder {
    Folder::new(TOUCHES, ORDERS)
}

fn run(terms: &str, flags: &str) -> String {
    format!("run pub.csv adv.csv {terms} {WEAK} --runs 3 --ledger our.ledger {flags}")
}

fn again(folder: &Folder, flags: &str) -> Output {
    folder.output(&format!("ledger our.ledger --result {flags}"))
}

/// A folder whose ledger is lost, and has left this result of run 1.
fn with_result(text: &str) -> Folder {
    let folder = folder();
    fs::create_dir(folder.path("our.ledger.results")).unwrap();
    folder.write("our.ledger.results/1.json", text);
    folder
}

#[test]
fn every_rendering_comes_again_byte_for_byte_and_costs_nothing() {
    let campaigns = format!("{ATTRIBUTE} --period 2026-03");
    for (terms, files) in [
        (SUMS, &["report"][..]),
        (&campaigns, &["report", "csv"]),
        (LIFT, &["report", "csv"]),
    ] {
        let folder = folder();
        let outputs = |name: &str| {
            String::from_iter(files.iter().map(|flag| format!(" --{flag} {name}.{flag}")))
        };
        for (number, form) in (1..).zip(["--json", "", "--quiet"]) {
            let first = folder.output(&run(terms, &format!("{form}{}", outputs("first"))));
            let ledger = folder.read("our.ledger");
            let second = again(&folder, &format!("{number} {form}{}", outputs("second")));
            assert_eq!(
                (first.status, second.status),
                (Some(0), Some(0)),
                "{first:?} {second:?}"
            );
            assert_eq!(second.stdout, first.stdout);
            for flag in files {
                assert_eq!(
                    folder.read(&format!("second.{flag}")),
                    folder.read(&format!("first.{flag}"))
                );
            }
            assert_eq!(folder.read("our.ledger"), ledger);
        }
        assert_eq!(
            folder.list("our.ledger.results"),
            ["1.json", "2.json", "3.json"]
        );
    }
}

/// Whether `found` has all that `expected` has. Later releases may print more fields.
fn has_all(found: &Value, expected: &Value) -> bool {
    match (found, expected) {
        (_, Value::Object(fields)) => fields
            .iter()
            .all(|(key, value)| has_all(&found[key], value)),
        (Value::Array(all), Value::Array(items)) => {
            all.len() == items.len() && all.iter().zip(items).all(|(a, b)| has_all(a, b))
        }
        _ => found == expected,
    }
}

#[test]
fn results_of_version_1_give_what_their_runs_printed() {
    for (stored, printed) in STORED {
        let folder = with_result(stored);
        let found = again(&folder, "1 --json").json();
        assert!(
            has_all(&found, &serde_json::from_str(printed).unwrap()),
            "{found}"
        );
        again(&folder, "1 --report page.html").shows("matched in all");
        assert!(folder.read("page.html").contains("Matches by identifier"));
    }
}

#[test]
fn a_damaged_a_moved_or_a_later_result_is_refused() {
    let (stored, _) = STORED[2];
    let resealed = |pointer: &str, value: Value| {
        let mut fields: Value = serde_json::from_str(stored).unwrap();
        fields.as_object_mut().unwrap().shift_remove("sha256");
        *fields.pointer_mut(pointer).unwrap() = value;
        let digest = Sha256::digest(fields.to_string());
        fields["sha256"] =
            String::from_iter(digest.iter().map(|byte| format!("{byte:02x}"))).into();
        fields.to_string()
    };
    again(
        &with_result(&resealed("/report/bytes", json!(1))),
        "1 --json",
    )
    .json();
    for (text, why) in [
        (
            stored.replacen("\"matched\": ", "\"matched\": 1", 1),
            "it is damaged",
        ),
        (stored[..stored.len() / 2].into(), "it is not a result"),
        (resealed("/version", json!(2)), "a later release"),
        (resealed("/run", json!(2)), "the result of another run"),
        (
            resealed("/report/tables/0/ranking", json!([0, 1, 7])),
            "it is damaged",
        ),
        (
            resealed("/report/tables/0/columns", json!([])),
            "it is damaged",
        ),
        (
            resealed("/report/tables/0/columns/2/cells", json!([])),
            "it is damaged",
        ),
    ] {
        again(&with_result(&text), "1").fails(3, why);
    }
}

#[test]
fn a_run_with_no_result_says_so_and_no_output_replaces_what_is_kept() {
    let folder = folder();
    again(&folder, "1").fails(3, "there is no such file");
    folder.output(&run(SUMS, "--dry-run --json")).json();
    assert!(!folder.path("our.ledger.results").exists());
    folder.output(&run(SUMS, "--json")).json();
    for number in ["0", "2"] {
        again(&folder, number).fails(2, "our.ledger has 1 run");
    }
    again(&folder, "1 --csv table.csv")
        .fails(2, "--csv is for a party that gets a campaign report");
    folder
        .output("ledger our.ledger --report page.html")
        .fails(2, "--result");
    for kept in ["our.ledger", "our.ledger.results/1.json"] {
        again(&folder, &format!("1 --report {kept}")).fails(2, "uses that file");
        folder
            .output(&run(SUMS, &format!("--report {kept}")))
            .fails(2, "uses that file");
    }
    fs::remove_file(folder.path("our.ledger.results/1.json")).unwrap();
    again(&folder, "1").fails(3, "run 1 of our.ledger was charged, but has no result");
}

#[test]
fn a_new_ledger_of_the_same_name_sets_the_old_result_aside() {
    let (stored, _) = STORED[0];
    let folder = with_result(stored);
    let first = folder.output(&run(SUMS, "--json")).json();
    assert_eq!(again(&folder, "1 --json").json(), first);
    let names = folder.list("our.ledger.results");
    assert_eq!(names.len(), 2);
    assert_eq!(
        folder.read(&format!("our.ledger.results/{}", names[0])),
        stored
    );
}

#[test]
fn a_run_whose_result_could_not_be_kept_is_not_charged() {
    let folder = folder();
    folder.write("our.ledger.results", "a file");
    let output = folder.output(&run(SUMS, ""));
    output
        .fails(1, "our.ledger.results")
        .says("no run was charged");
    assert!(!folder.path("our.ledger").exists());
}

#[cfg(unix)]
#[test]
fn only_the_owner_can_read_results_and_they_follow_a_link_to_the_ledger() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = folder();
    let first = output(&mut after("umask 0", &folder.command(&run(SUMS, "--json")))).json();
    let mode = |name| {
        fs::metadata(folder.path(name))
            .unwrap()
            .permissions()
            .mode()
            & 0o777
    };
    assert_eq!(
        ["our.ledger.results", "our.ledger.results/1.json"].map(mode),
        [0o700, 0o600]
    );
    symlink("our.ledger", folder.path("link")).unwrap();
    assert_eq!(folder.output("ledger link --result 1 --json").json(), first);
}

#[cfg(target_os = "linux")]
#[test]
fn a_result_that_cannot_be_printed_fails_and_names_the_command_that_gives_it() {
    // The last has a pipe that nobody reads.
    for redirection in ["exec >/dev/full", "exec 1<pub.csv", "true"] {
        let folder = folder();
        let mut command = folder.command("run pub.csv adv.csv --json --ledger");
        command
            .arg("our budget's ledger")
            .args(SUMS.split(' ').chain(WEAK.split(' ')));
        let (_, unread) = std::io::pipe().unwrap();
        let failed = output(after(redirection, &command).stdout(unread));
        failed
            .fails(1, "cannot write the result")
            .says("the run was charged");

        let named = failed
            .stderr
            .split('`')
            .find(|part| part.starts_with("waterfall ledger"));
        let line = named.unwrap().replacen("waterfall", "\"$0\"", 1) + " --json";
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &line]).arg(command.get_program());
        let printed = output(shell.current_dir(folder.path("")));
        printed.json();
        failed.says(&format!("result: {}", printed.stdout));
    }
}

/// Rust puts `/dev/null` in place of a closed stream, opened just as Python's `subprocess.DEVNULL` is.
#[cfg(unix)]
#[test]
fn a_result_outlasts_a_stdout_that_is_closed_or_thrown_away() {
    for redirection in ["exec >&-", "exec 1<>/dev/null"] {
        let folder = folder();
        let mut command = folder.command("run pub.csv adv.csv --ledger ledger");
        command.args(SUMS.split(' ').chain(WEAK.split(' ')));
        let run = output(&mut after(redirection, &command));
        assert_eq!(run.status, Some(0), "{run:?}");
        let kept = output(&mut folder.command("ledger ledger --result 1 --json")).json();
        assert!(kept["sums"]["amount"].is_string(), "{kept}");
    }
}
