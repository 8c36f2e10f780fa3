//! Waiting for the peer for the first time, from either end.

use std::time::Instant;

use waterfall_input::{Phrase, Setting, phrase};

use super::dialer::Dialer;
use super::door::{Door, End, Visit};
use super::listener::Listener;
use super::refusal::Refusal;
use super::session::{Greeted, Greeter};
use super::tls::Trust;
use super::{Address, Endpoint, Link};
use crate::event::Observer;
use crate::{Error, Event, Interrupt};

/// After this many, the listener stops reporting stray connections.
const MAX_REPORTED: usize = 20;

/// Waits until the link's time-out for a connection to the peer. More can come by the same door.
pub(super) fn meet(
    link: &Link,
    observer: Observer<'_>,
    interrupt: &Interrupt,
) -> Result<(Door, Greeted), Error> {
    observer(Event::Identified(link.key.fingerprint));
    let meeting = Meeting {
        link,
        deadline: Instant::now() + link.timeout,
        observer,
        interrupt,
    };
    let greeter = Greeter::new(Trust::new(&link.key, link.peer)?, link.timeout);
    match &link.endpoint {
        Endpoint::Listen(address) => meeting.listen(address, greeter),
        Endpoint::Connect(address) => meeting.connect(address, greeter),
    }
}

struct Meeting<'a> {
    link: &'a Link,
    deadline: Instant,
    observer: Observer<'a>,
    interrupt: &'a Interrupt,
}

impl Meeting<'_> {
    /// Takes the first connection that proves to be the peer, and ignores all others.
    fn listen(&self, address: &Address, greeter: Greeter) -> Result<(Door, Greeted), Error> {
        if self.link.proxy.is_some() {
            return Err(Error::usage(phrase!(
                Setting::Proxy,
                " is for the party that connects, and this one listens"
            )));
        }
        let (listener, bound) = Listener::bind(address)
            .map_err(|error| Error::peer(format!("cannot listen on {address}: {error}")))?;
        (self.observer)(Event::Listening(bound));

        let mut door = Door::new(End::Listener(listener), greeter);
        let mut strays = 0;
        let mut hint = Phrase::from("");
        while let Some(visit) = self.next_visit(&mut door)? {
            let refusal = match visit.outcome {
                Ok(greeted) => return Ok((door, greeted)),
                Err(refusal) => refusal,
            };
            let from = visit.from.unwrap_or(bound);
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

    /// Tries again until the time-out, unless what answers has the wrong key or refuses ours.
    fn connect(&self, address: &Address, greeter: Greeter) -> Result<(Door, Greeted), Error> {
        (self.observer)(Event::Connecting(address));
        let dialer = Dialer::new(address.clone(), self.link.proxy.clone());
        let mut door = Door::new(End::Dialer(dialer), greeter);
        let mut last = None;
        while let Some(visit) = self.next_visit(&mut door)? {
            let why = match visit.outcome {
                Ok(greeted) => return Ok((door, greeted)),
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
    fn next_visit(&self, door: &mut Door) -> Result<Option<Visit>, Error> {
        while Instant::now() < self.deadline {
            self.interrupt.check()?;
            let Some(visit) = door.poll(true) else {
                continue;
            };
            return match visit.outcome {
                Err(Refusal::Exhausted(fault)) => Err(fault.into()),
                Err(refusal @ Refusal::EarlierRelease) => Err(Error::peer(refusal.reason())),
                _ => Ok(Some(visit)),
            };
        }
        Ok(None)
    }
}
