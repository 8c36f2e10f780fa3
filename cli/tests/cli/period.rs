//! `--period` and `--renew`, as terms of a report.

use serde_json::json;

use crate::campaigns::{ATTRIBUTE, WEAK, campaigns};
use crate::fixture::*;

/// In January, one row of each table links ana's email to bo's phone.
const TOUCHES: &str = "id,phone,time,campaign,click
ana,+12025550102,2026-01-05T09:00:00Z,winter,1
ana,,2026-02-27T09:00:00Z,spring,1
,+12025550102,2026-03-02T12:00:00Z,video,0
ana,,2026-04-01T00:00:00Z,summer,1
";
const ORDERS: &str = "id,phone,time,amount
ana,+12025550102,2026-01-06T09:00:00Z,1000
ana,,2026-02-28T23:30:00Z,7
ana,,2026-03-01T00:00:00Z,80
,+12025550102,2026-03-02T13:00:00Z,25.50
ana,,2026-04-01T10:00:00Z,2000
";

fn terms(more: &str) -> String {
    format!("{ATTRIBUTE} --id phone {more}")
}

#[test]
fn rows_outside_link_nothing_name_no_campaign_and_take_no_place_under_a_cap() {
    let capped = terms("--period 2026-03 --max-orders 1 --max-spans 1");
    let run = run_both(TOUCHES, ORDERS, &capped);
    run.gives(&[1, 1], &["105.50"])
        .says("pub.csv: 2 rows, 2 records; 2 other rows outside the period")
        .says("adv.csv: 2 rows, 2 records; 3 other rows outside the period");
    let expected = json!([["spring", 1, "80.00"], ["video", 1, "25.50"]]);
    assert_eq!(campaigns(&run.json()), expected);
}

#[test]
fn the_result_and_check_say_the_period() {
    let folder = Folder::new(TOUCHES, ORDERS);
    let flags = terms("--no-dp --period 2026-03[Europe/Berlin]");
    let report = folder.run(&format!("{flags} --json")).json();
    let period = json!({"name": "2026-03[Europe/Berlin]", "from": "2026-02-28T23:00:00Z", "to": "2026-03-31T22:00:00Z"});
    assert_eq!(
        (&report["period"], &report["sums"]["amount"]),
        (&period, &json!("112.50"))
    );

    let words = "The period is 2026-03[Europe/Berlin]: orders from 2026-02-28 23:00 until 2026-03-31 22:00 UTC.";
    folder
        .run(&format!("{flags} --report page.html"))
        .shows(words);
    assert!(folder.read("page.html").contains(words));

    for table in TABLES {
        let check = format!("check {table} {flags}");
        folder
            .output(&check)
            .shows("2 other rows outside the period");
        assert_eq!(
            folder.output(&format!("{check} --json")).json()["rows_outside_period"],
            2
        );
    }
}

#[test]
fn a_prepared_table_holds_its_run_to_the_same_two_moments() {
    let folder = Folder::new(TOUCHES, ORDERS);
    let flags = terms("--no-dp --json");
    folder
        .prepare(0, &format!("{flags} --period 2026-03"), "march")
        .json();
    let run = |period: &str| folder.output(&format!("run march adv.csv {flags} {period}"));
    let pinned = "--period is 2026-03-01T00:00:00Z..2026-04-01T00:00:00Z there";
    for other in ["", "--period 2026-04", "--period 2026-03+01:00"] {
        run(other).fails(2, pinned);
    }
    folder.write("terms.toml", "period = [2026-03-01, 2026-03-31]");
    run("--terms terms.toml").gives(&[1, 1], &["105.50"]);
}

#[test]
fn renewing_needs_a_budget_and_one_such_period() {
    let folder = Folder::new(TOUCHES, ORDERS);
    let needs = "--renew month needs a --period that is one month";
    for (flags, fault) in [
        (format!("{WEAK} --renew month"), needs),
        (format!("{WEAK} --renew month --period 2026-Q1"), needs),
        (
            format!("{WEAK} --renew month --period 2026-03-01..2026-04-01"),
            needs,
        ),
        (
            "--no-dp --renew month --period 2026-03".into(),
            "--no-dp cannot be used with --renew",
        ),
        (
            "--no-dp --period March".into(),
            "give a month such as 2026-11",
        ),
    ] {
        folder.run(&terms(&flags)).fails(2, fault);
    }
    folder
        .run("--id id --period 2026-03")
        .fails(2, "--period is for a campaign report");
    let renewed = format!("{WEAK} --renew month --period 2026-03-01..2026-03-31 --dry-run --json");
    folder.run(&terms(&renewed)).json();
}
