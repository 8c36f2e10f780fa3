//! A wrong or broken peer gives both parties an error: never a panic, a hang or a wrong answer.

use std::io;
use std::sync::Mutex;

use waterfall::dp::{Accounting, Budget};
use waterfall::durprf::HashDh;
use waterfall::mpc::channel::{Channel, Pipe};
use waterfall::{
    Difference, Duplicates, Error, Outcome, Party, PeerError, Records, Role, Table, reference,
};

use crate::fixture::{BFV, both, check, exact, records, row, run, run_strategies, weak};
use crate::spy::Backend;

#[test]
fn different_terms_are_named_on_both_sides() {
    let base = || weak(2).sum(5);
    let budget = |epsilon, delta| base().budget(Budget::new(epsilon, delta).unwrap());
    for (other, name, values) in [
        (weak(3).sum(5), "identifiers", ["2", "3"]),
        (base().sum(5), "sums", ["1", "2"]),
        (
            base().duplicates(Duplicates::Refuse),
            "duplicates",
            ["merge", "refuse"],
        ),
        (
            base().sum_of(Role::Publisher, Some(5)),
            "publisher's sums",
            ["0", "1"],
        ),
        (
            base().share(Role::Advertiser, waterfall::Combine::Sum),
            "advertiser's shares",
            ["0", "1"],
        ),
        (base().no_dp(), "differential privacy", ["on", "off"]),
        (budget(4.000001, 1e-3), "epsilon", ["4", "4.000001"]),
        (budget(4.0, 2e-3), "delta", ["1e-3", "2e-3"]),
        (base().runs(2), "runs", ["1", "2"]),
        (
            base().accounting(Accounting::Paper),
            "accounting",
            ["sequential", "paper"],
        ),
        (base().exact_sums(), "exact sums", ["off", "on"]),
        (
            weak(2).sum(6),
            "bound of the advertiser's sum 1",
            ["5", "6"],
        ),
        (
            base().condition("unit", "\x1b[2J€"),
            "unit",
            ["not set", "\\u{1b}[2J€"],
        ),
    ] {
        let parties = [(Role::Publisher, base()), (Role::Advertiser, other)]
            .map(|(role, terms)| records(role, &terms.build().unwrap(), &[]).unwrap());
        assert!(reference::run(&parties[0], &parties[1]).is_err());
        for (me, result) in run(&parties).into_iter().enumerate() {
            let Err(Error::Peer(PeerError::Disagreement(found))) = result else {
                panic!("{result:?}");
            };
            let Difference {
                term, ours, theirs, ..
            } = &found[0];
            assert!(term.contains(name), "{term}");
            assert_eq!([ours, theirs], [values[me], values[1 - me]]);
        }
    }
}

#[test]
fn terms_that_would_promise_more_than_they_give_are_refused() {
    for terms in [
        weak(1).unclipped_sum(),
        weak(1).duplicates(Duplicates::Keep),
        weak(1).sum(0),
        weak(1).no_dp().sum(1 << 63),
    ] {
        assert!(matches!(terms.build(), Err(Error::Misuse(_))));
    }
    assert!(matches!(weak(1).runs(0).build(), Err(Error::Privacy(_))));
}

#[test]
fn a_peer_over_the_limit_is_refused_and_both_know_why() {
    let (records, prf, (left, right)) = (example(), HashDh::new(), Pipe::pair());
    let party = Party::new(&prf, &*BFV);
    std::thread::scope(|scope| {
        let large = scope.spawn(|| party.run(&records[1], &right));
        let strict = party.with_max_peer_records(1).run(&records[0], &left);
        assert!(matches!(
            strict,
            Err(Error::Peer(PeerError::TooManyRecords {
                records: 2,
                limit: 1,
                ..
            }))
        ));
        assert!(matches!(
            large.join().unwrap(),
            Err(Error::Peer(PeerError::OverItsLimit {
                records: 2,
                limit: 1,
                ..
            }))
        ));
    });
}

