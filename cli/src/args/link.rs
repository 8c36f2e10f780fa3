//! The flags of the connection between two companies.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use waterfall_job::{Address, Endpoint, Error, ErrorKind, Key, Link};

#[derive(Args)]
#[command(next_help_heading = "The connection")]
pub struct LinkFlags {
    #[command(flatten)]
    pub end: EndFlags,
    /// Our key, from `waterfall keygen`
    #[arg(long, value_name = "FILE")]
    pub key: PathBuf,
    /// The fingerprint of the other party's key
    #[arg(long, value_name = "FINGERPRINT")]
    pub peer: String,
    /// How long to wait for the peer, and later through any silence. A busy peer is not silent
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds)]
    pub timeout: Duration,
    /// Refuse a peer that has more records than this
    #[arg(long, value_name = "N", default_value_t = 100_000_000)]
    pub max_peer_records: u32,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct EndFlags {
    /// Wait for the peer at this address, such as 0.0.0.0:7040
    #[arg(long, value_name = "ADDR")]
    pub listen: Option<Address>,
    /// Reach the peer at this address, trying again until the time-out
    #[arg(long, value_name = "ADDR")]
    pub connect: Option<Address>,
}

impl LinkFlags {
    pub fn resolve(self) -> Result<Link, Error> {
        let listening = self.end.listen.map(Endpoint::Listen);
        let endpoint = listening
            .or(self.end.connect.map(Endpoint::Connect))
            .ok_or_else(|| Error::new(ErrorKind::Usage, "give --listen or --connect"))?;
        let peer = self.peer.parse()?;
        Ok(Link::new(endpoint, Key::read(&self.key)?, peer)
            .with_timeout(self.timeout)
            .with_max_peer_records(self.max_peer_records as usize))
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|s| (1.0..=1e7).contains(s));
    (seconds.map(Duration::from_secs_f64)).ok_or("give a number of seconds, from 1 to 10000000")
}
