//! Waiting for the peer, from either end.

use std::collections::VecDeque;
use std::net::{Shutdown, TcpListener, TcpStream, ToSocketAddrs};
use std::str::FromStr;
use std::sync::{Arc, Weak, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use rustls::Connection;

use super::tls::Refusal;
use super::{Trust, Tunnel};
use crate::failure::Failure;
use crate::output;

/// The longest that one connection may take to open, and then to prove itself.
const ATTEMPT: Duration = Duration::from_secs(15);
/// Handshakes that may be under way at once. One more ends the oldest, so that silent connections
/// cannot keep the peer out.
const MAX_PENDING: usize = 128;
/// After this many, the listener stops reporting stray connections.
const MAX_REPORTED: usize = 20;
const POLL: Duration = Duration::from_millis(10);
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

/// `HOST:PORT`, not yet resolved.
#[derive(Clone)]
pub struct Address(String);

type Attempt = Result<(Connection, Arc<TcpStream>), Refusal>;

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_valid = |(host, port): (&str, &str)| {
            !host.is_empty() && !host.contains('/') && port.parse::<u16>().is_ok()
        };
        (text.rsplit_once(':').is_some_and(is_valid))
            .then(|| Self(text.into()))
            .ok_or("write it as HOST:PORT, such as 0.0.0.0:7040 or [::1]:7040")
    }
}

/// Takes the first connection that proves to be the peer, and ignores all others.
pub fn listen(
    Address(address): &Address,
    trust: &Trust,
    timeout: Duration,
) -> Result<Tunnel, Failure> {
    let cannot = |error| Failure::Peer(format!("cannot listen on {address}: {error}"));
    let listener = TcpListener::bind(address).map_err(cannot)?;
    listener.set_nonblocking(true).map_err(cannot)?;
    output::tell("listening", listener.local_addr().map_err(cannot)?);

    let deadline = Instant::now() + timeout;
    let (report, reports) = mpsc::channel();
    let mut pending: VecDeque<Weak<TcpStream>> = VecDeque::new();
    let (mut strays, mut hint) = (0, String::new());
    while Instant::now() < deadline {
        // A failure to accept is that connection's, or a passing lack of resources.
        let accepted = listener.accept().ok();
        let pause = accepted.as_ref().map_or(POLL, |_| Duration::ZERO);
        if let Some((socket, from)) = accepted {
            let (socket, trust, report) = (Arc::new(socket), trust.clone(), report.clone());
            pending.retain(|socket| socket.strong_count() > 0);
            pending.push_back(Arc::downgrade(&socket));
            if pending.len() > MAX_PENDING
                && let Some(oldest) = pending.pop_front().and_then(|socket| socket.upgrade())
            {
                let _ = oldest.shutdown(Shutdown::Both);
            }
            let _ = thread::Builder::new().spawn(move || {
                let tls = trust.accept(&socket, Instant::now() + ATTEMPT);
                let _ = report.send((from, tls.map(|tls| (tls, socket))));
            });
        }
        for (from, attempt) in reports
            .recv_timeout(pause)
            .into_iter()
            .chain(reports.try_iter())
        {
            let refusal = match attempt {
                Ok((tls, socket)) => return Tunnel::start(tls, socket, timeout),
                Err(refusal) => refusal,
            };
            strays += 1;
            if strays <= MAX_REPORTED {
                output::tell(
                    "waiting",
                    format_args!("ignored a connection from {from}: {refusal}"),
                );
            }
            if !matches!(refusal, Refusal::Other(_)) {
                hint = format!(". One came from {from}, but {refusal}");
            }
        }
    }
    let seconds = timeout.as_secs_f64();
    Err(Failure::Peer(format!(
        "no connection from the peer reached {address} within the time-out of {seconds} s{hint}"
    )))
}

/// Tries again until the time-out, unless what answers has the wrong key or refuses ours.
pub fn connect(
    Address(address): &Address,
    trust: &Trust,
    timeout: Duration,
) -> Result<Tunnel, Failure> {
    output::tell("connecting", address);
    let deadline = Instant::now() + timeout;
    let (report, reports) = mpsc::sync_channel(0);
    // Resolving a name has no time-out of its own, so the attempts run on another thread.
    let (target, trust) = (address.clone(), trust.clone());
    let attempts = move || {
        let mut pause = FIRST_PAUSE;
        loop {
            let attempt = attempt(&target, &trust);
            let is_last = !matches!(attempt, Err(Refusal::Other(_)));
            if report.send(attempt).is_err() || is_last {
                return;
            }
            thread::sleep(pause);
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    };
    (thread::Builder::new().spawn(attempts)).map_err(|e| Failure::Internal(e.to_string()))?;

    let mut last = None;
    while let Some(left) = deadline.checked_duration_since(Instant::now())
        && let Ok(attempt) = reports.recv_timeout(left)
    {
        match attempt {
            Ok((tls, socket)) => return Tunnel::start(tls, socket, timeout),
            Err(Refusal::Other(why)) => {
                if last.as_ref() != Some(&why) {
                    output::tell("waiting", format_args!("{address}: {why}; trying again"));
                }
                last = Some(why);
            }
            Err(refusal) => {
                return Err(Failure::Peer(format!("{address} answered, but {refusal}")));
            }
        }
    }
    let (seconds, why) = (
        timeout.as_secs_f64(),
        last.unwrap_or("it did not answer".into()),
    );
    Err(Failure::Peer(format!(
        "cannot reach the peer at {address} within the time-out of {seconds} s: {why}"
    )))
}

/// Tries each address that the name has.
fn attempt(address: &str, trust: &Trust) -> Attempt {
    let mut outcome = Err(Refusal::Other("the name has no address".into()));
    for address in address.to_socket_addrs()? {
        let socket = TcpStream::connect_timeout(&address, ATTEMPT).map_err(Refusal::from);
        outcome = socket.and_then(|s| Ok((trust.open(&s, Instant::now() + ATTEMPT)?, Arc::new(s))));
        if !matches!(outcome, Err(Refusal::Other(_))) {
            break;
        }
    }
    outcome
}
