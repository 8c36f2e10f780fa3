//! Running other programs.

use std::env;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use serde_json::Value;
use wait4::Wait4;

use crate::Result;

/// The root of the checkout.
pub fn root() -> &'static Path {
    let own_folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    own_folder.parent().unwrap_or(own_folder)
}

/// Cargo, in the checkout.
pub fn cargo() -> Command {
    in_checkout(env::var_os("CARGO").unwrap_or("cargo".into()))
}

/// A program that runs in the checkout, and may start cargo.
pub fn in_checkout(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.current_dir(root());
    // Cargo sets these for this program. Build scripts that watch them would run again.
    let prefixes = ["CARGO_MANIFEST_", "CARGO_PKG_"];
    for (name, _) in env::vars_os() {
        if prefixes
            .iter()
            .any(|prefix| name.as_encoded_bytes().starts_with(prefix.as_bytes()))
        {
            command.env_remove(name);
        }
    }
    command
}

/// Runs a command with its output on ours.
pub fn run(command: &mut Command) -> Result<()> {
    let name = command.get_program().display().to_string();
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{name} failed: {status}").into()),
        Err(error) => Err(format!("cannot run {name}: {error}").into()),
    }
}

/// What a command prints on stdout, if it succeeds.
pub fn output(command: &mut Command) -> Result<String> {
    Ok(Running::start(command)?.finish()?.stdout)
}

/// Runs a `cargo build` of one program, and returns the program's path.
pub fn build_executable(build: &mut Command) -> Result<PathBuf> {
    let built = output(build.arg("--message-format=json-render-diagnostics"))?;
    let messages = serde_json::Deserializer::from_str(&built).into_iter::<Value>();
    let path = |message: Value| Some(message["executable"].as_str()?.into());
    Ok(messages
        .flatten()
        .find_map(path)
        .ok_or("cargo built no program")?)
}

/// A process that is killed if it is dropped, so that a failure leaves nothing running.
pub struct Running {
    /// There is none once it has ended.
    child: Option<Child>,
    name: String,
    started: Instant,
}

pub struct Finished {
    pub stdout: String,
    /// In user and kernel mode, in seconds.
    pub cpu: f64,
    /// From its start until it was seen to have ended, in seconds.
    pub wall: f64,
    /// The most that was resident, in bytes.
    pub memory: u64,
}

impl Running {
    pub fn start(command: &mut Command) -> Result<Self> {
        let name = command.get_program().display().to_string();
        let started = Instant::now();
        let child = (command.stdout(Stdio::piped()).spawn())
            .map_err(|error| format!("cannot run {name}: {error}"))?;
        Ok(Self {
            child: Some(child),
            name,
            started,
        })
    }

    pub fn finish(mut self) -> Result<Finished> {
        let child = self.child.as_mut().ok_or("no process")?;
        let stdout = std::io::read_to_string(child.stdout.take().ok_or("no output")?)?;
        let used = child.wait4()?;
        self.child = None;
        if !used.status.success() {
            return Err(format!("{} failed: {}", self.name, used.status).into());
        }
        Ok(Finished {
            stdout,
            cpu: (used.rusage.utime + used.rusage.stime).as_secs_f64(),
            wall: self.started.elapsed().as_secs_f64(),
            memory: used.rusage.maxrss,
        })
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            // These fail only if the process has gone already.
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}
