//! Shares through the public interface.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use waterfall_ahe::{Bfv, Error, Scheme};

/// The selector's shares, and the owner's.
fn share(values: &[u64], selection: &[usize], rng: &mut ChaCha8Rng) -> [Vec<u64>; 2] {
    let scheme = Bfv::new().unwrap();
    let count = selection.len();
    let secret = scheme.generate(rng).unwrap();
    let column = secret.encrypt(values, rng).unwrap();
    let key = secret.packing_key(count, rng).unwrap();
    let public = scheme.read_public_key(secret.public_key()).unwrap();
    let shared = (public
        .packer(&key, count)
        .unwrap()
        .share(&column, values.len(), selection, rng))
    .unwrap();
    assert_eq!(key.len(), scheme.packing_key_bytes(count));
    assert_eq!(shared.message.len(), scheme.shares_bytes(count));
    let shares = [
        shared.kept.to_vec(),
        secret
            .decrypt_shares(&shared.message, count)
            .unwrap()
            .to_vec(),
    ];
    let sums = shares[0]
        .iter()
        .zip(&shares[1])
        .map(|(a, b)| a.wrapping_add(*b));
    assert!(
        sums.eq(selection.iter().map(|&row| values[row])),
        "{count} of {}",
        values.len()
    );
    shares
}

/// A block of values and one more, with the extremes first.
fn column(rng: &mut ChaCha8Rng) -> Vec<u64> {
    let mut values: Vec<u64> = (0..8193).map(|_| rng.random()).collect();
    values[..4].copy_from_slice(&[0, u64::MAX, 1 << 63, (1 << 63) - 1]);
    values
}

fn share_shuffled(values: &[u64], count: usize, rng: &mut ChaCha8Rng) {
    let mut rows: Vec<usize> = (0..count).collect();
    rows.shuffle(rng);
    share(values, &rows, rng);
}

#[test]
fn any_number_of_values_comes_back_in_the_order_of_the_selection() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let values = column(rng);
    for count in [0, 1, 32, 33, 256, 257] {
        share_shuffled(&values, count, rng);
    }
    share(&values, &[8192, 8191, 0, 0, 8192], rng);
    share(&[], &[], rng);
}

#[test]
#[ignore = "slow: run by cargo xtask ci --full"]
fn slow_thousands_of_values_come_back_in_the_order_of_the_selection() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let values = column(rng);
    for count in [1025, 8193] {
        share_shuffled(&values, count, rng);
    }
}

#[test]
fn each_sides_shares_of_equal_values_are_uniform_in_every_byte() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    for shares in share(&[7], &[0; 2560], rng) {
        for byte in 0..8 {
            let mut counts = [0.0f64; 256];
            shares
                .iter()
                .for_each(|share| counts[usize::from(share.to_le_bytes()[byte])] += 1.0);
            let chi_square: f64 = counts.iter().map(|n| (n - 10.0).powi(2) / 10.0).sum();
            assert!(chi_square < 350.0, "{chi_square} on 255 degrees of freedom");
        }
    }
}

#[test]
fn bad_bytes_and_bad_selections_are_errors() {
    let scheme = Bfv::new().unwrap();
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    let secret = scheme.generate(rng).unwrap();
    let public = scheme.read_public_key(secret.public_key()).unwrap();
    let (column, key) = (
        secret.encrypt(&[5; 9000], rng).unwrap(),
        secret.packing_key(40, rng).unwrap(),
    );
    let packer = public.packer(&key, 40).unwrap();
    let message = packer.share(&column, 9000, &[0; 40], rng).unwrap().message;
    let spoiled = |bytes: &[u8]| {
        let end = bytes.len() - 6;
        [
            bytes[..end].to_vec(),
            [bytes, &[0]].concat(),
            [&bytes[..end], &[0xff; 6]].concat(),
        ]
    };
    for key in spoiled(&key) {
        assert!(matches!(public.packer(&key, 40), Err(Error::Malformed(_))));
    }
    // The fault is in a block that nothing is selected from.
    for column in spoiled(&column) {
        assert!(matches!(
            packer.share(&column, 9000, &[0; 40], rng),
            Err(Error::Malformed(_))
        ));
    }
    for message in spoiled(&message) {
        assert!(matches!(
            secret.decrypt_shares(&message, 40),
            Err(Error::Malformed(_))
        ));
    }
    let stranger = scheme.generate(rng).unwrap();
    assert!(matches!(
        stranger.decrypt_shares(&message, 40),
        Err(Error::Malformed(_))
    ));
    for selection in [&[0; 39][..], &[9000; 40]] {
        assert!(matches!(
            packer.share(&column, 9000, selection, rng),
            Err(Error::Misuse(_))
        ));
    }
    assert!(matches!(
        secret.packing_key(usize::MAX, rng),
        Err(Error::TooManyValues { .. })
    ));
    assert_eq!(scheme.shares_bytes(usize::MAX), usize::MAX);
}

/// A caller can then send the start of a key before it knows how many values there will be.
#[test]
fn the_start_of_a_packing_key_for_more_values_is_a_key_for_fewer() {
    let rng = &mut ChaCha8Rng::seed_from_u64(11);
    let scheme = Bfv::new().unwrap();
    let secret = scheme.generate(rng).unwrap();
    let public = scheme.read_public_key(secret.public_key()).unwrap();
    let values: Vec<u64> = (0..100).map(|_| rng.random()).collect();
    let column = secret.encrypt(&values, rng).unwrap();
    let longer = secret.packing_key(100_000, rng).unwrap();
    let selection: Vec<usize> = (0..100).rev().collect();
    let key = &longer[..scheme.packing_key_bytes(selection.len())];
    assert!(!key.is_empty() && key.len() < longer.len());

    let packer = public.packer(key, selection.len()).unwrap();
    let shared = packer
        .share(&column, values.len(), &selection, rng)
        .unwrap();
    let others = secret
        .decrypt_shares(&shared.message, selection.len())
        .unwrap();
    let sums = shared
        .kept
        .iter()
        .zip(others.iter())
        .map(|(a, b)| a.wrapping_add(*b));
    assert!(sums.eq(values.into_iter().rev()));
}
