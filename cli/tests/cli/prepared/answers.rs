//! A prepared folder gives what its file gives.

use std::fmt::Write;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use serde_json::Value;

use super::*;

const PEOPLE: &str = "--id email --id phone --per-person phone=2,1 --no-dp";
const EVENTS: &str = "--time time --sum amount --max-orders 3";

/// Events of people who come back, lack an identifier, have several, or share one.
fn dirty(seed: u64) -> String {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut table = String::from("email,phone,time,campaign,click,arm,amount\n");
    for _ in 0..600 {
        let person = rng.random_range(0..250);
        let email = match rng.random_range(0..10) {
            0..=2 => String::new(),
            3 => format!(" P{person}@Example.com"),
            _ => format!("p{person}@example.com"),
        };
        let phone = match rng.random_range(0..10) {
            0..=2 => String::new(),
            3 => format!("+1202555{:04}", 1000 + person),
            4 => format!("+1202555{:04}", person / 2 * 2),
            _ => format!("+1202555{person:04}"),
        };
        let time = 1_772_000_000 + rng.random_range(0..400_000);
        let [campaign, click, cents] = [5, 2, 20_000].map(|count| rng.random_range(0..count));
        let arm = ["test", "control"][person / 2 % 2];
        let amount = f64::from(cents - 2000) / 100.0;
        writeln!(
            table,
            "{email},{phone},{time},c{campaign},{click},{arm},{amount}"
        )
        .unwrap();
    }
    table
}

/// All of a result that does not tell of the run itself.
fn answer(output: &Output) -> Value {
    let mut result = output.json();
    for key in ["started", "finished", "bytes"] {
        result.as_object_mut().unwrap().remove(key).unwrap();
    }
    result
}

#[test]
fn sums_and_reports_of_dirty_tables_are_the_same_whichever_is_prepared() {
    let folder = Folder::new(dirty(1), dirty(2));
    let attribution = "--attribute last-click --campaign campaign --click click --window 2d";
    let kinds = [
        format!("{PEOPLE} --sum amount --count --publisher-sum amount --clip amount=150"),
        format!("{PEOPLE} {EVENTS} {attribution}"),
        format!("{PEOPLE} {EVENTS} --lift arm"),
    ];
    for terms in kinds {
        let expected = answer(&folder.run(&format!("{terms} --json")));
        assert!(expected["levels"][1]["matched"].as_u64() > Some(5));
        for me in [0, 1] {
            folder.prepare(me, &terms, "table").json();
            assert_eq!(answer(&run_from(&folder, me, "table", &terms)), expected);
            std::fs::remove_dir_all(folder.path("table")).unwrap();
        }
    }
}

#[test]
fn shares_open_to_the_same_rows() {
    let folder = Folder::new(dirty(3), dirty(4));
    let terms = format!("{PEOPLE} --share amount --publisher-share time:max");
    let opened = |out: &str| {
        let rows = folder.output(&format!("combine {out} {out}")).stdout;
        let mut rows: Vec<String> = rows.lines().map(String::from).collect();
        rows.sort();
        rows
    };
    folder.run(&format!("{terms} --out files --json")).json();
    assert!(opened("files").len() > 100);
    for (me, table) in ROLES.into_iter().enumerate() {
        folder
            .prepare(me, &format!("{terms} --pad-to 9000"), table)
            .json();
        run_from(&folder, me, table, &format!("{terms} --out shares")).json();
        assert_eq!(opened("shares"), opened("files"));
    }
}

