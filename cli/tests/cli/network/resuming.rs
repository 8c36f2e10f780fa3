//! Connections that are cut, and made again: the right answer, and one charge on each ledger.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use serde_json::json;

use super::parties::*;
use super::wire::*;
use crate::campaigns::{ATTRIBUTE, ORDERS, TOUCHES, campaigns};
use crate::fixture::{Output, output};
use crate::ledger::charged;

const SUMS: &str = "--id email --id phone --sum amount --exact-sums";
const BUDGET: &str = "--epsilon 100 --delta 1e-3 --runs 2";

/// The harms that the dialer notices without waiting.
const QUICK: [Harm; 3] = [Harm::Close, Harm::Reset, Harm::CloseAtDialer];
const SILENT: [Harm; 4] = [Harm::Stall, Harm::Mute, Harm::CloseAtListener, Harm::Flip];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Work {
    Sums,
    /// The advertiser's table is prepared, so both parties spool.
    PreparedSums,
    Shares,
    NoisyReport,
    /// It has no privacy, and so no ledger.
    ExactReport,
}

impl Work {
    const ALL: [Self; 5] = [
        Self::Sums,
        Self::PreparedSums,
        Self::Shares,
        Self::NoisyReport,
        Self::ExactReport,
    ];

    pub fn parties(self) -> Parties {
        let mut parties = Parties::new();
        let people = |row: &str| (0..100).map(|n| format!("{n},{row}\n")).collect::<String>();
        let [touches, orders] = match self {
            Self::Sums | Self::Shares => return parties,
            Self::PreparedSums => {
                parties.prepare(1, &format!("{SUMS} {BUDGET} --pad-to 20000"), "table");
                return parties;
            }
            Self::ExactReport => [TOUCHES.into(), ORDERS.into()],
            Self::NoisyReport => [
                format!("id,time,campaign,click\n{}", people("1772618000,spring,1")),
                format!("id,time,amount\n{}", people("1772618400,100")),
            ],
        };
        parties.folder.write("pub.csv", touches);
        parties.folder.write("adv.csv", orders);
        parties
    }

    pub fn flags(self, timeout: u32) -> [String; 2] {
        ROLES.map(|role| {
            let budget = format!("{BUDGET} --ledger {role}.json");
            let terms = match self {
                Self::Sums | Self::PreparedSums => format!("{SUMS} {budget}"),
                Self::Shares => format!("--id email --id phone --share amount --out o {budget}"),
                Self::NoisyReport => format!("{ATTRIBUTE} --clip amount=0..100 {budget}"),
                Self::ExactReport => format!("{ATTRIBUTE} --no-dp"),
            };
            format!("{terms} --json --timeout {timeout}")
        })
    }

    #[track_caller]
    pub fn is_right(self, parties: &Parties, [publisher, advertiser]: &[Output; 2]) {
        assert_eq!(
            [publisher.status, advertiser.status],
            [Some(0); 2],
            "{publisher:?} {advertiser:?}"
        );
        let report = advertiser.json();
        assert_eq!(publisher.json()["levels"], report["levels"]);
        assert_eq!(publisher.json()["bytes"], report["bytes"]);
        match self {
            Self::Sums | Self::PreparedSums => assert_eq!(report["sums"]["amount"], "5.75"),
            Self::Shares => {
                let opened = output(&mut parties.folder.command("combine o o")).stdout;
                let mut rows: Vec<_> = opened.lines().filter(|row| *row != "0.00").collect();
                rows.sort_unstable();
                assert_eq!(rows, ["-4.25", "10.00", "amount"]);
            }
            Self::NoisyReport => {
                let number = |value: &serde_json::Value| {
                    value.to_string().trim_matches('"').parse::<f64>().unwrap()
                };
                let sigma = number(&report["privacy"]["sigma"]["amount"]);
                let amount = number(&report["campaigns"][0]["sums"]["amount"]);
                assert!(
                    sigma < 300.0 && (amount - 10_000.0).abs() < 8.0 * sigma,
                    "{report}"
                );
            }
            Self::ExactReport => {
                let expected = json!([
                    ["quiet", 0, "0.00"],
                    ["spring", 2, "75.00"],
                    ["video", 1, "25.50"]
                ]);
                return assert_eq!(campaigns(&report), expected);
            }
        }
        is_charged_once(parties);
    }
}

#[track_caller]
pub fn is_charged_once(parties: &Parties) {
    for role in ROLES {
        assert_eq!(charged(&parties.folder, &format!("{role}.json")), 1);
    }
}

/// Runs through a wire, checks the result, and counts the harms. `harm` gets each piece's number in
/// the run, and its byte is drawn at random.
fn run(
    work: Work,
    listener: usize,
    (seed, timeout): (u64, u32),
    mut harm: impl FnMut(usize, &Piece, &mut StdRng) -> Option<Harm> + Send + 'static,
) -> (usize, [Output; 2]) {
    println!("{work:?}, with listener {listener} and seed {seed}");
    let mut rng = StdRng::seed_from_u64(seed);
    let harms = Arc::new(AtomicUsize::new(0));
    let counter = harms.clone();
    let mut pieces = 0;
    let wire = Wire::new(move |piece| {
        pieces += 1;
        let harm = harm(pieces - 1, piece, &mut rng)?;
        counter.fetch_add(1, Ordering::SeqCst);
        Some((harm, rng.random_range(0..piece.bytes.len())))
    });
    let parties = work.parties();
    let flags = work.flags(timeout);
    let outputs = wire
        .start(&parties, listener, [&flags[0], &flags[1]])
        .0
        .map(Process::finish);
    work.is_right(&parties, &outputs);
    (harms.load(Ordering::SeqCst), outputs)
}

