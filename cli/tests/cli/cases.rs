//! Small files of the kinds that trip up matching tools, each with its right answer or refusal.

use std::path::Path;

use serde_json::Value;

use crate::fixture::*;

#[test]
fn every_case_gives_its_answer_or_its_refusal() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/inputs");
    let read = |name: &str| std::fs::read(folder.join(name)).unwrap();
    let cases: Vec<Value> = serde_json::from_slice(&read("cases.json")).unwrap();
    assert_eq!(cases.len(), 14);
    for case in cases {
        let text = |key: &str| case[key].as_str().unwrap();
        let flags: Vec<String> = serde_json::from_value(case["args"].clone()).unwrap();
        let output = run_both(
            read("publisher.csv"),
            read(text("advertiser")),
            &flags.join(" "),
        );
        match serde_json::from_value::<Vec<u64>>(case["matched"].clone()) {
            Ok(matched) => output.gives(&matched, &[text("sum")]),
            Err(_) => output.fails(
                case["status"].as_i64().unwrap() as i32,
                text("stderr_names"),
            ),
        };
    }
}
