//! Both parties of a real run, from their tables to the result, over a loopback socket.

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::thread;

use durprf::HashDh;
use serde::{Deserialize, Serialize};
use waterfall::ahe::Bfv;
use waterfall::{OneSided, Outcome, Party, Strategy, Table, TwoSided};
use waterfall_mpc::channel::Channel;

use crate::Result;

/// A way of matching, under the name that the command's `--prf` gives it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Prf {
    /// One-sided matching
    #[default]
    Oprf,
    /// The paper's protocol, on Diffie-Hellman
    Dh,
}

#[derive(clap::Args)]
pub struct PrfFlag {
    /// How the parties match
    #[arg(long, value_enum, default_value_t)]
    pub prf: Prf,
}

impl fmt::Display for Prf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Oprf => "oprf",
            Self::Dh => "dh",
        })
    }
}

/// The publisher's outcome and the advertiser's, once their counts are seen to agree.
pub fn run([publisher, advertiser]: [Table; 2], prf: Prf) -> Result<[Outcome; 2]> {
    let [left, right] = sockets()?;
    let other = thread::spawn(move || party(publisher, prf, &left));
    let outcome = party(advertiser, prf, &right)?;
    let published = other.join().map_err(|_| "the publisher crashed")??;
    if published.levels != outcome.levels {
        return Err("the parties got different counts".into());
    }
    Ok([published, outcome])
}

pub fn sockets() -> Result<[TcpStream; 2]> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let sockets = [
        TcpStream::connect(listener.local_addr()?)?,
        listener.accept()?.0,
    ];
    sockets
        .iter()
        .try_for_each(|socket| socket.set_nodelay(true))?;
    Ok(sockets)
}

/// A loopback address at which nothing listens just now.
pub fn free_address() -> Result<SocketAddr> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?)
}

/// One party, from its table to its result.
pub fn party(table: Table, prf: Prf, channel: &dyn Channel) -> Result<Outcome> {
    let dh = HashDh::new();
    let strategy: &dyn Strategy = match prf {
        Prf::Oprf => &OneSided::new(),
        Prf::Dh => &TwoSided::new(&dh),
    };
    Ok(Party::with_strategy(strategy, &Bfv::new()?).run(&table.prepare()?, channel)?)
}
