//! A private run that could give only noise is refused, and costs nothing.

use crate::campaigns::{ATTRIBUTE, ORDERS, TOUCHES, WEAK};
use crate::fixture::*;

const NOISE: &str = "so a private run could give only noise";

/// The party whose table is at fault, that table, the terms, and the cause.
fn cases() -> Vec<(usize, String, String, &'static str)> {
    let with = |more: &str| format!("{ATTRIBUTE} {more}");
    let counts = || String::from("--id id --sum amount");
    let last_click = ATTRIBUTE.replace("last-touch", "last-click");
    let header = "id,time,amount\n";
    vec![
        (1, header.into(), counts(), "the file has no rows"),
        (
            1,
            header.into(),
            counts() + " --pad-to 50",
            "the file has no rows",
        ),
        (
            1,
            format!("{header},1772618400,5\n"),
            counts(),
            "no row has a usable --id",
        ),
        (
            0,
            TOUCHES.into(),
            with("--where arm=none"),
            "no row meets every --where",
        ),
        (
            1,
            format!("{header}ana,1700000000,5\n"),
            with("--period 2026-03"),
            "every row is outside the --period",
        ),
        (
            0,
            TOUCHES.into(),
            with("--campaigns Spring,autumn"),
            "no touch is of a campaign that --campaigns lists",
        ),
        (
            0,
            TOUCHES.replace(",1,", ",0,"),
            last_click,
            "no touch is a click",
        ),
        (
            1,
            format!("{header}ana,,5\n,1772618400,5\n"),
            with(""),
            "no row has both an identifier and the time",
        ),
    ]
}

fn folder_with(me: usize, table: &str) -> Folder {
    let folder = Folder::new(TOUCHES, ORDERS);
    folder.write(TABLES[me], table);
    folder
}

#[test]
fn a_run_a_party_and_prepare_name_the_cause_and_leave_nothing() {
    for (me, table, terms, cause) in cases() {
        let folder = folder_with(me, &table);
        let flags = format!("{terms} {WEAK}");
        let key = folder.output("keygen --out our.key").stdout;
        let party = format!(
            "{} {} {flags} --ledger our.ledger --key our.key --peer {} --listen 127.0.0.1:0 --timeout 1",
            ROLES[me],
            TABLES[me],
            "0".repeat(key.trim().len())
        );
        for output in [
            folder.run(&format!("{flags} --ledger our.ledger")),
            folder.output(&party),
            folder.prepare(me, &flags, "prepared"),
        ] {
            output
                .fails(3, &format!("error: {}: ", TABLES[me]))
                .says(cause)
                .says(NOISE);
            assert!(!output.stderr.contains("listening"), "{output:?}");
        }
        assert!(!folder.path("our.ledger").exists() && !folder.path("prepared").exists());
    }
}

#[test]
fn without_privacy_the_same_tables_give_exact_zeros() {
    for (me, table, terms, _) in cases() {
        let report = folder_with(me, &table).run(&format!("{terms} --no-dp --json"));
        assert_eq!(report.json()["sums"]["amount"], "0.00", "{report:?}");
    }
}

#[test]
fn an_arm_that_only_the_period_empties_is_refused_too() {
    let folder = folder_with(0, &TOUCHES.replace("2026-03-02T08", "2026-04-02T08"));
    let flags = format!("--id id --time time --sum amount --lift arm --period 2026-03 {WEAK}");
    for output in [folder.run(&flags), folder.prepare(0, &flags, "prepared")] {
        output.fails(3, "nobody is in the control arm");
    }
}