#[test]
fn preparing_gives_the_counts_and_warnings_of_check_and_the_size_that_plan_gives() {
    let folder = Folder::new("", dirty(5));
    let terms = "--id email --id phone --sum amount --clip amount=500";
    let check = folder
        .output(&format!("check adv.csv {terms} --json"))
        .json();
    let mut result = folder
        .prepare(1, &format!("{terms} --pad-to 5000"), "table")
        .json();
    let prepared = result.as_object_mut().unwrap().remove("prepared").unwrap();
    assert!(result["records"].as_u64() > Some(200));
    for (key, value) in result.as_object().unwrap() {
        assert_eq!(value, &check[key], "{key}");
    }

    let parts = folder
        .list("table")
        .into_iter()
        .filter(|name| name.starts_with("part"));
    let length = |name: String| folder.path("table").join(name).metadata().unwrap().len();
    let plan = format!("plan {terms} --rows 10 --advertiser-rows 5000 --json");
    let planned = &folder.output(&plan).json()["prepared"]["table_bytes"];
    assert_eq!(
        [planned, &prepared["bytes"]],
        [parts.map(length).sum::<u64>(); 2]
    );
}

#[test]
fn other_terms_are_refused_and_leave_the_table_unspent() {
    let folder = folder();
    let terms = format!("{EXACT} --where status=paid,void");
    folder.prepare(1, &terms, "table").json();
    for (old, new, phrase) in [
        (
            "--id phone",
            "",
            "the number of identifiers is 2 there, and 1",
        ),
        (
            "--id email --id phone",
            "--id phone --id email",
            "--id is email, phone there",
        ),
        (
            "--sum amount",
            "--sum total",
            "--sum is amount there, and total",
        ),
        (
            "--no-dp",
            "--exact-sums",
            "differential privacy is off there",
        ),
        ("--no-dp", "--no-dp --clip amount=5", "--clip"),
        ("--no-dp", "--no-dp --decimals 3", "--decimals is 2 there"),
        ("--no-dp", "--no-dp --rules meta", "--rules is google there"),
        ("--no-dp", "--no-dp --pad-to 9", "--pad-to is 9 in this run"),
        ("--no-dp", "--no-dp --prf dh", "needs --prf oprf"),
        ("paid,void", "paid", "prepared without this --where"),
    ] {
        run_from(&folder, 1, "table", &terms.replace(old, new)).fails(2, phrase);
    }
    run_from(&folder, 0, "table", EXACT).fails(2, "was prepared for the advertiser");
    run_from(&folder, 1, "table", &format!("{EXACT} --min-records 4")).fails(3, "3 records");
    run_from(&folder, 1, "table", &terms).gives(&[1, 1], &["5.75"]);
}

#[test]
fn a_run_may_repeat_a_mapping_or_leave_it_out_but_cannot_choose_another_column() {
    let folder = Folder::new(PUBLISHER, "email,phone,gross,net\nana@example.com,,12,10\n");
    let gross = format!("{EXACT} --column amount=gross");
    for (table, mapping) in [
        ("first", ""),
        ("second", "--advertiser-column Amount=GROSS"),
    ] {
        folder.prepare(1, &gross, table).json();
        let run = |mapping: &str| run_from(&folder, 1, table, &format!("{EXACT} {mapping}"));
        run("--advertiser-column amount=net").fails(2, "maps the column amount=net");
        run(mapping).gives(&[1, 0], &["12.00"]);
    }
}

/// Every later version must go on running these. They hold the made-up people of these tests.
#[test]
fn tables_of_version_1_give_their_answers() {
    use crate::campaigns::{self, ATTRIBUTE};
    let stored = |name: &str| format!("{}/tests/cli/prepared/{name}", env!("CARGO_MANIFEST_DIR"));
    let folder = folder();
    copy(&folder, &stored("orders-v1"), "orders");
    assert_eq!(
        run_from(&folder, 1, "orders", CHARGED).json()["sums"]["amount"],
        "5.75"
    );

    let folder = Folder::new(campaigns::TOUCHES, campaigns::ORDERS);
    let terms = format!("{ATTRIBUTE} --no-dp");
    let expected = campaigns::campaigns(&folder.run(&format!("{terms} --json")).json());
    for (me, name) in ["touches-v1", "conversions-v1"].into_iter().enumerate() {
        copy(&folder, &stored(name), name);
        assert_eq!(
            campaigns::campaigns(&run_from(&folder, me, name, &terms).json()),
            expected
        );
    }
}