#[test]
fn the_digest_is_the_same_for_both_parties_and_differs_with_the_terms() {
    let digests = [
        weak(1),
        weak(2),
        weak(1).runs(2),
        weak(1).condition("a", "b"),
    ]
    .map(|terms| {
        let (records, prf, (left, right)) = (
            both(&terms.build().unwrap(), &[], &[]),
            HashDh::new(),
            Pipe::pair(),
        );
        let digest = |me: usize, pipe| {
            Party::new(&prf, &*BFV)
                .agree(&records[me], pipe)
                .unwrap()
                .terms_digest()
        };
        std::thread::scope(|scope| {
            let theirs = scope.spawn(|| digest(1, &right));
            let ours = digest(0, &left);
            assert_eq!(ours, theirs.join().unwrap());
            ours
        })
    });
    assert_eq!(std::collections::HashSet::from(digests).len(), 4);
}

#[test]
fn two_publishers_are_told_so() {
    let publisher = records(Role::Publisher, &exact(1, 0), &[]).unwrap();
    for result in run(&[publisher.clone(), publisher]) {
        assert!(matches!(result, Err(Error::Peer(PeerError::SameRole))));
    }
}

#[test]
fn a_row_of_the_wrong_shape_is_refused() {
    let terms = exact(2, 1);
    let mut table = Table::new(Role::Publisher, &terms);
    assert!(matches!(table.push(&[None], &[]), Err(Error::Misuse(_))));
    assert!(matches!(
        table.push(&[None, None], &[1]),
        Err(Error::Misuse(_))
    ));
    assert!(table.is_empty());
}

#[test]
fn debug_output_holds_no_values() {
    let records = format!("{:?}", example());
    assert!(
        records.contains("rows: 2") && !records.contains("777"),
        "{records}"
    );
}

/// Lets a test change or cut the n-th write of one party.
struct Faulty<F> {
    pipe: Pipe,
    writes: Mutex<usize>,
    fault: F,
}

impl<F: Fn(usize, &mut Vec<u8>) -> bool + Sync> Channel for Faulty<F> {
    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        let (mut bytes, mut writes) = (bytes.to_vec(), self.writes.lock().unwrap());
        let cut = (self.fault)(*writes, &mut bytes);
        *writes += 1;
        self.pipe.send(&bytes)?;
        if cut {
            self.pipe.close();
        }
        Ok(())
    }

    fn recv(&self, buffer: &mut [u8]) -> io::Result<()> {
        self.pipe.recv(buffer)
    }

    fn close(&self) {
        self.pipe.close();
    }
}

fn example() -> [Records; 2] {
    let rows = [row("ax", &[777]), row("by", &[1])];
    both(&exact(2, 1), &[row("az", &[]), row("cy", &[])], &rows)
}

/// The outcomes, and how many writes the `sender` made. `fault` says whether to cut the stream.
fn run_faulty(
    backend: Backend,
    sender: usize,
    fault: impl Fn(usize, &mut Vec<u8>) -> bool + Sync,
) -> ([Result<Outcome, Error>; 2], usize) {
    run_faulty_on(backend, &example(), sender, fault)
}

pub fn run_faulty_on(
    backend: Backend,
    records: &[Records; 2],
    sender: usize,
    fault: impl Fn(usize, &mut Vec<u8>) -> bool + Sync,
) -> ([Result<Outcome, Error>; 2], usize) {
    let (pipe, other) = Pipe::pair();
    let faulty = Faulty {
        pipe,
        writes: Mutex::new(0),
        fault,
    };
    let mut channels: [&dyn Channel; 2] = [&other; 2];
    channels[sender] = &faulty;
    let outcomes = run_strategies(records, [backend.strategy(); 2], channels);
    (outcomes, faulty.writes.into_inner().unwrap())
}

/// At the second level, one of the advertiser's two rows has matched and the other is left. Its shuffle
/// decides which of them is spoiled, so 24 runs have both but for a chance of 2^-23.
#[test]
fn the_moment_of_an_abort_does_not_show_whether_the_invalid_point_had_matched() {
    for (backend, column) in [(Backend::Oprf, 0x30), (Backend::Dh, 0x10)] {
        for _ in 0..24 {
            let kinds_sent = [Mutex::new(Vec::new()), Mutex::new(Vec::new())];
            let (left, right) = Pipe::pair();
            let [publisher, advertiser] = [(0, left), (1, right)].map(|(me, pipe)| {
                let kinds_sent = &kinds_sent[me];
                let fault = move |_, bytes: &mut Vec<u8>| {
                    let mut kinds = kinds_sent.lock().unwrap();
                    let columns = kinds.iter().filter(|&&kind| kind == column).count();
                    if bytes.len() == 9 {
                        kinds.push(bytes[0]);
                    } else if me == 1 && columns == 2 && kinds.last() == Some(&column) {
                        bytes[..32].fill(0xff);
                    }
                    false
                };
                let writes = Mutex::new(0);
                Faulty {
                    pipe,
                    writes,
                    fault,
                }
            });
            let strategies = [backend.strategy(); 2];
            let [outcome, _] = run_strategies(&example(), strategies, [&publisher, &advertiser]);
            assert!(
                outcome
                    .unwrap_err()
                    .to_string()
                    .contains("invalid group element")
            );
            assert_eq!(kinds_sent[0].lock().unwrap().last(), Some(&column));
        }
    }
}

