//! Runs the command on files that a test writes.

use std::process::Command;

use serde_json::Value;

pub const PUBLISHER: &str = "email,phone,maid
ana@example.com,+12025550101,
bo@example.com,,
,+12025550103,
,,6d92078a-8246-4ba4-ae5b-76104861e7dc
,,00000000-0000-0000-0000-000000000000
";
pub const TERMS: &str = "--id email --id phone --sum amount";

#[derive(Debug)]
pub struct Output {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn waterfall() -> Command {
    Command::new(env!("CARGO_BIN_EXE_waterfall"))
}

pub fn output(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    Output {
        status: output.status.code(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// `waterfall run` with exactly these flags. Checks that no identifier is printed.
pub fn run_exactly(
    publisher: impl AsRef<[u8]>,
    advertiser: impl AsRef<[u8]>,
    flags: &str,
) -> Output {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("pub.csv"), publisher).unwrap();
    std::fs::write(folder.path().join("adv.csv"), advertiser).unwrap();
    let mut command = waterfall();
    command
        .current_dir(&folder)
        .args(["run", "pub.csv", "adv.csv"]);
    let output = output(command.args(flags.split_whitespace()));
    for private in [
        "example.com",
        "555",
        "6d92078a",
        "López",
        "secret",
        "panicked",
    ] {
        assert!(!output.stderr.contains(private), "{output:?}");
    }
    output
}

pub fn run_both(publisher: impl AsRef<[u8]>, advertiser: impl AsRef<[u8]>, flags: &str) -> Output {
    run_exactly(publisher, advertiser, &format!("{flags} --no-dp --json"))
}

/// Against [`PUBLISHER`], under [`TERMS`] and `flags`.
pub fn run(advertiser: impl AsRef<[u8]>, flags: &str) -> Output {
    run_both(PUBLISHER, advertiser, &format!("{TERMS} {flags}"))
}

impl Output {
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, Some(0), "{self:?}");
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn gives(&self, matched: &[u64], sums: &[&str]) -> &Self {
        let json = self.json();
        let levels = json["levels"].as_array().unwrap().iter();
        let counts: Vec<_> = levels
            .map(|level| level["matched"].as_u64().unwrap())
            .collect();
        let totals: Vec<_> = json["sums"].as_object().unwrap().values().collect();
        assert!(counts == matched && totals == sums, "{self:?}");
        self
    }

    #[track_caller]
    pub fn says(&self, phrase: &str) -> &Self {
        assert!(
            self.stderr.contains(phrase),
            "{phrase:?} is not in {self:?}"
        );
        self
    }

    #[track_caller]
    pub fn fails(&self, status: i32, phrase: &str) -> &Self {
        assert_eq!(
            (self.status, self.stdout.as_str()),
            (Some(status), ""),
            "{self:?}"
        );
        self.says(phrase)
    }
}
