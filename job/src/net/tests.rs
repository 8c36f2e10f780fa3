//! Two parties on loopback, through what the rest of the crate calls.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use waterfall_mpc::channel::{self, Kind};

use super::*;
use crate::{ErrorKind, Event};

pub(super) fn key() -> Key {
    Key::generate(&tempfile::tempdir().unwrap().path().join("key")).unwrap()
}

/// What one party does with its link.
type Part<'a> = &'a (dyn Fn(&Link, Observer<'_>) -> Result<(), Error> + Sync);

/// The listener's outcome, and the other's.
fn meeting([listening, connecting]: [Part<'_>; 2], timeout: Duration) -> [Result<(), Error>; 2] {
    let [ours, theirs] = [key(), key()];
    let our_fingerprint = ours.fingerprint;
    let endpoint = Endpoint::Listen("127.0.0.1:0".parse().unwrap());
    let link = Link::new(endpoint, ours, theirs.fingerprint).with_timeout(timeout);
    let (sender, addresses) = mpsc::channel();
    thread::scope(|scope| {
        let listener = scope.spawn(move || {
            listening(&link, &|event| {
                if let Event::Listening(address) = event {
                    sender.send(address).unwrap();
                }
            })
        });
        let endpoint = Endpoint::Connect(addresses.recv().unwrap().to_string().parse().unwrap());
        let link = Link::new(endpoint, theirs, our_fingerprint).with_timeout(timeout);
        let connected = connecting(&link, &|_| {});
        [listener.join().unwrap(), connected]
    })
}

/// Starts a run, as the protocol does.
fn say_hello(link: &Link, observer: Observer<'_>) -> Result<(), Error> {
    with_tunnel(link, observer, &Interrupt::default(), |tunnel| {
        let answer = channel::exchange_bytes(tunnel, Kind::QuoteLength, vec![0; 8], 8);
        Ok(answer.map(drop).map_err(waterfall::Error::from)?)
    })
}

#[test]
fn a_party_that_cannot_start_says_so_from_either_end() {
    let notifying: Part<'_> = &|link, observer| notify(link, observer, &Interrupt::default());
    let [told, first] = meeting([notifying, &say_hello], Link::DEFAULT_TIMEOUT);
    let [second, told_too] = meeting([&say_hello, notifying], Link::DEFAULT_TIMEOUT);
    told.and(told_too).unwrap();
    for error in [first, second].map(Result::unwrap_err) {
        assert_eq!(error.kind(), ErrorKind::Peer);
        assert_eq!(
            error.to_string(),
            "the peer could not start its run; its own error says why"
        );
    }
    for outcome in meeting([notifying; 2], Link::DEFAULT_TIMEOUT) {
        outcome.unwrap();
    }
}

#[test]
fn a_lack_of_memory_is_this_machines_fault_and_the_peer_hears_of_no_network() {
    const HUGE: usize = usize::MAX / 2;
    let starved: Part<'_> = &|link, observer| {
        with_tunnel(link, observer, &Interrupt::default(), |tunnel| {
            let batch = HUGE.try_into().unwrap();
            let ignore = |_: &[u8]| Ok::<_, waterfall::Error>(());
            Ok(channel::receive_batches(
                tunnel,
                Kind::QuoteLength,
                HUGE,
                batch,
                ignore,
            )?)
        })
    };
    let sending: Part<'_> = &|link, observer| {
        with_tunnel(link, observer, &Interrupt::default(), |tunnel| {
            let batches = std::iter::repeat_with(|| Ok::<_, waterfall::Error>(vec![0; 1 << 16]));
            Ok(channel::send(tunnel, Kind::QuoteLength, HUGE, batches)?)
        })
    };
    let [ours, theirs] = meeting([starved, sending], Link::DEFAULT_TIMEOUT).map(Result::unwrap_err);
    assert_eq!(ours.kind(), ErrorKind::Internal);
    assert!(ours.to_string().contains("run out of memory"), "{ours}");
    assert_eq!(theirs.to_string(), Reason::Failed.to_string());
}
