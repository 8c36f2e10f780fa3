//! The manual's walk-through, run as it is typed, but on loopback.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use super::parties::*;
use crate::fixture::*;
use crate::ledger::charged;

#[test]
fn the_commands_for_two_companies_work() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let read = |name: &str| std::fs::read_to_string(root.join(name)).unwrap();
    let folder = Folder::new("", "");
    for name in ["visitors.csv", "orders.csv"] {
        folder.write(name, read(&format!("examples/{name}")));
    }
    let binaries = Path::new(env!("CARGO_BIN_EXE_waterfall")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let address = free_address().to_string();

    let (page, mut listener, mut outputs) = (read("docs/two-companies.md"), None, Vec::new());
    for block in page.split("```").skip(1).step_by(2) {
        let (language, text) = block.split_once('\n').unwrap();
        if language == "toml" {
            folder.write("terms.toml", text);
        } else if language == "sh" {
            let script = text
                .replace("0.0.0.0:7040", &address)
                .replace("publisher.example:7040", &address);
            assert!(
                script.contains(&address)
                    || !(script.contains("--listen") || script.contains("--connect"))
            );
            let mut shell = Command::new("sh");
            shell
                .args(["-ec", &script])
                .current_dir(folder.path(""))
                .env("PATH", &path);
            match script.contains("--listen") {
                true => listener = Some(Process::start(shell)),
                false => outputs.push(Process::start(shell).finish()),
            }
        }
    }
    outputs.push(listener.unwrap().finish());
    assert!(
        outputs.iter().all(|output| output.status == Some(0)),
        "{outputs:?}"
    );
    let [.., advertiser, publisher] = &outputs[..] else {
        panic!()
    };
    advertiser.shows("sum of amount").shows("11 runs left");
    assert!(
        !publisher
            .shows("matched on phone")
            .stdout
            .contains("sum of")
    );
    assert_eq!(
        ROLES.map(|role| charged(&folder, &format!("{role}.ledger"))),
        [1, 1]
    );
    assert!(folder.read("report.html").contains("Sum of amount"));
}
