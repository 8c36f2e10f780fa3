//! Computing on shares: the answers, the traffic, and what each party sees.

use std::collections::BTreeMap;
use std::io;
use std::sync::Mutex;

use rand::Rng;
use waterfall_mpc::Error;
use waterfall_mpc::channel::{Channel, HEADER_BYTES, Kind, Pipe};
use waterfall_mpc::compute::{Bits, Evaluator, Side, cost};

struct Tap {
    pipe: Pipe,
    received: Mutex<Vec<u8>>,
}

impl Channel for Tap {
    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        self.pipe.send(bytes)
    }

    fn recv(&self, buffer: &mut [u8]) -> io::Result<()> {
        self.pipe.recv(buffer)?;
        self.received.lock().unwrap().extend_from_slice(buffer);
        Ok(())
    }

    fn close(&self) {
        self.pipe.close();
    }
}

/// What each party computed, and the bytes that it received.
struct Run<T> {
    results: [T; 2],
    received: [Vec<u8>; 2],
}

impl<T> Run<T> {
    fn bytes_after_setup(&self) -> u64 {
        (self.received[0].len() + self.received[1].len()) as u64 - cost::SETUP
    }
}

fn run<T: Send>(party: impl Fn(&mut Evaluator<'_>, usize) -> Result<T, Error> + Sync) -> Run<T> {
    let take_part = |pipe, side, me| {
        let received = Mutex::default();
        let tap = Tap { pipe, received };
        let mut evaluator = Evaluator::setup(&tap, side, &mut rand::rng()).unwrap();
        let result = party(&mut evaluator, me).unwrap();
        (result, tap.received.into_inner().unwrap())
    };
    let (left, right) = Pipe::pair();
    std::thread::scope(|scope| {
        let peer = scope.spawn(|| take_part(right, Side::Second, 1));
        let first = take_part(left, Side::First, 0);
        let second = peer.join().unwrap();
        Run {
            results: [first.0, second.0],
            received: [first.1, second.1],
        }
    })
}

fn share(numbers: &[u64]) -> [Vec<u64>; 2] {
    let masks: Vec<u64> = numbers.iter().map(|_| rand::random()).collect();
    let rest = numbers.iter().zip(&masks).map(|(n, m)| n.wrapping_sub(*m));
    [rest.collect(), masks]
}

fn share_bits(bits: &[bool]) -> [Bits; 2] {
    let masks: Vec<bool> = bits.iter().map(|_| rand::random()).collect();
    let rest: Vec<bool> = bits.iter().zip(&masks).map(|(b, m)| b ^ m).collect();
    [Bits::from_shares(&rest), Bits::from_shares(&masks)]
}

fn added(shares: &[impl AsRef<Vec<u64>>; 2]) -> Vec<u64> {
    let pairs = shares[0].as_ref().iter().zip(shares[1].as_ref());
    pairs.map(|(a, b)| a.wrapping_add(*b)).collect()
}

fn opened([first, second]: &[Bits; 2]) -> Vec<bool> {
    first.xor(second).unwrap().shares().collect()
}

fn random<T>(count: usize) -> Vec<T>
where
    rand::distr::StandardUniform: rand::distr::Distribution<T>,
{
    (0..count).map(|_| rand::random()).collect()
}

#[test]
fn gates_give_their_truth_tables() {
    for lanes in [0, 1, 127, 128, 40_000] {
        let x: Vec<bool> = random(lanes);
        let y: Vec<bool> = random(lanes);
        let [xs, ys] = [&x, &y].map(|bits| share_bits(bits));
        let run = run(|evaluator, me| evaluator.and(&evaluator.not(&xs[me]), &ys[me]));
        let expected: Vec<bool> = x.iter().zip(&y).map(|(x, y)| !x & y).collect();
        assert_eq!(opened(&run.results), expected);
        assert_eq!(run.bytes_after_setup(), cost::and(lanes));
    }
}

#[test]
fn a_number_splits_into_its_bits() {
    let numbers = [vec![0, 1, u64::MAX, 1 << 63], random(200)].concat();
    let shares = share(&numbers);
    for width in [0, 1, 2, 10, 64] {
        let run = run(|evaluator, me| evaluator.bits(&shares[me], width));
        assert_eq!(run.results[0].len(), width as usize);
        for place in 0..width as usize {
            let bits = [0, 1].map(|me| run.results[me][place].clone());
            let expected: Vec<bool> = numbers.iter().map(|n| n >> place & 1 == 1).collect();
            assert_eq!(opened(&bits), expected);
        }
        assert_eq!(run.bytes_after_setup(), cost::bits(numbers.len(), width));
    }
}

#[test]
fn comparisons_hold_at_every_edge() {
    for width in [1, 4, 32, 63] {
        let top = (1u64 << width) - 1;
        let edges = [0, 1, top / 2, top / 2 + 1, top - 1, top];
        let values = [&edges[..], &random::<u64>(14)].concat();
        let pairs = values
            .iter()
            .flat_map(|x| values.iter().map(move |y| (x & top, y & top)));
        let (left, right): (Vec<u64>, Vec<u64>) = pairs.unzip();
        let [lefts, rights] = [&left, &right].map(|numbers| share(numbers));
        let run = run(|evaluator, me| evaluator.less_than(&lefts[me], &rights[me], width));
        let expected: Vec<bool> = left.iter().zip(&right).map(|(x, y)| x < y).collect();
        assert_eq!(opened(&run.results), expected);
        assert_eq!(run.bytes_after_setup(), cost::less_than(left.len(), width));
    }
}

#[test]
fn a_bit_selects_one_of_two_rows() {
    for (lanes, length) in [(0, 1), (1, 1), (300, 2), (129, 5)] {
        let bits: Vec<bool> = random(lanes);
        let rows = [random(lanes * length), random(lanes * length)];
        let choices = share_bits(&bits);
        let [clear, set] = rows.each_ref().map(|rows| share(rows));
        let run = run(|evaluator, me| evaluator.select(&choices[me], &set[me], &clear[me]));
        let chosen = |at: usize| rows[usize::from(bits[at / length])][at];
        assert!(
            added(&run.results)
                .into_iter()
                .eq((0..lanes * length).map(chosen))
        );
        assert_eq!(run.bytes_after_setup(), cost::select(lanes, length));
    }
}

#[test]
fn numbers_multiply_across_batches() {
    let lanes = 4100;
    let numbers = [random::<u64>(lanes), random(lanes)];
    let [left, right] = numbers.each_ref().map(|numbers| share(numbers));
    let run = run(|evaluator, me| evaluator.multiply(&left[me], &right[me]));
    let product = |lane: usize| numbers[0][lane].wrapping_mul(numbers[1][lane]);
    assert!(added(&run.results).into_iter().eq((0..lanes).map(product)));
    assert_eq!(run.bytes_after_setup(), cost::multiply(lanes));
}

#[test]
fn rows_add_up_in_their_buckets() {
    for (lanes, depth, length) in [
        (1, 1, 1),
        (2500, 1, 2),
        (300, 7, 3),
        (128, 3, 6),
        (5, 12, 2),
    ] {
        let bucket = |_| rand::rng().random_range(0..1usize << depth);
        let buckets: Vec<usize> = (0..lanes).map(bucket).collect();
        let rows: Vec<u64> = random(lanes * length);
        let mut expected = vec![0u64; length << depth];
        for (at, number) in rows.iter().enumerate() {
            let total = &mut expected[buckets[at / length] * length + at % length];
            *total = total.wrapping_add(*number);
        }
        let bit = |place| {
            share_bits(
                &buckets
                    .iter()
                    .map(|b| b >> place & 1 == 1)
                    .collect::<Vec<_>>(),
            )
        };
        let index: Vec<[Bits; 2]> = (0..depth).map(bit).collect();
        let shares = share(&rows);
        let run = run(|evaluator, me| {
            let index: Vec<Bits> = index.iter().map(|bit| bit[me].clone()).collect();
            evaluator.sum_by_bucket(&index, &shares[me])
        });
        assert_eq!(added(&run.results), expected);
        assert_eq!(
            run.bytes_after_setup(),
            cost::sum_by_bucket(lanes, depth, length)
        );
    }
}

#[test]
fn only_the_party_that_is_named_gets_opened_numbers() {
    let shares = share(&[3, u64::MAX]);
    let to_one = run(|evaluator, me| evaluator.open_to(Side::Second, &shares[me]));
    assert_eq!(to_one.bytes_after_setup(), cost::open_to(2));
    assert_eq!(to_one.results, [None, Some(vec![3, u64::MAX].into())]);
    assert!(bodies(&to_one.received[0])[&Kind::OpenedNumbers.into()].is_empty());

    let to_both = run(|evaluator, me| evaluator.open(&[shares[me][0], evaluator.constant(7)]));
    assert_eq!(to_both.bytes_after_setup(), cost::open(2));
    assert!(to_both.results.iter().all(|numbers| **numbers == [3, 7]));
}

#[test]
fn sizes_that_do_not_fit_are_errors_and_send_nothing() {
    let run = run(|evaluator, _| {
        let two = Bits::from_shares(&[true; 2]);
        let three = Bits::from_shares(&[true; 3]);
        Ok([
            evaluator.and(&two, &three).map(drop),
            evaluator.bits(&[1], 65).map(drop),
            evaluator.less_than(&[1], &[1, 2], 8).map(drop),
            evaluator.less_than(&[1], &[1], 64).map(drop),
            evaluator.keep_if(&two, &[1, 2, 3]).map(drop),
            evaluator.keep_if(&two, &[]).map(drop),
            evaluator.select(&two, &[1, 2], &[1]).map(drop),
            evaluator.multiply(&[1], &[]).map(drop),
            evaluator.sum_by_bucket(&[], &[1]).map(drop),
            evaluator.sum_by_bucket(&[two, three], &[1, 2]).map(drop),
        ])
    });
    assert!(
        run.results[0]
            .iter()
            .all(|result| matches!(result, Err(Error::Misuse(_))))
    );
    assert_eq!(run.bytes_after_setup(), 0);
}

/// The bodies of all messages of each kind, joined.
fn bodies(mut stream: &[u8]) -> BTreeMap<u8, Vec<u8>> {
    let mut bodies: BTreeMap<u8, Vec<u8>> = BTreeMap::new();
    while let Some((header, rest)) = stream.split_first_chunk::<HEADER_BYTES>() {
        let length = u64::from_le_bytes(header[1..].try_into().unwrap());
        let (body, rest) = rest.split_at(length as usize);
        bodies.entry(header[0]).or_default().extend(body);
        stream = rest;
    }
    bodies
}

/// Whether each of a block's 128 bits is set half of the time, to within six standard deviations,
/// and no eight bytes occur twice.
fn looks_uniform(bytes: &[u8]) -> bool {
    let blocks = bytes.as_chunks::<16>().0;
    let is_even = |bit: usize| {
        let set = blocks
            .iter()
            .filter(|block| block[bit / 8] >> (bit % 8) & 1 == 1);
        (2 * set.count()).abs_diff(blocks.len()) as f64 <= 6.0 * (blocks.len() as f64).sqrt()
    };
    let mut words = bytes.as_chunks::<8>().0.to_vec();
    words.sort_unstable();
    blocks.len() > 200 && (0..128).all(is_even) && words.windows(2).all(|two| two[0] != two[1])
}

/// Every share is the same constant, so only the protocol's own masks can make a message uniform.
/// What is opened is the sum of the two parties' messages, so that must be uniform too.
#[test]
fn what_a_party_receives_is_uniform_whatever_the_shares() {
    const LANES: usize = 1000;
    for constant in [0, u64::MAX] {
        let run = run(|evaluator, me| {
            let numbers = vec![[constant, 0][me]; LANES];
            let bits = Bits::from_shares(&[constant != 0 && me == 0; LANES]);
            evaluator.less_than(&numbers, &numbers, 32)?;
            evaluator.keep_if(&bits, &numbers.repeat(5))?;
            evaluator.multiply(&numbers[..10], &numbers[..10])?;
            evaluator.sum_by_bucket(&vec![bits; 3], &numbers.repeat(3))
        });
        let [first, second] = run.received.each_ref().map(|stream| bodies(stream));
        for kind in [
            Kind::TransferCorrections,
            Kind::MaskedBits,
            Kind::MaskedRows,
            Kind::TreeCorrections,
            Kind::LeafCorrections,
        ] {
            let [first, second] = [&first, &second].map(|bodies| &bodies[&kind.into()]);
            let words = first.as_chunks().0.iter().zip(second.as_chunks().0);
            let join = |(a, b): (&[u8; 8], &[u8; 8])| {
                let [a, b] = [*a, *b].map(u64::from_le_bytes);
                match kind {
                    Kind::LeafCorrections => a.wrapping_add(b).to_le_bytes(),
                    _ => (a ^ b).to_le_bytes(),
                }
            };
            let joined: Vec<u8> = words.flat_map(join).collect();
            assert!(looks_uniform(first) && looks_uniform(second), "{kind:?}");
            assert!(looks_uniform(&joined), "{kind:?}, opened");
        }
        assert!(!looks_uniform(
            &[&first[&Kind::MaskedRows.into()], &[0; 16][..]].concat()
        ));
    }
}

/// A tree's opened corrections have a control bit for each side. Had the seed's own lowest bit been
/// opened in place of the left one, the two would be equal wherever the index's bit is clear.
#[test]
fn opened_control_bits_do_not_follow_the_index() {
    const LANES: usize = 1024;
    for is_set in [false, true] {
        let index = share_bits(&[is_set; LANES]);
        let run = run(|evaluator, me| evaluator.sum_by_bucket(&index[me..=me], &[0; LANES]));
        let [first, second] = run.received.map(|stream| bodies(&stream));
        let kind = Kind::TreeCorrections.into();
        let opened: Vec<u8> = first[&kind]
            .iter()
            .zip(&second[&kind])
            .map(|(a, b)| a ^ b)
            .collect();
        let mut seen = [0usize; 4];
        for lane in 0..LANES {
            let left = opened[16 * lane] & 1;
            let right = opened[16 * LANES + lane / 8] >> (lane % 8) & 1;
            seen[usize::from(2 * left + right)] += 1;
        }
        assert!(
            seen.iter().all(|count| count.abs_diff(LANES / 4) < 90),
            "{seen:?}"
        );
    }
}
