//! At every stage: a clear error, the right status, no hang and no partial output.

use std::time::Duration;

use super::parties::*;
use super::relay::*;
use crate::fixture::Output;

/// Every message of either party.
fn stages() -> Vec<(usize, usize)> {
    (0..KINDS.len())
        .flat_map(|index| [(0, index), (1, index)])
        .collect()
}

/// Passes half of one message, and then meets `fate`. Both parties ask for a report.
fn broken_at(
    (sender, index): (usize, usize),
    fate: Fate,
    timeouts: [u32; 2],
) -> (Parties, [Output; 2]) {
    let parties = Parties::new();
    let flags = [0, 1].map(|me| {
        format!(
            "{EXACT} --report {}.html --timeout {}",
            ROLES[me], timeouts[me]
        )
    });
    let outputs = relayed(&parties, [&flags[0], &flags[1]], |message, _| {
        if (message.sender, message.index) != (sender, index) {
            return Fate::Pass;
        }
        message.bytes.truncate(message.bytes.len() / 2);
        fate
    });
    (parties, outputs)
}

/// Only a party whose "done" was lost can have succeeded, since the other had finished its work.
#[track_caller]
fn failed_cleanly(
    (sender, index): (usize, usize),
    parties: &Parties,
    outputs: &[Output; 2],
    phrase: &str,
) {
    outputs[1 - sender].fails(4, phrase);
    if KINDS[index] == DONE && outputs[sender].status == Some(0) {
        outputs[sender].gives(&[1, 1], &["5.75"][..sender]);
        assert_eq!(parties.written(), [format!("{}.html", ROLES[sender])]);
    } else {
        outputs[sender].fails(4, phrase);
        assert_eq!(parties.written(), [""; 0]);
    }
}

#[test]
fn the_messages_are_the_documented_ones_and_name_no_column_or_person() {
    for (prf, kinds) in [("", &KINDS[..]), ("--prf dh", &DH_KINDS[..])] {
        let flags = format!("{EXACT} {prf}");
        let mut seen = [Vec::new(), Vec::new()];
        are_right(&relayed(&Parties::new(), [&flags; 2], |message, _| {
            let text = String::from_utf8_lossy(&message.bytes);
            assert!(
                !["amount", "example.com", ".csv"]
                    .iter()
                    .any(|word| text.contains(word))
            );
            seen[message.sender].push(message.kind);
            Fate::Pass
        }));
        assert_eq!(seen, [kinds; 2]);
    }
}

/// Each party gets a first message with the name of another version.
#[test]
fn a_peer_of_another_version_is_named_as_such() {
    let outputs = relayed(&Parties::new(), [EXACT; 2], |message, _| {
        if message.index == 0 {
            message.bytes[9..33].copy_from_slice(b"waterfall/1\0\0\0\0\0\0\0\0\0\0\0\0\0");
        }
        Fate::Pass
    });
    for output in outputs {
        output
            .fails(4, "disagree on the protocol version")
            .says("the peer's is waterfall/1. Both parties need the same release");
    }
}

#[test]
fn a_connection_closed_for_good_at_any_stage() {
    in_parallel(&stages(), 2, |&stage| {
        let (parties, outputs) = broken_at(stage, Fate::ThenCut, [600; 2]);
        failed_cleanly(stage, &parties, &outputs, "connection");
    });
}

#[test]
fn a_connection_stalled_at_any_stage() {
    in_parallel(&stages(), 12, |&stage| {
        let (parties, outputs) = broken_at(stage, Fate::ThenStall, [4; 2]);
        failed_cleanly(stage, &parties, &outputs, "the time-out of 4 s");
    });
}

#[test]
fn a_stall_in_one_direction_ends_both_at_the_shorter_time_out() {
    let [sender, receiver] = broken_at((0, 5), Fate::ThenMute, [600, 4]).1;
    receiver.fails(4, "silent for the time-out of 4 s");
    sender.fails(4, "the peer stopped at its time-out");

    let [sender, receiver] = broken_at((0, 5), Fate::ThenMute, [4, 8]).1;
    sender.fails(4, "nothing of ours has reached the peer");
    receiver.fails(4, "time-out of 8 s");
}

#[test]
fn a_slow_peer_is_waited_for_even_at_the_last_message() {
    let last = KINDS.len() - 2;
    in_parallel(&[(1, 4), (0, last), (1, last)], 3, |&stage| {
        let flags = format!("{EXACT} --timeout 4");
        are_right(&relayed(&Parties::new(), [&flags; 2], |message, _| match (
            message.sender,
            message.index,
        ) {
            slow if slow == stage => Fate::Late(Duration::from_secs(9)),
            _ => Fate::Pass,
        }));
    });
}

/// Signals a party while the message that it waits for is held up.
#[cfg(unix)]
fn signalled(
    parties: &Parties,
    flags: &str,
    (victim, index): (usize, usize),
    signal: &str,
) -> [Output; 2] {
    let mut outputs = relayed(parties, [flags; 2], |message, processes| {
        if (message.sender, message.index) != (1 - victim, index) {
            return Fate::Pass;
        }
        processes[victim].signal(signal);
        Fate::Late(Duration::from_secs(600))
    });
    outputs.rotate_left(victim);
    outputs
}

#[cfg(unix)]
#[test]
fn a_peer_killed_at_any_stage() {
    in_parallel(&stages()[..2 * KINDS.len() - 2], 2, |&stage| {
        let parties = Parties::new();
        let [victim, survivor] =
            signalled(&parties, &format!("{EXACT} --report r.html"), stage, "KILL");
        assert_eq!((victim.status, victim.stdout.as_str()), (None, ""));
        survivor.fails(4, "connection");
        assert_eq!(parties.written(), [""; 0]);
    });
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_cleanly_and_the_peer_is_told() {
    let (parties, flags) = (Parties::new(), format!("{EXACT} --report r.html"));
    for (victim, signal, status) in [(0, "INT", 130), (1, "INT", 130), (1, "TERM", 143)] {
        let [victim, survivor] = signalled(&parties, &flags, (victim, 5), signal);
        assert_eq!(
            victim
                .fails(status, "error: interrupted")
                .stderr
                .matches("error")
                .count(),
            1
        );
        survivor.fails(4, "the peer was interrupted");
    }
    let mut waiting = parties.start(0, &format!("{flags} --listen 127.0.0.1:0"));
    waiting.address();
    waiting.signal("INT");
    waiting.finish().fails(130, "interrupted");
    assert_eq!(parties.written(), [""; 0]);
}

#[test]
fn a_party_that_fails_by_itself_tells_the_other_only_that_it_did() {
    let parties = Parties::new();
    let flags = "--id email --ledger private.json";
    let mut publisher = parties.start(0, &format!("{flags} --listen 127.0.0.1:0"));
    let address = publisher.address();
    // The ledger is damaged while this one waits.
    parties.folder.write("private.json", "");
    let advertiser = parties
        .start(1, &format!("--id email --connect {address}"))
        .finish();
    publisher.finish().fails(3, "damaged");
    assert!(advertiser.stderr.ends_with(
        "error: the peer is not ready to run; its own error says why\nbudget: no run was charged\n"
    ));
    advertiser.fails(4, "");
}
