//! What every backend must do, through the trait alone; and how HashDH meets bad points.
#![allow(clippy::unwrap_used)]

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;

use durprf::kernel::{Kernel, Key};
use durprf::{Durprf, Error, HashDh, Input, Tag, TagWidth, Tags};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use waterfall_mpc::channel::{self, Pipe};

type Keep = Option<fn(u32) -> bool>;

/// Pairs of backends that must work together.
fn backends() -> Vec<[Box<dyn Durprf>; 2]> {
    let portable = HashDh::with_kernel(Kernel::portable());
    vec![
        [Box::new(HashDh::new()), Box::new(HashDh::new())],
        [Box::new(HashDh::new()), Box::new(portable)],
        #[cfg(feature = "gc")]
        [
            Box::new(durprf::GarbledAes::new()),
            Box::new(durprf::GarbledAes::new()),
        ],
    ]
}

fn width() -> TagWidth {
    TagWidth::new(1, 1 << 16, 1 << 16)
}

fn column(rows: &[u32]) -> Vec<Input> {
    (rows.iter().map(|row| Input::hash(&[&row.to_le_bytes()]))).collect()
}

fn kept(rows: &[u32], keep: Keep) -> Vec<u32> {
    let is_kept = |row: &u32| keep.is_none_or(|keep| keep(*row));
    rows.iter().copied().filter(is_kept).collect()
}

/// An exchange, or with `keep` an update.
fn run(prfs: &[Box<dyn Durprf>; 2], rows: [&[u32]; 2], keep: Keep, seed: u64) -> [Tags; 2] {
    let party = |me: usize, channel: Pipe| {
        let mut rng = ChaCha8Rng::seed_from_u64(2 * seed + me as u64);
        let (own, peer) = (rows[me], rows[1 - me]);
        let evaluated = prfs[me].evaluate(&channel, &column(own), peer.len(), &mut rng)?;
        let Some(filter) = keep else {
            return evaluated.exchange(width(), &mut rng);
        };
        let mask: Vec<bool> = peer.iter().copied().map(filter).collect();
        evaluated.update(&mask, kept(own, keep).len(), width(), &mut rng)
    };
    let (left, right) = Pipe::pair();
    thread::scope(|scope| {
        let second = scope.spawn(|| party(1, right).unwrap());
        [party(0, left).unwrap(), second.join().unwrap()]
    })
}

fn sorted(tags: &[Tag]) -> Vec<Tag> {
    let mut tags = tags.to_vec();
    tags.sort();
    tags
}

#[test]
fn tags_are_equal_exactly_when_inputs_are() {
    let keeps: [Keep; 3] = [None, Some(|row| row != 3), Some(|_| false)];
    for prfs in backends() {
        // The rows that the backend computes at a time. The long column has a few more.
        let batch = if prfs[0].name() == "gc" { 1024 } else { 8192 };
        let long: Vec<u32> = (0..batch + 8).collect();
        let cases: [[&[u32]; 2]; 4] = [
            [&[], &[]],
            [&[1, 2], &[]],
            [&[1, 2, 2, 3, 4, 7], &[4, 2, 5, 5, 3]],
            [&[batch - 1, batch, 9001], &long],
        ];
        for (rows, keep) in cases.iter().flat_map(|rows| keeps.map(|keep| (rows, keep))) {
            let views = run(&prfs, *rows, keep, 1);
            let mut tag_of = HashMap::new();
            for (holder, owner) in [(0, 1), (1, 0)] {
                let (rows, held) = (kept(rows[owner], keep), &views[holder].peer);
                assert_eq!(held.len(), rows.len());
                assert_eq!(sorted(held), sorted(&views[owner].own));
                for (row, tag) in rows.into_iter().zip(held) {
                    assert_eq!(*tag_of.entry(row).or_insert(tag), tag);
                }
            }
            assert_eq!(tag_of.values().collect::<HashSet<_>>().len(), tag_of.len());
        }
    }
}

