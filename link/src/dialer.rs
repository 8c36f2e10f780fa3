//! The end that reaches out, directly or through a proxy, one attempt at a time.

use std::net::{TcpStream, ToSocketAddrs};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crate::attempt::{Attempt, LONGEST_ATTEMPT, POLL};
use crate::fault::Fault;
use crate::refusal::Refusal;
use crate::session::{Greeted, Greeter};
use crate::tls::TimedSocket;
use crate::{Address, Proxy};

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);

type Outcome = Result<Greeted, Refusal>;

pub(crate) struct Dialer {
    route: Arc<Route>,
    /// The attempt that is under way, when it began, and how long each of its steps may take.
    attempt: Option<(mpsc::Receiver<Outcome>, Instant, Duration)>,
    not_before: Instant,
    pause: Duration,
    /// After an attempt that ran out of time the next gets twice as much, for a slow network's sake.
    least_limit: Duration,
}

struct Route {
    peer: Address,
    proxy: Option<Proxy>,
}

impl Dialer {
    pub fn new(peer: Address, proxy: Option<Proxy>) -> Self {
        Self {
            route: Arc::new(Route { peer, proxy }),
            attempt: None,
            not_before: Instant::now(),
            pause: FIRST_PAUSE,
            least_limit: Duration::ZERO,
        }
    }

    /// An attempt that succeeds is given out even if it is no longer needed, since the listener has
    /// left the old connection for it.
    pub fn poll(&mut self, greeter: &Greeter, is_needed: bool, limit: Duration) -> Option<Attempt> {
        if self.attempt.is_none() && is_needed && Instant::now() >= self.not_before {
            let limit = limit.max(self.least_limit).min(LONGEST_ATTEMPT);
            if let Err(fault) = self.start(greeter.clone(), limit) {
                return Some(self.conclude(Err(Refusal::Exhausted(fault))));
            }
        }
        let Some((report, began, limit)) = &self.attempt else {
            thread::sleep(POLL);
            return None;
        };
        let outcome = match report.recv_timeout(POLL) {
            Ok(outcome) => outcome,
            Err(mpsc::RecvTimeoutError::Timeout) => return None,
            Err(mpsc::RecvTimeoutError::Disconnected) => {
                Err(Refusal::Other("the attempt broke off".into()))
            }
        };
        if outcome.is_err() && began.elapsed() >= *limit {
            self.least_limit = 2 * *limit;
        }
        Some(self.conclude(outcome))
    }

    /// Resolving a name has no time-out of its own, so an attempt runs on another thread.
    fn start(&mut self, greeter: Greeter, limit: Duration) -> Result<(), Fault> {
        let (sender, report) = mpsc::channel();
        let route = Arc::clone(&self.route);
        let began = Instant::now();
        let attempt = move || drop(sender.send(route.attempt(&greeter, limit)));
        (thread::Builder::new().spawn(attempt)).map_err(Fault::no_thread)?;
        self.attempt = Some((report, began, limit));
        Ok(())
    }

    fn conclude(&mut self, outcome: Outcome) -> Attempt {
        if outcome.is_ok() {
            self.pause = FIRST_PAUSE;
            self.least_limit = Duration::ZERO;
        }
        self.attempt = None;
        self.not_before = Instant::now() + self.pause;
        self.pause = LONGEST_PAUSE.min(2 * self.pause);
        Attempt {
            from: None,
            outcome,
        }
    }
}

impl Route {
    /// Tries each address that the name has. With a proxy, only the proxy's name is resolved here.
    fn attempt(&self, greeter: &Greeter, limit: Duration) -> Outcome {
        let first_hop = self.proxy.as_ref().map_or(&self.peer, Proxy::address);
        let unreachable = |error| match &self.proxy {
            Some(proxy) => proxy.unreachable(&error),
            None => Refusal::from(error),
        };
        let mut outcome = Err(Refusal::Other("the name has no address".into()));
        for address in first_hop.as_str().to_socket_addrs().map_err(unreachable)? {
            let socket = TcpStream::connect_timeout(&address, limit).map_err(unreachable);
            outcome = socket.and_then(|socket| {
                if let Some(proxy) = &self.proxy {
                    let deadline = Instant::now() + limit;
                    proxy.reach(&self.peer, TimedSocket::new(&socket, deadline))?;
                }
                greeter.open(Arc::new(socket), &self.peer, Instant::now() + limit)
            });
            if !outcome.as_ref().is_err_and(Refusal::may_pass) {
                break;
            }
        }
        outcome
    }
}
