//! A whole run with each party in a process of its own, so that each has its own peak memory.

use std::env;
use std::io;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use waterfall::Role;
use waterfall_mpc::channel::Channel;

use super::campaigns::{self, Logs};
use super::cost::{Cost, timed};
use super::network::{Network, Shaped};
use super::workload::Workload;
use crate::Result;
use crate::pair::{self, Prf};
use crate::tools::Running;

/// What each party makes its table from.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Tables {
    Workload(Workload),
    Logs(Logs),
}

#[derive(Serialize, Deserialize)]
struct Job {
    tables: Tables,
    prf: Prf,
    network: Network,
    address: SocketAddr,
    is_publisher: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Done {
    cost: Cost,
    pub counts: Vec<usize>,
    /// Or the figures of a report.
    pub sums: Vec<i64>,
    shares: Vec<u64>,
}

/// From the tables in memory to the checked result: merging, keys, matching, and the sum or shares.
pub fn run(workload: Workload, prf: Prf, network: Network) -> Result<Cost> {
    let (cost, [publisher, advertiser]) = run_tables(Tables::Workload(workload), prf, network)?;
    let shares = publisher.shares.iter().zip(&advertiser.shares);
    let opened = shares.map(|(a, b)| a.wrapping_add(*b) as i64);
    let values: Vec<i64> = opened.chain(advertiser.sums).collect();
    workload.check(&publisher.counts, values.clone())?;
    workload.check(&advertiser.counts, values)?;
    Ok(cost)
}

/// The cost to both, with the publisher's result and the advertiser's, which the caller must check.
pub fn run_tables(tables: Tables, prf: Prf, network: Network) -> Result<(Cost, [Done; 2])> {
    let address = pair::free_address()?;
    let start = |is_publisher: bool| {
        let job = serde_json::to_string(&Job {
            tables,
            prf,
            network,
            address,
            is_publisher,
        })?;
        Running::start(Command::new(env::current_exe()?).args(["party", &job]))
    };
    let finish =
        |party: Running| -> Result<Done> { Ok(serde_json::from_str(&party.finish()?.stdout)?) };
    let publisher = start(true)?;
    let advertiser = finish(start(false)?)?;
    let publisher = finish(publisher)?;
    let cost = Cost::of_both(publisher.cost, advertiser.cost);
    Ok((cost, [publisher, advertiser]))
}

/// A small run, which brings this program into the system's caches.
pub fn warm_up() -> Result<()> {
    run(Workload::sum(2000, 3), Prf::default(), Network::Loopback).map(drop)
}

/// One party. It makes its table, waits until the other has too, and prints its result.
pub fn serve(job: &str) -> Result<()> {
    let job: Job = serde_json::from_str(job)?;
    let (role, socket) = if job.is_publisher {
        (Role::Publisher, TcpListener::bind(job.address)?.accept()?.0)
    } else {
        (Role::Advertiser, connect(job.address)?)
    };
    let table = match job.tables {
        Tables::Workload(workload) => workload.table(role)?,
        Tables::Logs(logs) => logs.table(role)?,
    };
    socket.send(&[0])?;
    socket.recv(&mut [0])?;

    let channel = Shaped::new(socket, job.network)?;
    let (outcome, cost) = timed(|| pair::party(table, job.prf, &channel))?;
    let outcome = outcome?;
    channel.finish()?;
    let done = Done {
        cost: cost.sending(outcome.bytes),
        counts: outcome.levels.iter().map(|level| level.matched).collect(),
        sums: outcome
            .sums
            .iter()
            .copied()
            .chain(campaigns::figures(&outcome))
            .collect(),
        shares: (outcome.shares).map_or(Vec::new(), |shares| shares.columns[0].to_vec()),
    };
    println!("{}", serde_json::to_string(&done)?);
    Ok(())
}

/// The publisher's process may not be listening yet.
fn connect(address: SocketAddr) -> io::Result<TcpStream> {
    let start = Instant::now();
    loop {
        match TcpStream::connect(address) {
            Err(_) if start.elapsed().as_secs() < 30 => thread::sleep(Duration::from_millis(5)),
            result => return result,
        }
    }
}
