//! A wrong or broken peer gives both parties an error: never a panic, a hang or a wrong answer.

use std::io;
use std::sync::Mutex;

use waterfall::durprf::HashDh;
use waterfall::durprf::channel::{Channel, Pipe};
use waterfall::{Duplicates, Error, Outcome, PeerError, Records, Role, Table, Terms, reference};

use crate::fixture::{both, check, records, row, run, run_with};

#[test]
fn different_terms_are_named_on_both_sides() {
    let base = || Terms::exact(2).unwrap();
    for (other, name, values) in [
        (Terms::exact(3).unwrap(), "identifiers", ["2", "3"]),
        (base().with_sums(1), "sums", ["0", "1"]),
        (
            base().with_duplicates(Duplicates::Keep),
            "duplicates",
            ["merge", "keep"],
        ),
    ] {
        let parties = [(Role::Publisher, base()), (Role::Advertiser, other)]
            .map(|(role, terms)| records(role, &terms, &[]).unwrap());
        assert!(reference::run(&parties[0], &parties[1]).is_err());
        for (me, result) in run(&parties).into_iter().enumerate() {
            let Err(Error::Peer(PeerError::Disagreement {
                term, ours, theirs, ..
            })) = result
            else {
                panic!("{result:?}");
            };
            assert!(term.contains(name));
            assert_eq!([ours, theirs], [values[me], values[1 - me]]);
        }
    }
}

#[test]
fn two_publishers_are_told_so() {
    let publisher = records(Role::Publisher, &Terms::exact(1).unwrap(), &[]).unwrap();
    for result in run(&[publisher.clone(), publisher]) {
        assert!(matches!(result, Err(Error::Peer(PeerError::SameRole))));
    }
}

#[test]
fn a_row_of_the_wrong_shape_is_refused() {
    let terms = Terms::exact(2).unwrap().with_sums(1);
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
    both(
        &Terms::exact(2).unwrap().with_sums(1),
        &[row("az", &[]), row("cy", &[])],
        &rows,
    )
}

/// The outcomes, and how many writes the `sender` made. `fault` says whether to cut the stream.
fn run_faulty(
    sender: usize,
    fault: impl Fn(usize, &mut Vec<u8>) -> bool + Sync,
) -> ([Result<Outcome, Error>; 2], usize) {
    let (prf, (pipe, other), writes) = (HashDh::new(), Pipe::pair(), Mutex::new(0));
    let faulty = Faulty {
        pipe,
        writes,
        fault,
    };
    let mut channels: [&dyn Channel; 2] = [&other; 2];
    channels[sender] = &faulty;
    let outcomes = run_with(&example(), [&prf, &prf], channels);
    (outcomes, faulty.writes.into_inner().unwrap())
}

#[test]
fn a_stream_cut_in_any_write_is_the_peers_fault() {
    for sender in [0, 1] {
        let (outcomes, writes) = run_faulty(sender, |_, _| false);
        check(&example(), outcomes);
        for cut_at in 0..writes {
            let (outcomes, _) = run_faulty(sender, |write, bytes| {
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

/// Any bytes are valid tags, so those are left alone: guarding them is the channel's job.
#[test]
fn garbage_in_a_header_point_key_or_ciphertext_is_the_peers_fault() {
    for sender in [0, 1] {
        for spoil_at in 0..run_faulty(sender, |_, _| false).1 {
            let spoiled = Mutex::new(false);
            let (outcomes, _) = run_faulty(sender, |write, bytes| {
                if write == spoil_at && (bytes.len() == 9 || bytes.len() >= 32) {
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
    for claim in ["1073741825", "99999999999999999999999", "-1", ""] {
        let (outcomes, _) = run_faulty(0, |write, hello| {
            if write == 1 {
                hello[168..].fill(0);
                hello[168..][..claim.len()].copy_from_slice(claim.as_bytes());
            }
            false
        });
        assert!(matches!(
            outcomes[1],
            Err(Error::Peer(PeerError::Protocol(_)))
        ));
        assert!(outcomes[0].is_err());
    }
}
