//! The `waterfall` command as users run it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;

use serde_json::Value;
use tempfile::TempDir;

use super::cost::Cost;
use crate::tools::{self, Running};
use crate::{Result, pair};

/// The release binary, and a temporary folder in which it runs.
pub struct Waterfall {
    binary: PathBuf,
    pub folder: Rc<TempDir>,
}

impl Waterfall {
    pub fn build() -> Result<Self> {
        let build = ["build", "--release", "--package=waterfall-cli"];
        let command = Self {
            binary: tools::build_executable(tools::cargo().args(build))?,
            folder: Rc::new(tempfile::tempdir()?),
        };
        command.start("keygen --out publisher.key")?.finish()?;
        command.start("keygen --out advertiser.key")?.finish()?;
        Ok(command)
    }

    /// Another build of the command, in the same folder.
    pub fn with_binary(&self, binary: &Path) -> Result<Self> {
        Ok(Self {
            binary: binary.canonicalize()?,
            folder: Rc::clone(&self.folder),
        })
    }

    /// What it prints with `--json`, and what it costs.
    pub fn run(&self, arguments: &str) -> Result<(Value, Cost)> {
        result(self.start(&format!("{arguments} --json"))?)
    }

    /// The publisher and the advertiser as two processes, over TLS on loopback. Each has its file
    /// and any flags of its own in `files`.
    pub fn run_both(&self, files: [&str; 2], terms: &str) -> Result<[(Value, Cost); 2]> {
        let address = pair::free_address()?;
        let start = |role: &str, file: &str, peer: &str, end: &str| {
            let peer = self
                .start(&format!("fingerprint {peer}.key"))?
                .finish()?
                .stdout;
            self.start(&format!(
                "{role} {file} {terms} --json --key {role}.key --peer {peer} --{end} {address}"
            ))
        };
        let publisher = start("publisher", files[0], "advertiser", "listen")?;
        let advertiser = result(start("advertiser", files[1], "publisher", "connect")?)?;
        Ok([result(publisher)?, advertiser])
    }

    fn start(&self, arguments: &str) -> Result<Running> {
        let mut command = Command::new(&self.binary);
        command.current_dir(self.folder.path());
        Running::start(command.args(arguments.split_whitespace()).arg("--quiet"))
    }
}

fn result(command: Running) -> Result<(Value, Cost)> {
    let finished = command.finish()?;
    let json: Value = serde_json::from_str(&finished.stdout)?;
    let cost = Cost {
        cpu: finished.cpu,
        wall: finished.wall,
        memory: Some(finished.memory),
        bytes: json["bytes"].as_u64(),
    };
    Ok((json, cost))
}
