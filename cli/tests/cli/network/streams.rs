//! A stderr that is full or gone, and a terminal that hangs up.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Write, read_to_string};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use super::parties::*;
use crate::fixture::{Output, output};

const HANG: Duration = Duration::from_secs(90);
/// A run that would take minutes.
const LONG: &str = "--id email --no-dp --prf gc --pad-to 1000000 --json-errors";

/// A process whose streams the test has chosen.
struct Bare(Child);

/// The end to read, and the end to write, which has no room.
fn full_stream() -> (UnixStream, OwnedFd) {
    let (reader, mut writer) = UnixStream::pair().unwrap();
    writer.set_nonblocking(true).unwrap();
    while writer.write(&[b'\n'; 512]).is_ok() {}
    writer.set_nonblocking(false).unwrap();
    (reader, writer.into())
}

impl Bare {
    fn start(mut command: Command, stdout: impl Into<Stdio>, stderr: impl Into<Stdio>) -> Self {
        Self(command.stdout(stdout).stderr(stderr).spawn().unwrap())
    }

    fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.0.id());
        let status = Command::new("sh").args(["-c", &kill]).status();
        assert!(status.unwrap().success());
    }

    fn finish(mut self) -> Output {
        let deadline = Instant::now() + HANG;
        while self.0.try_wait().unwrap().is_none() {
            assert!(Instant::now() < deadline, "it hangs");
            thread::sleep(Duration::from_millis(5));
        }
        let stdout = self.0.stdout.take().map(read_to_string);
        Output {
            status: self.0.wait().unwrap().code(),
            stdout: stdout.transpose().unwrap().unwrap_or_default(),
            stderr: String::new(),
        }
    }
}

impl Drop for Bare {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// A publisher that listens, and the command of an advertiser that connects to it.
fn publisher_and_command(parties: &Parties, flags: &str) -> (Process, Command) {
    let mut publisher = parties.start(0, &format!("{flags} --listen 127.0.0.1:0"));
    let flags = format!("{flags} --connect {}", publisher.address());
    let command = parties.folder.command(&parties.arguments(1, &flags));
    (publisher, command)
}

/// A local run that gives a warning.
fn warned(parties: &Parties, flags: &str) -> Command {
    let arguments = format!("run pub.csv adv.csv {EXACT} --quiet {flags}");
    let mut command = parties.folder.command(&arguments);
    command.env("DURPRF_KERNEL", "unheard-of");
    command
}

#[test]
fn a_stderr_that_nobody_reads_holds_up_neither_party_nor_any_exit() {
    let parties = Parties::new();
    let (_unread, stderr) = full_stream();
    let start = |command| Bare::start(command, Stdio::piped(), stderr.try_clone().unwrap());
    let (publisher, command) = publisher_and_command(&parties, EXACT);
    let advertiser = start(command);
    let failing = [("run --unheard-of", 2), ("check none.csv --id email", 3)]
        .map(|(arguments, status)| (start(parties.folder.command(arguments)), status));
    are_right(&[publisher.finish(), advertiser.finish()]);
    for (process, status) in failing {
        assert_eq!(process.finish().status, Some(status));
    }
}

#[test]
fn a_stderr_that_is_read_late_gets_every_warning_and_error() {
    let parties = Parties::new();
    for (flags, status) in [("", 0), ("--min-records 9", 3)] {
        let command = || warned(&parties, &format!("--json-errors {flags}"));
        let (reader, stderr) = full_stream();
        let (stdout, its_stdout) = UnixStream::pair().unwrap();
        stdout.set_read_timeout(Some(HANG)).unwrap();
        let late = Bare::start(command(), OwnedFd::from(its_stdout), stderr);
        let stdout = BufReader::new(stdout);
        assert!(stdout.lines().next().unwrap().unwrap().starts_with('{'));
        let said = read_to_string(reader).unwrap();
        assert_eq!(late.finish().status, Some(status));
        let usual = output(&mut command());
        assert_eq!(said.trim_start(), usual.says("warning: ").stderr);
    }
}

#[test]
fn a_result_comes_after_the_warnings_where_both_go_to_one_slow_reader() {
    let parties = Parties::new();
    let (reader, both) = full_stream();
    let process = Bare::start(warned(&parties, ""), both.try_clone().unwrap(), both);
    thread::sleep(Duration::from_secs(3));
    let said = read_to_string(reader).unwrap();
    assert_eq!(process.finish().status, Some(0));
    let usual = output(&mut warned(&parties, ""));
    let result = (said.trim_start()).strip_prefix(&usual.says("warning: ").stderr);
    let result: serde_json::Value = serde_json::from_str(result.unwrap()).unwrap();
    assert_eq!(result["sums"], usual.json()["sums"]);
}

#[test]
fn a_signal_ends_a_party_whose_output_nobody_reads_and_the_peer_is_told() {
    let parties = Parties::new();
    let (mut publisher, command) = publisher_and_command(&parties, LONG);
    let (_unread, both) = full_stream();
    let advertiser = Bare::start(command, both.try_clone().unwrap(), both);
    publisher.wait_for("agreed: ");
    advertiser.signal("TERM");
    assert_eq!(advertiser.finish().status, Some(143));
    publisher.finish().says("the peer was interrupted");
}

#[cfg(target_os = "linux")]
#[test]
fn a_hang_up_tells_the_peer_though_stderr_is_gone() {
    // If these tests run under `nohup`, a handler here keeps their children from inheriting that.
    let caught = std::sync::Arc::new(false.into());
    signal_hook::flag::register(signal_hook::consts::SIGHUP, caught).unwrap();
    let parties = Parties::new();
    let (mut publisher, command) = publisher_and_command(&parties, LONG);
    let (_, gone) = full_stream();
    let advertiser = Bare::start(command, Stdio::piped(), gone);
    publisher.wait_for("agreed: ");
    advertiser.signal("HUP");
    let ended = advertiser.finish();
    assert_eq!(ended.shows(r#""status":129"#).status, Some(129));
    publisher.finish().says("the peer was interrupted");
}

#[test]
fn a_hang_up_does_nothing_under_nohup() {
    let parties = Parties::new();
    let listen = parties.arguments(0, &format!("{EXACT} --listen 127.0.0.1:0"));
    let command = crate::fixture::after("trap '' HUP", &parties.folder.command(&listen));
    let mut publisher = Process::start(command);
    let connect = format!("{EXACT} --connect {}", publisher.address());
    publisher.signal("HUP");
    are_right(&[publisher, parties.start(1, &connect)].map(Process::finish));
}
