//! A peer with the right key that sends nonsense. On Linux, the relay also limits each party's
//! memory, so a large allocation is a crash.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::parties::*;
use super::relay::*;

const WAYS: u64 = 8;

/// Returns the fate, and whether the change is sure to be noticed. Any bytes are valid tags.
fn spoil(way: u64, message: &mut Message, rng: &mut StdRng) -> (Fate, bool) {
    let bytes = &mut message.bytes;
    let header = if message.kind == DONE { 5 } else { 9 };
    let body = bytes.len() - header;
    let resize = |bytes: &mut Vec<u8>, body: usize| {
        bytes.resize(header + body, 0);
        bytes[1..header].copy_from_slice(&body.to_le_bytes()[..header - 1]);
    };
    match way {
        0 => {
            bytes.truncate(rng.random_range(0..bytes.len()));
            return (Fate::ThenCut, true);
        }
        1 if body > 0 => resize(bytes, rng.random_range(0..body)),
        2 => resize(bytes, body + rng.random_range(1..100)),
        3 => bytes[1..header].fill([0x7f, 0xff][rng.random_range(0..2)]),
        4 => {
            // Not data, which could be the start of a right message.
            let kind = [1, 3, 4, 5, 6, 0x80][rng.random_range(0..6)];
            *bytes = frame(
                kind,
                &rng.random::<[u8; 16]>()[..[0, 1, 16][rng.random_range(0..3)]],
            );
            return (Fate::AsFrame, true);
        }
        5..WAYS if body > 0 => {
            let at = header + rng.random_range(0..body);
            match way {
                5 => bytes[at] ^= 1 << rng.random_range(0..8),
                6 => rng.fill(&mut bytes[at..]),
                _ => bytes[header..].fill([0, 0xff][rng.random_range(0..2)]),
            }
            return (Fate::Pass, false);
        }
        _ => bytes[0] ^= rng.random_range(1..=255u8),
    }
    (Fate::Pass, true)
}

/// The rows of each table, the flags, and the kinds of message to spoil.
type Run = (usize, &'static str, &'static [u8]);

const ONE_SIDED: Run = (3, "--id id --id other --sum v --no-dp", &KINDS);
const PAPERS: Run = (
    3,
    "--id id --id other --no-dp --prf dh",
    &[0x10, 0x11, 0x12, 0x13],
);
/// The packing key, the column, the shares and the run's name. With 40 matches, none is empty.
const SHARES: Run = (
    40,
    "--id id --share v --out o --no-dp",
    &[0x43, 0x41, 0x44, 0x45],
);
/// The offer, the choices, the corrections, the schedule, the tables and the tags.
const GARBLED: Run = (
    3,
    "--id id --prf gc --no-dp",
    &[0x20, 0x21, 0x22, 0x23, 0x24, 0x25],
);

/// Of the 16 cases of a message this takes two or three, and others for the next message.
const SOME: usize = 7;

#[test]
fn no_truncated_or_corrupt_message_of_any_kind_causes_a_crash() {
    corrupt_each(ONE_SIDED, SOME);
}

#[test]
fn nor_does_any_message_of_the_papers_protocol() {
    corrupt_each(PAPERS, SOME);
}

#[test]
fn nor_does_any_message_about_shares() {
    corrupt_each(SHARES, SOME);
}

#[test]
fn nor_does_any_message_of_the_garbled_backend() {
    corrupt_each(GARBLED, SOME);
}

#[test]
#[ignore = "slow"]
fn slow_every_way_to_spoil_every_message_of_either_party() {
    for run in [ONE_SIDED, PAPERS, SHARES, GARBLED] {
        corrupt_each(run, 1);
    }
}

/// Parties with so many rows that match on `id`, and one each that is left for `other`.
fn numbered(rows: usize) -> Parties {
    let parties = Parties::new();
    let rows: String = (0..rows).map(|n| format!("{n},,1\n")).collect();
    for name in ["pub.csv", "adv.csv"] {
        parties
            .folder
            .write(name, format!("id,other,v\n{rows},x,1\n"));
    }
    parties
}

/// The place in a run of every message of these kinds.
fn places(parties: &Parties, flags: &str, kinds: &[u8]) -> Vec<u64> {
    let mut sent = Vec::new();
    let outputs = relayed(parties, [flags; 2], |message, _| {
        sent.extend((message.sender == 0).then_some(message.kind));
        Fate::Pass
    });
    assert_eq!(outputs.map(|output| output.status), [Some(0); 2]);
    assert!(kinds.iter().all(|kind| sent.contains(kind)), "{sent:x?}");
    let places = (0..).zip(sent).filter(|(_, kind)| kinds.contains(kind));
    places.map(|(place, _)| place).collect()
}

/// Takes every `step`-th case. `CORRUPTION_SEED` gives other cases.
fn corrupt_each((rows, flags, kinds): Run, step: usize) {
    let parties = &numbered(rows);
    let seed = std::env::var("CORRUPTION_SEED").map_or(0, |seed| seed.parse::<u64>().unwrap());
    let cases: Vec<u64> = places(parties, flags, kinds)
        .into_iter()
        .flat_map(|place| 2 * WAYS * place..2 * WAYS * (place + 1))
        .step_by(step)
        .collect();
    in_parallel(&cases, 3, |&case| {
        let way = case % WAYS;
        let sender = (case / WAYS % 2) as usize;
        let index = (case / WAYS / 2) as usize;
        let mut rng = StdRng::seed_from_u64(seed << 32 | case);
        let mut is_noticed = None;
        let outputs = relayed(parties, [flags; 2], |message, _| {
            if (message.sender, message.index) != (sender, index) {
                return Fate::Pass;
            }
            let (fate, noticed) = spoil(way, message, &mut rng);
            is_noticed = Some(noticed);
            fate
        });
        let is_noticed = is_noticed.unwrap();
        let context = format!(
            "seed {seed}, way {way}, message {index} of {}: {outputs:?}",
            ROLES[sender]
        );
        for (me, output) in outputs.iter().enumerate() {
            let may_succeed = me == sender || !is_noticed;
            match output.status {
                Some(0) => assert!(may_succeed, "{context}"),
                status => assert!(status == Some(4) && output.stdout.is_empty(), "{context}"),
            }
            assert!(
                !output
                    .stderr
                    .contains(|c: char| c.is_control() && c != '\n'),
                "{context}"
            );
        }
    });
}

/// The peer's column would take 3.2 GB under `dh`, and about a third of that under `oprf`.
#[cfg(target_os = "linux")]
#[test]
fn a_claim_of_more_records_than_a_party_can_hold_is_refused_before_it_takes_any_memory() {
    for (claim, status, phrase) in [
        (100_000_000u64, 1, "this run needs at least"),
        (100_000_001, 4, "--max-peer-records"),
    ] {
        // With one-sided matching the liar is the publisher, which is the larger party in truth too.
        for (prf, liar) in [("dh", 1), ("oprf", 0)] {
            let flags = format!("{EXACT} --prf {prf}");
            let outputs = relayed(&Parties::new(), [&flags; 2], |message, _| {
                if (message.sender, message.kind) == (liar, 0x03) {
                    message.bytes[9..17].copy_from_slice(&claim.to_le_bytes());
                }
                Fate::Pass
            });
            outputs[1 - liar].fails(status, phrase);
        }
    }
}
