//! A publisher and an advertiser as processes, with their files and keys.

use std::io::{BufRead, BufReader};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

pub use crate::fixture::ROLES;
use crate::fixture::*;

pub const EXACT: &str = "--id email --id phone --sum amount --no-dp --json";
/// Far longer than any test's time-out but the default. It only keeps a hang from lasting.
const HANG: Duration = Duration::from_secs(90);

const ORDERS: &str = "email,phone,amount
ana@example.com,,10
cy@example.com,+12025550103,-4.25
dee@example.com,+12025550104,100
";

pub struct Parties {
    pub folder: Folder,
    pub fingerprints: [String; 2],
    pub tables: [String; 2],
}

pub struct Process {
    child: Child,
    lines: Receiver<String>,
    stderr: String,
}

impl Parties {
    pub fn new() -> Self {
        let folder = Folder::new(PUBLISHER, ORDERS);
        let fingerprints = ROLES.map(|role| keygen(&folder, &format!("{role}.key")));
        Self {
            folder,
            fingerprints,
            tables: TABLES.map(String::from),
        }
    }

    pub fn arguments(&self, me: usize, flags: &str) -> String {
        let (role, peer) = (ROLES[me], &self.fingerprints[1 - me]);
        let table = &self.tables[me];
        format!("{role} {table} --key {role}.key --peer {peer} {flags}")
    }

    /// From now on that party's table is a new prepared folder of this name.
    pub fn prepare(&mut self, me: usize, flags: &str, name: &str) {
        self.folder.prepare(me, flags, name).json();
        self.tables[me] = name.into();
    }

    /// The ledger that a party has if it names none.
    pub fn ledger(&self, me: usize) -> String {
        format!("{}.ledger", self.fingerprints[1 - me])
    }

    /// What `waterfall ledger --json` says of that.
    pub fn shown(&self, me: usize) -> Value {
        let arguments = format!("ledger {} --json", self.ledger(me));
        self.folder.output(&arguments).json()
    }

    pub fn start(&self, me: usize, flags: &str) -> Process {
        Process::start(self.folder.command(&self.arguments(me, flags)))
    }

    /// The publisher listens, and the advertiser connects to it.
    pub fn run(&self, flags: [&str; 2]) -> [Output; 2] {
        let mut publisher = self.start(0, &format!("{} --listen 127.0.0.1:0", flags[0]));
        let advertiser = self.start(
            1,
            &format!("{} --connect {}", flags[1], publisher.address()),
        );
        [publisher, advertiser].map(Process::finish)
    }

    /// The files that the parties have made.
    pub fn written(&self) -> Vec<String> {
        (self.folder.list("").into_iter())
            .filter(|name| !name.ends_with(".csv") && !name.ends_with(".key"))
            .collect()
    }
}

impl Process {
    pub fn start(mut command: Command) -> Self {
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            stderr
                .lines()
                .try_for_each(|line| sender.send(line.unwrap()))
        });
        Self {
            child,
            lines,
            stderr: String::new(),
        }
    }

    /// The rest of the next line of stderr that starts with `start`.
    #[track_caller]
    pub fn wait_for(&mut self, start: &str) -> String {
        while let Ok(line) = self.lines.recv_timeout(HANG) {
            self.stderr += &format!("{line}\n");
            if let Some(rest) = line.strip_prefix(start) {
                return rest.into();
            }
        }
        panic!("{start:?} is not in {:?}", self.stderr);
    }

    pub fn address(&mut self) -> SocketAddr {
        self.wait_for("listening: ").parse().unwrap()
    }

    #[cfg(unix)]
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.child.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    }

    #[cfg(target_os = "linux")]
    pub fn open_files(&self) -> Vec<std::path::PathBuf> {
        let links = std::fs::read_dir(format!("/proc/{}/fd", self.child.id())).unwrap();
        (links.filter_map(|link| link.ok()?.path().read_link().ok())).collect()
    }

    pub fn finish(mut self) -> Output {
        let deadline = Instant::now() + HANG;
        while self.child.try_wait().unwrap().is_none() {
            assert!(
                Instant::now() < deadline,
                "it hangs: {:?}",
                self.lines.try_iter().collect::<Vec<_>>()
            );
            thread::sleep(Duration::from_millis(5));
        }
        self.stderr
            .extend(self.lines.iter().map(|line| line + "\n"));
        let output = Output {
            status: self.child.wait().unwrap().code(),
            stdout: std::io::read_to_string(self.child.stdout.take().unwrap()).unwrap(),
            stderr: std::mem::take(&mut self.stderr),
        };
        output.names_nobody()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub fn keygen(folder: &Folder, name: &str) -> String {
    let made = output(&mut folder.command(&format!("keygen --out {name}")));
    assert_eq!(made.status, Some(0));
    made.stdout.trim().into()
}

pub fn free_address() -> SocketAddr {
    (TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
        .unwrap()
        .local_addr())
    .unwrap()
}

/// Under [`EXACT`].
#[track_caller]
pub fn are_right([publisher, advertiser]: &[Output; 2]) {
    publisher.gives(&[1, 1], &[]);
    advertiser.gives(&[1, 1], &["5.75"]);
    assert_eq!(publisher.json()["bytes"], advertiser.json()["bytes"]);
}

/// For tests that mostly wait.
pub fn in_parallel<T: Sync>(cases: &[T], threads: usize, test: impl Fn(&T) + Sync) {
    thread::scope(|scope| {
        for some in cases.chunks(cases.len().div_ceil(threads)) {
            scope.spawn(|| some.iter().for_each(&test));
        }
    });
}