/// Each strategy, with each party as the one whose writes are spoiled.
fn senders() -> impl Iterator<Item = (Backend, usize)> {
    Backend::FAST
        .into_iter()
        .flat_map(|backend| [(backend, 0), (backend, 1)])
}

#[test]
fn a_stream_cut_in_any_write_is_the_peers_fault() {
    for (backend, sender) in senders() {
        let (outcomes, writes) = run_faulty(backend, sender, |_, _| false);
        check(&example(), outcomes);
        for cut_at in 0..writes {
            let (outcomes, _) = run_faulty(backend, sender, |write, bytes| {
                bytes.truncate(if write == cut_at {
                    bytes.len() / 2
                } else {
                    bytes.len()
                });
                write == cut_at
            });
            let received = &outcomes[1 - sender];
            assert!(
                matches!(received, Err(Error::Peer(_))),
                "{cut_at}: {received:?}"
            );
        }
    }
}

/// Any bytes are valid tags, seeds and corrections, so those are left alone: guarding them is the
/// channel's job.
#[test]
fn garbage_in_a_header_point_key_or_ciphertext_is_the_peers_fault() {
    for (backend, sender) in senders() {
        for spoil_at in 0..run_faulty(backend, sender, |_, _| false).1 {
            let spoiled = Mutex::new(false);
            let kind = Mutex::new(0);
            let (outcomes, _) = run_faulty(backend, sender, |write, bytes| {
                let mut kind = kind.lock().unwrap();
                if bytes.len() == 9 {
                    *kind = bytes[0];
                }
                let is_checked = bytes.len() >= 32 && ![0x26, 0x27].contains(&*kind);
                if write == spoil_at && (bytes.len() == 9 || is_checked) {
                    bytes.fill(0xff);
                    *spoiled.lock().unwrap() = true;
                }
                false
            });
            let received = &outcomes[1 - sender];
            let refused = matches!(received, Err(Error::Peer(_)));
            assert_eq!(
                refused,
                spoiled.into_inner().unwrap(),
                "{spoil_at}: {received:?}"
            );
        }
    }
}

#[test]
fn an_absurd_number_of_records_is_refused() {
    for claim in [(1 << 30) + 1, 1 << 32, u64::MAX - 1] {
        let (outcomes, _) = run_faulty(Backend::Dh, 0, |write, sizes| {
            if write == 5 {
                sizes[..8].copy_from_slice(&claim.to_le_bytes());
            }
            false
        });
        assert!(matches!(
            outcomes[1],
            Err(Error::Peer(PeerError::TooManyRecords { .. }))
        ));
        assert!(outcomes[0].is_err());
    }
}

/// As from a peer whose accountant rounds differently.
#[test]
fn another_version_tau_or_sigma_is_named() {
    let terms = weak(1).sum(5).build().unwrap();
    for (before, name) in [
        ("waterfall/", "version"),
        ("tau\0", "tau"),
        ("advertiser.sum.1.sigma\0", "sigma"),
    ] {
        let (outcomes, _) = run_faulty_on(Backend::Dh, &both(&terms, &[], &[]), 0, |_, bytes| {
            let found = bytes
                .windows(before.len())
                .position(|w| w == before.as_bytes());
            found.inspect(|at| bytes[at + before.len()] ^= 1);
            false
        });
        let Err(Error::Peer(error)) = &outcomes[1] else {
            panic!("{outcomes:?}");
        };
        assert!(error.to_string().contains(name));
        match error {
            PeerError::OtherVersion { .. } => assert_eq!(name, "version"),
            PeerError::Disagreement(found) => assert_eq!(found[0].key.clone() + "\0", before),
            _ => panic!("{error}"),
        }
    }
}
