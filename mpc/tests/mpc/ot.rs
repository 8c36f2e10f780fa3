//! Each transfer gives the receiver the block that it chose, and shows nothing else.

use std::collections::HashSet;
use std::thread;

use waterfall_mpc::Error;
use waterfall_mpc::channel::{self, Channel, Kind, Pipe};
use waterfall_mpc::ot::{self, Receiver, Sender};

/// Batches that are empty, that fill one thread's chunk, and that span several chunks.
const BATCHES: [usize; 6] = [1, 0, 128, 8192, 20_000, 129];

fn setup() -> (Sender, Receiver) {
    let (left, right) = Pipe::pair();
    let peer = thread::spawn(move || Receiver::setup(&right, &mut rand::rng()).unwrap());
    let sender = Sender::setup(&left, &mut rand::rng()).unwrap();
    (sender, peer.join().unwrap())
}

fn random_choices(count: usize) -> Vec<bool> {
    (0..count).map(|_| rand::random()).collect()
}

#[test]
fn the_receiver_gets_what_it_chose_in_either_form_and_no_block_comes_twice() {
    let (mut sender, mut receiver) = setup();
    let mut seen = HashSet::new();
    for count in BATCHES {
        let choices = random_choices(count);
        let chosen = receiver.correlated(&ot::pack_choices(&choices));
        assert_eq!(chosen.correction.len(), ot::correction_bytes(count));
        assert_eq!(chosen.correction.len(), 4 * count.next_multiple_of(128));
        let zeros = sender.correlated(&chosen.correction).unwrap();
        for (n, &choice) in choices.iter().enumerate() {
            let difference = if choice { sender.delta() } else { 0 };
            assert_eq!(chosen.blocks[n], zeros[n] ^ difference);
            assert!(seen.insert(zeros[n]));
        }

        let chosen = receiver.random(&ot::pack_choices(&choices));
        let pairs = sender.random(&chosen.correction).unwrap();
        for (n, &choice) in choices.iter().enumerate() {
            let [zero, one] = pairs[n];
            assert_eq!(chosen.blocks[n], if choice { one } else { zero });
            // A difference that came twice would cancel between two masked messages.
            assert!([zero, one, zero ^ one].iter().all(|&b| seen.insert(b)));
        }
    }
}

/// Whether each of the 128 bits is set half of the time, within seven standard deviations.
fn is_balanced(blocks: &[u128]) -> bool {
    let limit = 3.5 * (blocks.len() as f64).sqrt();
    (0..128).all(|bit| {
        let ones = blocks.iter().filter(|&&block| block >> bit & 1 == 1);
        (ones.count() as f64 - blocks.len() as f64 / 2.0).abs() < limit
    })
}

#[test]
fn corrections_and_blocks_look_random_though_all_choices_are_equal() {
    let (_, mut receiver) = setup();
    let mut seen = HashSet::new();
    for word in [0, 0, u128::MAX] {
        let chosen = receiver.correlated(&[word; 130]);
        let blocks = chosen.correction.as_chunks().0.iter();
        let correction: Vec<u128> = blocks.copied().map(u128::from_le_bytes).collect();
        assert!(is_balanced(&correction) && is_balanced(&chosen.blocks));
        assert!(correction.into_iter().all(|block| seen.insert(block)));
    }
}

#[test]
fn each_session_has_its_own_delta_and_prints_no_secret() {
    let (first, _) = setup();
    let (second, mut receiver) = setup();
    assert_ne!(first.delta(), second.delta());
    let chosen = receiver.random(&[0]);
    assert_eq!(
        format!("{first:?} {receiver:?} {chosen:?}"),
        "Sender { .. } Receiver { .. } Chosen { transfers: 128, .. }"
    );
}

#[test]
fn an_invalid_point_or_a_ragged_correction_is_an_error() {
    let message = |kind: Kind, body: &[u8]| [&channel::header(kind, body.len()), body].concat();
    for byte in [0, 0xff] {
        let (left, right) = Pipe::pair();
        right.send(&message(Kind::BaseOffer, &[byte; 32])).unwrap();
        let sender = Sender::setup(&left, &mut rand::rng());
        assert!(matches!(sender, Err(Error::InvalidPoint)));

        let (left, right) = Pipe::pair();
        right.send(&message(Kind::BaseOffer, &[])).unwrap();
        let answer = message(Kind::BaseChoices, &[byte; 4096]);
        right.send(&answer).unwrap();
        let receiver = Receiver::setup(&left, &mut rand::rng());
        assert!(matches!(receiver, Err(Error::InvalidPoint)));
    }
    let ragged = setup().0.random(&[0; 511]);
    assert!(matches!(ragged, Err(Error::UnexpectedMessage)));
}

#[test]
fn the_receivers_blocks_can_be_made_again_from_any_word_but_never_ahead() {
    let (_, mut receiver) = setup();
    receiver.correlated(&[1, 2, 3]);
    let first_word = receiver.words_made();
    let mut blocks = Vec::new();
    for count in BATCHES {
        let choices = ot::pack_choices(&random_choices(count));
        blocks.extend_from_slice(&receiver.random(&choices).blocks);
    }
    let words = blocks.len() / 128;
    assert_eq!(receiver.words_made(), first_word + words as u64);
    for (start, length) in [(0, words), (1, 0), (1, 1), (63, 130), (words - 1, 1)] {
        let again = receiver.random_again(first_word + start as u64, length);
        assert!(again.unwrap()[..] == blocks[128 * start..][..128 * length]);
    }
    for start in [first_word + 1, u64::MAX] {
        let ahead = receiver.random_again(start, words);
        assert!(matches!(ahead, Err(Error::Misuse(_))));
    }
}