#[test]
fn each_run_has_new_keys_and_a_new_order() {
    let rows: Vec<u32> = (0..40).collect();
    for prfs in backends() {
        for keep in [None, Some((|_| true) as fn(u32) -> bool)] {
            let runs = [1, 2].map(|seed| run(&prfs, [&rows, &rows], keep, seed));
            assert!(
                runs[0][0]
                    .peer
                    .iter()
                    .all(|tag| !runs[1][0].peer.contains(tag))
            );
            let mut orders = HashSet::from([(0..40).collect::<Vec<usize>>()]);
            for view in runs.iter().flatten() {
                let sent_at = |tag| view.peer.iter().position(|other| other == tag).unwrap();
                assert!(orders.insert(view.own.iter().map(sent_at).collect()));
            }
        }
    }
}

#[test]
fn the_traffic_is_as_each_backend_says() {
    struct Counted(Pipe, AtomicU64);
    impl channel::Channel for Counted {
        fn send(&self, bytes: &[u8]) -> std::io::Result<()> {
            self.1.fetch_add(bytes.len() as u64, Ordering::Relaxed);
            self.0.send(bytes)
        }
        fn recv(&self, buffer: &mut [u8]) -> std::io::Result<()> {
            self.0.recv(buffer)
        }
        fn close(&self) {
            self.0.close();
        }
    }
    for (prfs, is_updated) in backends()
        .iter()
        .flat_map(|prfs| [(prfs, false), (prfs, true)])
    {
        let party = |me: usize, pipe: Pipe| {
            let (channel, rng) = (Counted(pipe, AtomicU64::new(0)), &mut rand::rng());
            let evaluated = prfs[me]
                .evaluate(&channel, &column(&[7; 50]), 50, rng)
                .unwrap();
            if is_updated {
                evaluated.update(&[true; 50], 50, width(), rng).unwrap()
            } else {
                evaluated.exchange(width(), rng).unwrap()
            };
            let (sent, said) = (
                channel.1.into_inner(),
                prfs[me].traffic(50, is_updated, width()),
            );
            assert!(sent.abs_diff(said) < 50, "{sent}, {said}");
        };
        let (left, right) = Pipe::pair();
        thread::scope(|scope| {
            scope.spawn(|| party(1, right));
            party(0, left);
        });
    }
}

/// A HashDH party against a peer that sends `messages` whatever it receives.
fn against(messages: &[(u8, &[[u8; 32]])], keep: Option<&[bool]>) -> Result<Tags, Error> {
    let (left, right) = Pipe::pair();
    for (kind, points) in messages {
        let body = points.as_flattened();
        let length = (body.len() as u64).to_le_bytes();
        channel::Channel::send(&right, &[&[*kind], &length[..], body].concat())?;
    }
    let (prf, mut rng) = (HashDh::new(), rand::rng());
    let evaluated = prf.evaluate(&left, &column(&[1]), 2, &mut rng)?;
    match keep {
        None => evaluated.exchange(width(), &mut rng),
        Some(keep) => evaluated.update(keep, 1, width(), &mut rng),
    }
}

#[test]
fn an_invalid_or_identity_point_is_an_error_wherever_it_is() {
    let good = Kernel::best().hash_and_multiply(&Key::random(&mut rand::rng()), &column(&[1]))[0];
    for bad in [[0; 32], [0xff; 32]] {
        for result in [
            against(&[(0x10, &[good, bad])], None),
            against(&[(0x10, &[good, bad])], Some(&[true, true])),
            against(&[(0x10, &[good, bad])], Some(&[true, false])),
            against(
                &[(0x10, &[good, good]), (0x12, &[bad])],
                Some(&[true, true]),
            ),
        ] {
            assert!(matches!(result, Err(Error::InvalidPoint)), "{result:?}");
        }
    }
    let short_mask = against(&[(0x10, &[good, good])], Some(&[true]));
    assert!(matches!(short_mask, Err(Error::Misuse(_))));
}

#[test]
fn inputs_separate_their_parts_and_are_never_printed() {
    let [ab_c, a_bc] = [[&b"ab"[..], b"c"], [b"a", b"bc"]].map(|parts| Input::hash(&parts));
    assert_ne!(ab_c.as_bytes(), a_bc.as_bytes());
    let printed = format!("{ab_c:?} {:?}", Tag::of(b"x", width()));
    assert_eq!(printed, "Input(..) Tag(..)");
}
