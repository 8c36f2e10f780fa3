//! The scheme through its traits.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use waterfall_ahe::{Bfv, Error, PublicKey, Scheme, SecretKey};

fn setup(seed: u64) -> (Bfv, Box<dyn SecretKey>, Box<dyn PublicKey>, ChaCha8Rng) {
    let scheme = Bfv::new().unwrap();
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let secret = scheme.generate(&mut rng).unwrap();
    let public = scheme.read_public_key(secret.public_key()).unwrap();
    (scheme, secret, public, rng)
}

#[test]
fn sums_are_exact_mod_2_64_at_every_block_boundary() {
    let (scheme, secret, public, mut rng) = setup(1);
    assert_eq!(secret.public_key().len(), scheme.public_key_bytes());
    for count in [0, 1, 2, 8191, 8192, 8193, 20_000] {
        let values: Vec<u64> = (0..count).map(|_| rng.random()).collect();
        let column = secret.encrypt(&values, &mut rng).unwrap();
        assert_eq!(column.len(), scheme.column_bytes(count));
        for (density, offset) in [(0.0, 0), (0.0, u64::MAX), (0.3, rng.random()), (1.0, 0)] {
            let selected: Vec<bool> = (0..count).map(|_| rng.random_bool(density)).collect();
            let expected = (values.iter().zip(&selected).filter(|(_, chosen)| **chosen))
                .fold(offset, |total, (value, _)| total.wrapping_add(*value));
            let sum = public.sum(&column, &selected, offset, &mut rng).unwrap();
            assert_eq!(sum.len(), scheme.sum_bytes());
            assert_eq!(
                secret.decrypt_sum(&sum).unwrap(),
                expected,
                "{count}, {density}"
            );
        }
    }
}

#[test]
fn extreme_values_survive() {
    let (_, secret, public, mut rng) = setup(2);
    for value in [0, 1, -1, i64::MAX, i64::MIN] {
        let column = secret.encrypt(&[value as u64], &mut rng).unwrap();
        let sum = public.sum(&column, &[true], 0, &mut rng).unwrap();
        assert_eq!(secret.decrypt_sum(&sum).unwrap() as i64, value);
    }
}

#[test]
fn pieces_join_into_one_column_and_share_no_seed() {
    let (scheme, secret, public, mut rng) = setup(3);
    let block = scheme.block_values().get();
    let pieces = [block, block, 5].map(|count| secret.encrypt(&vec![2; count], &mut rng).unwrap());
    assert_ne!(pieces[0][..32], pieces[1][..32]);
    let sum = public.sum(&pieces.concat(), &vec![true; 2 * block + 5], 0, &mut rng);
    assert_eq!(
        secret.decrypt_sum(&sum.unwrap()).unwrap(),
        4 * block as u64 + 10
    );
}

#[test]
fn malformed_bytes_are_errors() {
    let (scheme, secret, public, mut rng) = setup(4);
    let column = secret.encrypt(&[1, 2, 3], &mut rng).unwrap();
    let sum = public.sum(&column, &[true; 3], 0, &mut rng).unwrap();
    let damages: [fn(&mut Vec<u8>); 5] = [
        |bytes| bytes.clear(),
        |bytes| bytes.truncate(31),
        |bytes| bytes.truncate(bytes.len() - 18),
        |bytes| bytes.push(0),
        |bytes| bytes[36..60].fill(0xff),
    ];
    for damage in damages {
        let damaged = |bytes: &[u8]| {
            let mut bytes = bytes.to_vec();
            damage(&mut bytes);
            bytes
        };
        for result in [
            scheme
                .read_public_key(&damaged(secret.public_key()))
                .map(drop),
            public
                .sum(&damaged(&column), &[false; 3], 0, &mut rng)
                .map(drop),
            secret.decrypt_sum(&damaged(&sum)).map(drop),
        ] {
            assert!(matches!(result, Err(Error::Malformed(_))), "{result:?}");
        }
    }
    assert!(public.sum(&column, &[true; 4], 0, &mut rng).is_err());
}

#[test]
fn a_seed_that_expands_differently_fails_loudly() {
    let (scheme, secret, ..) = setup(5);
    let mut bytes = secret.public_key().to_vec();
    bytes[0] ^= 1;
    let result = scheme.read_public_key(&bytes).map(drop);
    assert!(matches!(result, Err(Error::IncompatibleBuild)));
}