/// Any piece may be cut, so cuts fall in every stage, and in the handshakes that follow them. A report
/// has hundreds more pieces than the others, and fewer of those are cut.
fn cut_at_random(seeds: std::ops::Range<u64>) {
    in_parallel(&seeds.collect::<Vec<_>>(), 4, |&seed| {
        let work = Work::ALL[seed as usize / 2 % Work::ALL.len()];
        let (cuts, _) = run(work, seed as usize % 2, (seed, 40), |number, _, rng| {
            let is_cut = rng.random_ratio(1, if number < 150 { 10 } else { 40 })
                || [15, 25, 35].contains(&number);
            is_cut.then(|| QUICK[rng.random_range(0..QUICK.len())])
        });
        println!("{work:?}: {cuts} cuts");
        assert!(cuts >= 3);
    });
}

#[test]
fn many_cuts_at_random_bytes_change_no_sum_share_or_report() {
    cut_at_random(0..10);
}

#[test]
#[ignore = "slow"]
fn slow_nor_do_they_under_many_more_seeds() {
    cut_at_random(10..90);
}

/// The bytes are those of both directions, with the handshake. The smaller number is less than one record of TLS.
#[test]
fn a_link_that_cuts_every_connection_after_a_few_bytes_still_advances() {
    in_parallel(&[(0, 60_000), (1, 14_000)], 2, |&(listener, limit)| {
        let mut carried = std::collections::HashMap::new();
        let wire = Wire::new(move |piece| {
            let carried: &mut usize = carried.entry(piece.connection).or_default();
            let left = usize::saturating_sub(limit, *carried);
            *carried += piece.bytes.len();
            (piece.bytes.len() > left).then_some((Harm::Close, left))
        });
        let (parties, flags) = (Work::Sums.parties(), Work::Sums.flags(20));
        let (processes, _) = wire.start(&parties, listener, [&flags[0], &flags[1]]);
        Work::Sums.is_right(&parties, &processes.map(Process::finish));
        assert!(wire.joined() > 3);
    });
}

/// The first connection's handshake and greetings, and the first frames.
#[test]
fn a_cut_before_both_ends_know_that_they_have_met() {
    in_parallel(&(0..16).collect::<Vec<_>>(), 3, |&case: &usize| {
        let cut = move |number, _: &Piece, _: &mut StdRng| {
            (number == case / 2).then_some(QUICK[case / 2 % 3])
        };
        assert_eq!(run(Work::Sums, case % 2, (case as u64, 40), cut).0, 1);
    });
}

/// Done and Bye have no body, so TLS makes each a record of 27 bytes, and its own goodbye one of 24.
#[test]
fn a_cut_in_the_goodbyes_fails_neither_party() {
    in_parallel(&(0..12).collect::<Vec<_>>(), 4, |&case: &usize| {
        let is_from_listener = case / 2 % 2 == 0;
        let mut to_pass = Some(case / 4);
        let cut = move |_, piece: &Piece, _: &mut StdRng| {
            let is_last_word = |header: &&[u8]| matches!(header, [23, 3, 3, 0, 22 | 19]);
            let words = piece.bytes.windows(5).filter(is_last_word).count();
            let left = to_pass.filter(|_| piece.is_from_listener == is_from_listener)?;
            to_pass = left.checked_sub(words);
            to_pass.is_none().then_some(Harm::Close)
        };
        let (cuts, _) = run(Work::Sums, case % 2, (case as u64, 20), cut);
        assert_eq!(cuts, 1);
    });
}

#[test]
fn a_connection_that_goes_silent_or_is_damaged_is_replaced() {
    in_parallel(&(0..16).collect::<Vec<_>>(), 8, |&case: &usize| {
        let mut harm = Some(SILENT[case / 4]);
        let is_from_listener = case / 2 % 2 == 0;
        let once = move |number, piece: &Piece, _: &mut StdRng| {
            harm.take_if(|_| number >= 16 + case && piece.is_from_listener == is_from_listener)
        };
        let (harms, outputs) = run(Work::Sums, case % 2, (case as u64, 12), once);
        assert_eq!(harms, 1);
        for output in outputs {
            output
                .says("the connection to the peer was lost")
                .says("reconnected");
        }
    });
}

#[test]
fn a_handshake_that_goes_silent_is_tried_again() {
    in_parallel(&[0, 1], 2, |&listener| {
        let harm = move |number, piece: &Piece, _: &mut StdRng| match piece.connection {
            0 => (number == 20).then_some(Harm::Close),
            1 => (number >= 22 + 2 * listener).then_some(Harm::Stall),
            _ => None,
        };
        assert!(run(Work::Sums, listener, (0, 12), harm).0 >= 2);
    });
}

#[test]
#[ignore = "slow"]
fn slow_any_harm_to_any_piece_of_a_run() {
    in_parallel(&(0..280).collect::<Vec<_>>(), 8, |&case: &usize| {
        let harm = *QUICK.iter().chain(&SILENT).nth(case % 7).unwrap();
        let once = move |number, _: &Piece, _: &mut StdRng| (number == case / 4).then_some(harm);
        run(Work::Sums, case % 2, (case as u64, 12), once);
    });
}
