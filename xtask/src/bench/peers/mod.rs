//! The command beside other private set intersections, on the same two files.

mod plot;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;
use serde_json::json;

use super::cost::{Contender, Cost, in_turn};
use super::report::{Limit, Report};
use super::workload::{Files, Workload};
use crate::command::Waterfall;
use crate::{Result, tools};

const DRIVERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/peers");

struct Peer {
    name: &'static str,
    /// What one party learns.
    gives: &'static str,
    /// A driver, and its arguments after the files.
    driver: &'static [&'static str],
}

/// The target is against the first.
const PEERS: [Peer; 4] = [
    Peer {
        name: "SecretFlow ECDH, Curve25519",
        gives: "the matching rows",
        driver: &["secretflow.py", "ecdh-25519"],
    },
    Peer {
        name: "SecretFlow ECDH, FourQ",
        gives: "the matching rows",
        driver: &["secretflow.py", "ecdh-fourq"],
    },
    Peer {
        name: "SecretFlow RR22",
        gives: "the matching rows",
        driver: &["secretflow.py", "rr22"],
    },
    Peer {
        name: "OpenMined PSI",
        gives: "a count",
        driver: &["openmined.py"],
    },
];

#[derive(clap::Args)]
pub struct Options {
    /// Rows on each side
    #[arg(long, default_value = "100000")]
    rows: NonZeroUsize,
    /// Timed rounds, after a small one to warm up
    #[arg(long, default_value = "5")]
    repeats: NonZeroUsize,
    /// The Python that makes the temporary environment. The peers have wheels for 3.11
    #[arg(long, value_name = "PATH", default_value = "python3")]
    python: PathBuf,
    /// Also draw the CPU times as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

/// What a driver prints.
#[derive(Deserialize)]
struct Done {
    #[serde(flatten)]
    cost: Cost,
    matched: usize,
}

pub fn run(options: &Options) -> Result<Report> {
    let (rows, repeats) = (options.rows.get(), options.repeats.get());
    let command = Waterfall::build()?;
    let python = install(&options.python, command.folder.path())?;
    let measure = |rows: usize, repeats: usize| {
        let workload = Workload::sum(rows, 1);
        let (files, python, folder) = (&workload.write(&command)?, &python, command.folder.path());
        let mut contenders: Vec<Contender<'_>> = vec![Box::new(|| files.run())];
        for peer in &PEERS {
            contenders.push(Box::new(move || peer.run(python, folder, files, workload)));
        }
        in_turn(repeats, &contenders)
    };
    measure(2000, 1)?;
    let costs = measure(rows, repeats)?;

    let method = format!(
        "{rows} rows a side, one identifier, 2% overlap; median of {repeats}.\n\
         Waterfall's times are those of two whole processes; the peers' leave out starting and connecting"
    );
    let mut report = Report::new("peers", method);
    let peers = PEERS.iter().map(|peer| (peer.name, peer.gives));
    let tools = [("Waterfall", "a count and a sum")]
        .into_iter()
        .chain(peers);
    let mut bars = Vec::new();
    for ((name, gives), &cost) in tools.zip(&costs) {
        let ratio = cost.cpu / costs[0].cpu;
        report.row(
            json!({"tool": name, "gives": gives}),
            cost,
            json!({"times_our_cpu": ratio}),
        );
        bars.push((format!("{name}: {gives}"), cost.cpu));
    }
    let name = format!("CPU time of {} / ours", PEERS[0].name);
    report.target(name, costs[1].cpu / costs[0].cpu, Limit::AtLeast(1.25));
    if let Some(path) = &options.plot {
        plot::draw(path, rows, &bars)?;
    }
    Ok(report)
}

/// Returns the Python of a new environment in `folder`.
fn install(python: &Path, folder: &Path) -> Result<PathBuf> {
    eprintln!("installing the peers in a temporary environment");
    let environment = folder.join("environment");
    tools::output(Command::new(python).args(["-m", "venv"]).arg(&environment))?;
    let python = environment.join("bin/python");
    let install =
        "-m pip install --quiet --disable-pip-version-check --requirement requirements.txt";
    tools::output(
        Command::new(&python)
            .current_dir(DRIVERS)
            .args(install.split(' ')),
    )?;
    Ok(python)
}

impl Peer {
    fn run(
        &self,
        python: &Path,
        folder: &Path,
        files: &Files<'_>,
        workload: Workload,
    ) -> Result<Cost> {
        let mut driver = Command::new(python);
        driver
            .arg("-B")
            .arg(Path::new(DRIVERS).join(self.driver[0]));
        driver.args(files.names.iter().map(|name| folder.join(name)));
        let done: Done = serde_json::from_str(&tools::output(driver.args(&self.driver[1..]))?)?;
        ([done.matched] == *workload.counts())
            .then_some(done.cost)
            .ok_or(format!("{} gave a wrong answer", self.name).into())
    }
}
