//! Two parties on loopback, with faults that only this crate can cause.

use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use waterfall_mpc::channel::{self, Channel, Kind};

use crate::backlog::WINDOW;
use crate::event::Observer;
use crate::fault::Fault;
use crate::frame::Reason;
use crate::tls::TimedSocket;
use crate::{Address, Endpoint, Error, ErrorKind, Event, Key, Link, Tunnel};

pub(crate) fn key() -> Key {
    Key::generate(&tempfile::tempdir().unwrap().path().join("key")).unwrap()
}

pub(crate) fn loopback() -> Address {
    "127.0.0.1:0".parse().unwrap()
}

pub(crate) fn soon(socket: &TcpStream) -> TimedSocket<'_> {
    let deadline = Instant::now() + Duration::from_secs(60);
    TimedSocket::new(socket, deadline)
}

/// Gives each of two threads one end of a new socket.
pub(crate) fn at_both_ends<T: Send>(
    listening: impl FnOnce(Arc<TcpStream>) -> T + Send,
    connecting: impl FnOnce(Arc<TcpStream>) -> T,
) -> [T; 2] {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let outgoing = Arc::new(TcpStream::connect(listener.local_addr().unwrap()).unwrap());
    let incoming = Arc::new(listener.accept().unwrap().0);
    thread::scope(|scope| {
        let accepted = scope.spawn(|| listening(incoming));
        let opened = connecting(outgoing);
        [accepted.join().unwrap(), opened]
    })
}

/// What one party does with its link.
type Part<'a> = &'a (dyn Fn(&Link, Observer<'_>) -> Result<(), Error> + Sync);

/// The listener's outcome, and the other's.
fn meeting([listening, connecting]: [Part<'_>; 2], timeout: Duration) -> [Result<(), Error>; 2] {
    let [ours, theirs] = [key(), key()];
    let our_fingerprint = ours.fingerprint;
    let endpoint = Endpoint::Listen(loopback());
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

fn with_tunnel(
    link: &Link,
    observer: Observer<'_>,
    work: impl FnOnce(&Tunnel<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    link.meet(observer, &|| false, |tunnel| {
        work(tunnel).and_then(|()| tunnel.finish())
    })
}

/// Starts a run, as the protocol does.
fn say_hello(link: &Link, observer: Observer<'_>) -> Result<(), Error> {
    with_tunnel(link, observer, |tunnel| {
        let answer = channel::exchange_bytes(tunnel, Kind::QuoteLength, vec![0; 8], 8);
        Ok(answer.map(drop)?)
    })
}

#[test]
fn a_party_that_cannot_start_says_so_from_either_end() {
    let notifying: Part<'_> =
        &|link, observer| link.meet(observer, &|| false, |tunnel| tunnel.decline());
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
        with_tunnel(link, observer, |tunnel| {
            let batch = HUGE.try_into().unwrap();
            let ignore = |_: &[u8]| Ok::<_, waterfall_mpc::Error>(());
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
        with_tunnel(link, observer, |tunnel| {
            let batches =
                std::iter::repeat_with(|| Ok::<_, waterfall_mpc::Error>(vec![0; 1 << 16]));
            Ok(channel::send(tunnel, Kind::QuoteLength, HUGE, batches)?)
        })
    };
    let [ours, theirs] = meeting([starved, sending], Link::DEFAULT_TIMEOUT).map(Result::unwrap_err);
    assert_eq!(ours.kind(), ErrorKind::Internal);
    assert!(ours.to_string().contains("run out of memory"), "{ours}");
    assert_eq!(theirs.to_string(), Reason::Failed.to_string());
}

/// Each end sends more than the other will take, and one computes for longer than the time-out.
/// Meanwhile the connection is cut, from either end, with a whole window on its way.
#[test]
fn a_busy_peer_is_not_a_dead_one_and_nothing_is_lost() {
    let timeout = Duration::from_secs(2);
    let data: Vec<u8> = (0..5 * WINDOW / 2).map(|n| (n % 251) as u8).collect();
    let part = |busy: Duration| {
        let data = &data;
        move |link: &Link, observer: Observer<'_>| {
            with_tunnel(link, observer, |tunnel| {
                thread::sleep(busy);
                let mut received = vec![0; data.len()];
                thread::scope(|scope| {
                    scope.spawn(|| tunnel.send(data).unwrap());
                    for piece in received.chunks_mut(9_999_991) {
                        tunnel.shared().hang_up();
                        tunnel.recv(piece).unwrap();
                    }
                });
                assert!(received == *data);
                assert!(tunnel.shared().state().connection.number > 2);
                thread::sleep(3 * busy / 4);
                Ok(())
            })
        }
    };
    for outcome in meeting([&part(Duration::ZERO), &part(2 * timeout)], timeout) {
        outcome.unwrap();
    }
}

#[test]
fn a_sender_that_is_held_up_hears_that_the_peer_has_failed_even_just_after_a_cut() {
    let sending: Part<'_> = &|link, observer| {
        with_tunnel(link, observer, |tunnel| {
            let error = tunnel.send(&vec![0; 2 * WINDOW as usize]).unwrap_err();
            Err(Error::peer(error.to_string()))
        })
    };
    for is_cut in [false, true] {
        let failing: Part<'_> = &|link, observer| {
            with_tunnel(link, observer, |tunnel| {
                tunnel.recv(&mut [0; 1]).unwrap();
                if is_cut {
                    tunnel.shared().hang_up();
                }
                Err(Error::input("a reason of our own"))
            })
        };
        let [first, _] = meeting([sending, failing], Link::DEFAULT_TIMEOUT);
        let [_, second] = meeting([failing, sending], Link::DEFAULT_TIMEOUT);
        for error in [first, second].map(Result::unwrap_err) {
            assert_eq!(error.to_string(), Reason::Failed.to_string());
        }
    }
}

#[test]
fn the_tunnels_own_lack_of_threads_or_memory_is_this_machines_fault_too() {
    let no_thread = Fault::no_thread(std::io::ErrorKind::WouldBlock.into());
    for fault in [no_thread, Fault::no_memory()] {
        assert_eq!(fault.reason(), Reason::Failed);
        let error = Error::from(fault);
        assert_eq!(error.kind(), ErrorKind::Internal);
        assert!(error.to_string().contains("run out of memory or threads"));
    }
}
