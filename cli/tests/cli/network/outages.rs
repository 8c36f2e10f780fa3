//! While there is no connection: the wait ends cleanly, and nobody else can step in.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::parties::*;
use super::resuming::{Work, is_charged_once};
use super::wire::*;

/// A run whose wire has gone down, after both parties were charged.
struct Stranded {
    parties: Parties,
    wire: Wire,
    processes: [Process; 2],
    /// Where the listener is.
    address: SocketAddr,
}

fn stranded(parties: Parties, listener: usize, timeouts: [u32; 2]) -> Stranded {
    let (cut, was_cut) = mpsc::channel();
    let is_blocked = Arc::new(AtomicBool::new(false));
    let blocked = is_blocked.clone();
    let mut carried = Some(0);
    // Only the encrypted sums come to so many bytes.
    let wire = Wire::new(move |piece| {
        carried = carried.map(|bytes| bytes + piece.bytes.len());
        if carried.take_if(|bytes| *bytes > 100_000).is_some() {
            blocked.store(true, Ordering::SeqCst);
            cut.send(()).unwrap();
        }
        blocked.load(Ordering::SeqCst).then_some((Harm::Close, 0))
    });
    let flags = [0, 1].map(|me| Work::Sums.flags(timeouts[me])[me].clone());
    let (processes, address) = wire.start(&parties, listener, [&flags[0], &flags[1]]);
    was_cut.recv_timeout(Duration::from_secs(60)).unwrap();
    wire.lead_to(None);
    is_blocked.store(false, Ordering::SeqCst);
    Stranded {
        parties,
        wire,
        processes,
        address,
    }
}

impl Stranded {
    #[track_caller]
    fn recovers(self) {
        self.wire.lead_to(Some(self.address));
        Work::Sums.is_right(&self.parties, &self.processes.map(Process::finish));
    }
}

/// With the same keys, and ledgers of their own.
fn twins(parties: &Parties) -> Parties {
    let mut twins = Parties::new();
    twins.fingerprints = parties.fingerprints.clone();
    for key in ROLES.map(|role| format!("{role}.key")) {
        twins.folder.write(&key, parties.folder.read(&key));
    }
    twins
}

#[test]
fn an_outage_longer_than_the_time_out_ends_both_cleanly() {
    in_parallel(&[0, 1], 2, |&listener| {
        let run = stranded(Parties::new(), listener, [4, 5]);
        for (process, seconds) in run.processes.into_iter().zip([4, 5]) {
            let words = format!("was not made again within the time-out of {seconds} s");
            (process.finish().fails(4, &words)).says("the run was charged: it is run 1 of 2");
        }
        is_charged_once(&run.parties);
    });
}

#[test]
fn a_peer_that_is_killed_is_waited_for_until_the_time_out() {
    in_parallel(&[0, 1], 2, |&listener| {
        let Stranded {
            parties,
            wire,
            processes: [victim, survivor],
            ..
        } = stranded(Parties::new(), listener, [4; 2]);
        drop(victim);
        survivor.finish().fails(4, "the peer's process has died");
        is_charged_once(&parties);
        drop(wire);
    });
}

#[cfg(unix)]
#[test]
fn ctrl_c_does_not_wait_for_the_connection() {
    for process in stranded(Parties::new(), 0, [600; 2]).processes {
        process.signal("INT");
        (process.finish().fails(130, "interrupted")).says("the run was charged");
    }
}

#[test]
fn a_new_process_with_the_same_key_cannot_take_over_at_either_end() {
    in_parallel(&[0, 1], 2, |&listener| {
        let run = stranded(Parties::new(), listener, [60; 2]);
        let twins = twins(&run.parties);
        let flags = Work::Sums.flags(4);
        let start = |me: usize, end: &str| twins.start(me, &format!("{} {end}", flags[me]));
        let dialer = start(1 - listener, &format!("--connect {}", run.address));
        let mut listening = start(listener, "--listen 127.0.0.1:0");
        run.wire.lead_to(Some(listening.address()));
        for twin in [dialer, listening].map(Process::finish) {
            twin.fails(4, "one of us is in a run with another process");
            assert!(!twin.stderr.contains("agreed"));
        }
        run.recovers();
    });
}

/// These have proofs to show, but under another secret.
#[test]
fn nor_can_one_that_is_resuming_another_run() {
    let parties = Parties::new();
    let [first, second] = [twins(&parties), parties].map(|parties| stranded(parties, 0, [60; 2]));
    first.wire.lead_to(Some(second.address));
    second.wire.lead_to(Some(first.address));
    let deadline = Instant::now() + Duration::from_secs(30);
    while first.wire.joined() < 3 || second.wire.joined() < 3 {
        assert!(Instant::now() < deadline, "a dialer has stopped trying");
        std::thread::sleep(Duration::from_millis(10));
    }
    first.recovers();
    second.recovers();
}
