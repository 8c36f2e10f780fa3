//! Meeting the peer, from either end.

use std::thread;
use std::time::Instant;

use waterfall_phrase::{Phrase, Setting, phrase};

use crate::attempt::Attempt;
use crate::connector::{Connector, End};
use crate::dialer::Dialer;
use crate::event::Observer;
use crate::fault::Fault;
use crate::listener::Listener;
use crate::reconnect::keep_open;
use crate::refusal::Refusal;
use crate::session::{Greeted, Greeter};
use crate::tls::TlsConfig;
use crate::{Address, Endpoint, Error, ErrorKind, Event, Link, Tunnel};

/// After this many, the listener stops reporting stray connections.
const MAX_REPORTED: usize = 20;

impl Link {
    /// Meets the peer, does `work` on the tunnel, and waits until the peer has done its own.
    ///
    /// # Errors
    /// If the peer is not met within the time-out, or the work of either party fails.
    pub fn run<T, E: From<Error>>(
        &self,
        work: impl FnOnce(&Tunnel<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.meet(&|_| {}, &|| false, |tunnel| {
            let result = work(tunnel)?;
            tunnel.finish()?;
            Ok(result)
        })
    }

    /// Meets the peer, and does `work` while another thread replaces each connection that is lost.
    /// Unless the work ends with [`Tunnel::finish`] or [`Tunnel::decline`], the peer is told that we
    /// failed.
    ///
    /// The `observer` is called from several threads, and the link waits for it. The wait for the peer
    /// ends as soon as it `is_interrupted`. After that wait, use [`Tunnel::interrupter`].
    ///
    /// # Errors
    /// If the peer is not met within the time-out, or the work fails.
    pub fn meet<T, E: From<Error>>(
        &self,
        observer: &(dyn Fn(Event<'_>) + Sync),
        is_interrupted: &dyn Fn() -> bool,
        work: impl FnOnce(&Tunnel<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        observer(Event::Identified(self.key.fingerprint));
        let meeting = Meeting {
            link: self,
            deadline: Instant::now() + self.timeout,
            observer,
            is_interrupted,
        };
        let greeter = Greeter::new(TlsConfig::new(&self.key, self.peer)?, self.timeout);
        let (connector, first) = match &self.endpoint {
            Endpoint::Listen(address) => meeting.listen(address, greeter),
            Endpoint::Connect(address) => meeting.connect(address, greeter),
        }?;
        thread::scope(|scope| {
            // It is dropped inside the scope, even on a panic, since that is what ends the other thread.
            let tunnel = Tunnel::start(first, self.timeout, &self.attestation);
            let shared = tunnel.shared();
            thread::Builder::new()
                .spawn_scoped(scope, move || keep_open(&shared, connector, observer))
                .map_err(|error| Error::from(Fault::no_thread(error)))?;
            work(&tunnel)
        })
    }
}

/// The wait for the first connection. Later ones come from the same connector.
struct Meeting<'a> {
    link: &'a Link,
    deadline: Instant,
    observer: Observer<'a>,
    is_interrupted: &'a dyn Fn() -> bool,
}

impl Meeting<'_> {
    /// Takes the first connection that proves to be the peer, and ignores all others.
    fn listen(&self, address: &Address, greeter: Greeter) -> Result<(Connector, Greeted), Error> {
        if self.link.proxy.is_some() {
            return Err(Error::usage(phrase!(
                Setting::Proxy,
                " is for the party that connects, and this one listens"
            )));
        }
        let (listener, bound) = Listener::bind(address)
            .map_err(|error| Error::peer(format!("cannot listen on {address}: {error}")))?;
        (self.observer)(Event::Listening(bound));

        let mut connector = Connector::new(End::Listener(listener), greeter);
        let mut strays = 0;
        let mut hint = Phrase::from("");
        while let Some(attempt) = self.next_attempt(&mut connector)? {
            let refusal = match attempt.outcome {
                Ok(greeted) => return Ok((connector, greeted)),
                Err(refusal) => refusal,
            };
            let from = attempt.from.unwrap_or(bound);
            strays += 1;
            if strays <= MAX_REPORTED {
                let news = phrase!(
                    format!("ignored a connection from {from}: "),
                    refusal.reason()
                );
                (self.observer)(Event::Waiting(&news));
            }
            if !matches!(refusal, Refusal::Other(_)) {
                hint = phrase!(format!(". One came from {from}, but "), refusal.reason());
            }
        }
        let seconds = self.link.timeout.as_secs_f64();
        Err(Error::peer(phrase!(
            format!(
                "no connection from the peer reached {address} within the time-out of {seconds} s"
            ),
            hint
        )))
    }

    /// Tries again until the time-out, unless what answers has the wrong key or link, or refuses ours.
    fn connect(&self, address: &Address, greeter: Greeter) -> Result<(Connector, Greeted), Error> {
        (self.observer)(Event::Connecting(address));
        let dialer = Dialer::new(address.clone(), self.link.proxy.clone());
        let mut connector = Connector::new(End::Dialer(dialer), greeter);
        let mut last = None;
        while let Some(attempt) = self.next_attempt(&mut connector)? {
            let why = match attempt.outcome {
                Ok(greeted) => return Ok((connector, greeted)),
                Err(Refusal::Proxy(why)) => return Err(Error::peer(why)),
                Err(refusal) if refusal.may_pass() => refusal.reason().to_string(),
                Err(refusal) => {
                    let answered = format!("{address} answered, but ");
                    return Err(Error::peer(phrase!(answered, refusal.reason())));
                }
            };
            if last.as_ref() != Some(&why) {
                let news = format!("{address}: {why}; trying again").into();
                (self.observer)(Event::Waiting(&news));
            }
            last = Some(why);
        }
        let seconds = self.link.timeout.as_secs_f64();
        let why = last.unwrap_or("it did not answer".into());
        Err(Error::peer(format!(
            "cannot reach the peer at {address} within the time-out of {seconds} s: {why}"
        )))
    }

    /// `None` means that the time is up. It fails on what would end the wait at either end.
    fn next_attempt(&self, connector: &mut Connector) -> Result<Option<Attempt>, Error> {
        while Instant::now() < self.deadline {
            if (self.is_interrupted)() {
                return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
            }
            let Some(attempt) = connector.poll(true) else {
                continue;
            };
            return match attempt.outcome {
                Err(Refusal::Exhausted(fault)) => Err(fault.into()),
                _ => Ok(Some(attempt)),
            };
        }
        Ok(None)
    }
}
