//! Terms files, prepared tables and a ledger that a release wrote, with every term that they can pin.
//! Every later version must go on reading them. They hold made-up people.

use crate::fixture::*;
use crate::ledger::shown;
use crate::prepared::copy;

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/stored");

fn folder() -> Folder {
    let folder = Folder::new(
        include_str!("stored/pub.csv"),
        include_str!("stored/adv.csv"),
    );
    folder.write("sums.toml", include_str!("stored/sums-v1.toml"));
    folder.write("report.toml", include_str!("stored/report-v1.toml"));
    for table in ["sums", "report"] {
        copy(&folder, &format!("{STORED}/{table}-v1"), table);
    }
    folder
}

/// Each change to the file must be noticed, since the table was not read so.
fn notices_changes(folder: &Folder, name: &str, run: &str, changes: &[(&str, &str, &str)]) {
    let terms = folder.read(&format!("{name}.toml"));
    for (from, to, message) in changes {
        assert!(terms.contains(from), "{from}");
        folder.write("changed.toml", terms.replace(from, to));
        let output = folder.output(&format!("{run} --terms changed.toml --dry-run"));
        output.says(message);
    }
}

#[test]
fn sums_go_on_from_a_table_and_a_ledger_with_all_their_pins() {
    let folder = folder();
    notices_changes(
        &folder,
        "sums",
        "run pub.csv sums",
        &[
            ("\"US\"", "\"CA\"", "without this `region`"),
            ("\"Country\"", "\"Land\"", "without this `region-column`"),
            ("Shop@", "Store@", "without this `ignore`"),
            ("Void,failed", "Void", "without this `where`"),
            ("\"Order\"", "\"Id\"", "without this `order-id`"),
            ("Phone:", "Cell:", "`id` is email, Phone there"),
            ("\"meta\"", "\"plain\"", "`rules` is meta there"),
        ],
    );
    folder.write("ledger.json", include_str!("stored/ledger-v3.json"));
    let flags = "--terms sums.toml --ledger ledger.json";
    folder
        .output(&format!("run pub.csv sums {flags} --dry-run"))
        .fails(5, "served run 1");

    let folder = self::folder();
    let run = folder.output("run pub.csv sums --terms sums.toml --json");
    assert!(!run.stderr.contains("was prepared without"), "{run:?}");
    let json = run.json();
    assert_eq!(
        [&json["sums"]["amount"], &json["sums"]["rows"]],
        ["60.0", "2"]
    );
    assert_eq!(json["publisher"]["sums"]["views"], "7.0");

    folder.write("ledger.json", include_str!("stored/ledger-v3.json"));
    std::fs::remove_dir_all(folder.path("shares")).unwrap();
    folder.run(flags).says("run 2 of 9");
    assert_eq!(shown(&folder)["runs"][0]["time"], "2027-01-02T08:33:38Z");

    folder.write("ledger.json", include_str!("stored/ledger-v4.json"));
    std::fs::remove_dir_all(folder.path("shares")).unwrap();
    folder.run(flags).says("run 2 of 9");
}

#[test]
fn a_report_goes_on_from_a_table_with_all_its_pins() {
    let folder = folder();
    notices_changes(
        &folder,
        "report",
        "run report adv.csv",
        &[
            ("Berlin", "London", "without this `timezone`"),
            ("dmy", "mdy", "without this `date-order`"),
            ("= \"click\"", "= \"views\"", "`click` is click there"),
            (
                "= \"campaign\"",
                "= \"views\"",
                "`campaign` is campaign there",
            ),
            ("= \"time\"", "= \"when\"", "`time` is time there"),
            (
                "max-spans = 3",
                "max-spans = 4",
                "is 3 there, and 4 in this run",
            ),
        ],
    );
    let run = folder.output("run report adv.csv --terms report.toml --json");
    assert!(!run.stderr.contains("was prepared without"), "{run:?}");
    let json = run.json();
    let amounts = [0, 1].map(|row| &json["campaigns"][row]["sums"]["amount"]);
    assert_eq!(amounts, ["17.00", "9.00"]);
}
