//! The flags of the connection between two companies.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use waterfall_job::{Address, Endpoint, Error, ErrorKind, Job, Key, Link, Proxy};

/// A password in a flag can be seen in the list of processes, so it may come from here.
const PROXY_LOGIN: &str = "WATERFALL_PROXY_LOGIN";

#[derive(Args)]
#[command(next_help_heading = "The connection")]
pub struct LinkFlags {
    #[command(flatten)]
    pub end: EndFlags,
    /// Connect through this proxy: http://HOST:PORT or socks5://HOST:PORT. USER:PASSWORD goes in
    /// the environment variable WATERFALL_PROXY_LOGIN, or before an @ in the URL
    // It is parsed later, since clap would repeat a wrong one, password and all.
    #[arg(long, value_name = "URL", conflicts_with = "listen")]
    #[allow(rustdoc::bare_urls)]
    pub proxy: Option<String>,
    /// Our key, from `waterfall keygen`. It may be a pipe, such as /dev/stdin
    #[arg(long, value_name = "FILE")]
    pub key: PathBuf,
    /// The fingerprint of the other party's key
    #[arg(long, value_name = "FINGERPRINT")]
    pub peer: String,
    /// How long to wait for the peer, and later through any silence or outage. A busy peer is not silent
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = seconds)]
    pub timeout: Duration,
    /// Refuse a peer that has more records than this
    #[arg(long, value_name = "N", default_value_t = Job::DEFAULT_MAX_PEER_RECORDS as u32)]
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
        let proxy = self.proxy.as_deref().map(proxy).transpose()?;
        let link = Link::new(endpoint, Key::read(&self.key)?, peer).with_timeout(self.timeout);
        Ok(proxy.into_iter().fold(link, Link::with_proxy))
    }
}

fn proxy(url: &str) -> Result<Proxy, Error> {
    let proxy: Proxy = url.parse()?;
    let Some(login) = std::env::var_os(PROXY_LOGIN).filter(|login| !login.is_empty()) else {
        return Ok(proxy);
    };
    let (user, password) =
        (login.to_str().and_then(|login| login.split_once(':'))).ok_or_else(|| {
            Error::new(
                ErrorKind::Usage,
                format!("{PROXY_LOGIN} must be USER:PASSWORD"),
            )
        })?;
    Ok(proxy.with_default_credentials(user, password))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|s| (1.0..=1e7).contains(s));
    (seconds.map(Duration::from_secs_f64)).ok_or("give a number of seconds, from 1 to 10000000")
}
