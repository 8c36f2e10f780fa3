//! The `waterfall` command as users run it, with what each process costs.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use wait4::Wait4;

use crate::Result;

pub struct Waterfall(PathBuf);

pub struct Finished {
    pub stdout: String,
    /// In user and kernel mode, in seconds.
    pub cpu: f64,
    /// The most that was resident, in bytes.
    pub memory: u64,
}

impl Waterfall {
    /// Builds the release binary.
    pub fn build() -> Result<Self> {
        let built = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()))
            .args([
                "build",
                "--release",
                "--package=waterfall-cli",
                "--message-format=json",
            ])
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .stderr(Stdio::inherit())
            .output()?;
        let messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<Value>();
        let binary =
            (messages.flatten()).find_map(|message| Some(message["executable"].as_str()?.into()));
        Ok(Self(
            binary
                .filter(|_| built.status.success())
                .ok_or("cannot build the command")?,
        ))
    }

    /// Its output must fit a pipe's buffer.
    pub fn start(&self, folder: &Path, arguments: &str) -> Result<Child> {
        let mut command = Command::new(&self.0);
        command
            .current_dir(folder)
            .args(arguments.split_whitespace());
        Ok(command.arg("--quiet").stdout(Stdio::piped()).spawn()?)
    }

    pub fn run(&self, folder: &Path, arguments: &str) -> Result<Finished> {
        Finished::wait_for(self.start(folder, arguments)?)
    }
}

impl Finished {
    pub fn wait_for(mut child: Child) -> Result<Self> {
        let used = child.wait4()?;
        if !used.status.success() {
            return Err(format!("the command failed: {}", used.status).into());
        }
        Ok(Self {
            stdout: std::io::read_to_string(child.stdout.take().ok_or("no output")?)?,
            cpu: (used.rusage.utime + used.rusage.stime).as_secs_f64(),
            memory: used.rusage.maxrss,
        })
    }

    pub fn json(&self) -> Result<Value> {
        Ok(serde_json::from_str(&self.stdout)?)
    }
}
