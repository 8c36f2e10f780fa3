//! Shares of rows through the public interface.

mod streamed;

use std::sync::LazyLock;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use waterfall_ahe::{Bfv, Error, MAX_ROW_WORDS, PublicKey, Scheme, SecretKey};

static BFV: LazyLock<Parties> = LazyLock::new(|| Parties::new(Bfv::new().unwrap()));

struct Parties {
    scheme: Box<dyn Scheme>,
    secret: Box<dyn SecretKey>,
    public: Box<dyn PublicKey>,
}

impl Parties {
    fn new(scheme: impl Scheme + 'static) -> Self {
        let secret = scheme.generate(&mut ChaCha8Rng::seed_from_u64(0)).unwrap();
        Self {
            public: scheme.read_public_key(secret.public_key()).unwrap(),
            scheme: Box::new(scheme),
            secret,
        }
    }

    /// Encrypts a block at a time, and joins the pieces.
    fn encrypt(&self, values: &[u64], words: usize, rng: &mut ChaCha8Rng) -> Vec<u8> {
        let pieces = values.chunks(self.scheme.block_rows(words).get() * words);
        let table: Vec<u8> = pieces
            .flat_map(|piece| self.secret.encrypt_rows(piece, words, rng).unwrap())
            .collect();
        assert_eq!(
            table.len(),
            self.scheme.rows_bytes(values.len() / words, words)
        );
        table
    }

    /// The selector's shares and the owner's, of all batches from one packer, which must add up.
    fn share(
        &self,
        values: &[u64],
        words: usize,
        batches: &[&[usize]],
        rng: &mut ChaCha8Rng,
    ) -> [Vec<u64>; 2] {
        let selected = batches[0].len();
        let rows = values.len() / words;
        let table = self.encrypt(values, words, rng);
        let key = self.secret.row_key(selected, words, rng).unwrap();
        assert_eq!(key.len(), self.scheme.row_key_bytes(selected, words));
        let packer = (self.public.row_packer(&key, selected, &table, rows, words)).unwrap();
        let mut shares = [Vec::new(), Vec::new()];
        for batch in batches {
            let shared = packer.share(batch, rng).unwrap();
            assert_eq!(
                shared.message.len(),
                self.scheme.row_shares_bytes(selected, words)
            );
            let owners = self
                .secret
                .decrypt_row_shares(&shared.message, selected, words);
            shares[0].extend(shared.kept.iter());
            shares[1].extend(owners.unwrap().iter());
        }
        let expected = batches
            .concat()
            .into_iter()
            .flat_map(|row| &values[row * words..][..words]);
        assert!(
            added(&shares[0], &shares[1]).iter().eq(expected),
            "{selected} rows of {words} words"
        );
        shares
    }

    /// Shares rows of a random table that ends one row into its second block. The first rows of the
    /// selection are those at the blocks' edges.
    fn round_trip(&self, words: usize, selected: usize, rng: &mut ChaCha8Rng) {
        let rows = self.scheme.block_rows(words).get() + 1;
        let values: Vec<u64> = (0..rows * words).map(|_| rng.random()).collect();
        let random = std::iter::repeat_with(|| rng.random_range(0..rows));
        let edges = [rows - 1, rows - 2, 0].into_iter();
        let selection: Vec<usize> = edges.chain(random).take(selected).collect();
        self.share(&values, words, &[&selection], rng);
    }
}

fn added(first: &[u64], second: &[u64]) -> Vec<u64> {
    assert_eq!(first.len(), second.len());
    let pairs = first.iter().zip(second);
    pairs.map(|(a, b)| a.wrapping_add(*b)).collect()
}

#[test]
fn rows_of_any_width_come_back_in_the_order_of_the_selection() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for words in [
        1,
        2,
        7,
        8,
        9,
        32,
        33,
        129,
        512,
        513,
        2048,
        2049,
        4097,
        MAX_ROW_WORDS,
    ] {
        BFV.round_trip(words, 4, rng);
    }
    for (words, selected) in [
        (2, 33),
        (8, 129),
        (12, 32),
        (30, 35),
        (128, 34),
        (288, 37),
        (2048, 33),
        (2049, 33),
    ] {
        BFV.round_trip(words, selected, rng);
    }
}

#[test]
fn a_table_or_a_batch_may_be_empty_and_one_packer_serves_many_batches() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    let values = [0, u64::MAX, 1 << 63, (1 << 63) - 1, 5, 6];
    assert!(BFV.secret.encrypt_rows(&[], 8, rng).unwrap().is_empty());
    BFV.share(&[], 8, &[&[]], rng);
    BFV.share(&values, 2, &[&[]], rng);
    BFV.share(&values, 2, &[&[2, 0], &[1, 1], &[2, 0]], rng);
}

#[test]
fn a_table_with_more_masks_than_are_kept_gives_the_same_rows() {
    // A block holds one row of this width. The last block is the only one that differs.
    let words = 4097;
    let rows = 1366;
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    let values: Vec<u64> = (0..2 * words).map(|_| rng.random()).collect();
    let mut table = BFV.encrypt(&values[..words], words, rng).repeat(rows - 1);
    table.extend(BFV.encrypt(&values[words..], words, rng));
    let packer = BFV.public.row_packer(&[], 2, &table, rows, words).unwrap();
    let shared = packer.share(&[700, rows - 1], rng).unwrap();
    let owners = BFV.secret.decrypt_row_shares(&shared.message, 2, words);
    assert!(added(&shared.kept, &owners.unwrap()) == values);

    drop(packer);
    table.last_chunk_mut::<6>().unwrap().fill(0xff);
    let spoiled = BFV.public.row_packer(&[], 2, &table, rows, words);
    assert!(matches!(spoiled, Err(Error::Malformed(_))));
}

#[test]
fn only_words_and_used_stages_are_sent() {
    let scheme = &BFV.scheme;
    let block_rows = [1, 2, 8, 12, 30, 128, 288, 512].map(|words| scheme.block_rows(words).get());
    assert_eq!(block_rows, [8192, 4096, 1024, 512, 256, 64, 16, 16]);
    assert_eq!(scheme.rows_bytes(513, 12), 513 * 12 * 18 + 2 * 32);
    assert_eq!(
        scheme.row_shares_bytes(16_384, 2),
        (16 * 8192 + 16_384 * 2) * 12
    );
    let stage = 4 * 3 * (32 + 8192 * 24);
    let keys = [1, 8, 30, 128, 512, 2048, 8192].map(|words| scheme.row_key_bytes(1 << 17, words));
    assert_eq!(keys, [7, 5, 4, 3, 2, 1, 0].map(|stages| stages * stage));
}

/// A mask that served twice, in one row or in two batches, would show in the differences.
#[test]
fn each_sides_shares_of_equal_rows_and_their_differences_are_uniform_in_every_byte() {
    let rng = &mut ChaCha8Rng::seed_from_u64(5);
    let words = 30;
    for shares in BFV.share(&[7; 30], words, &[&[0; 64], &[0; 64]], rng) {
        let differences = |distance: usize| -> Vec<u64> {
            let pairs = shares.iter().zip(&shares[distance..]);
            pairs.map(|(a, b)| a.wrapping_sub(*b)).collect()
        };
        for sample in [
            differences(1),
            differences(words),
            differences(64 * words),
            shares.clone(),
        ] {
            let mean = sample.len() as f64 / 256.0;
            for byte in 0..8 {
                let mut counts = [0.0f64; 256];
                for number in &sample {
                    counts[usize::from(number.to_le_bytes()[byte])] += 1.0;
                }
                let chi_square: f64 = counts.iter().map(|n| (n - mean).powi(2) / mean).sum();
                assert!(chi_square < 370.0, "{chi_square} on 255 degrees of freedom");
            }
        }
    }
}

#[test]
fn bad_bytes_and_bad_selections_are_errors() {
    let rng = &mut ChaCha8Rng::seed_from_u64(6);
    let spoiled = |bytes: &[u8]| {
        let end = bytes.len() - 6;
        [
            Vec::new(),
            bytes[..end].to_vec(),
            [bytes, &[0]].concat(),
            [&bytes[..end], &[0xff; 6]].concat(),
        ]
    };

    let Parties { secret, public, .. } = &*BFV;
    let table = BFV.encrypt(&[5; 2 * 5000], 2, rng);
    let key = secret.row_key(33, 2, rng).unwrap();
    for key in spoiled(&key) {
        let packer = public.row_packer(&key, 33, &table, 5000, 2);
        assert!(matches!(packer, Err(Error::Malformed(_))));
    }
    // The fault is in a block that nothing is selected from.
    for table in spoiled(&table) {
        let packer = public.row_packer(&[], 1, &table, 5000, 2);
        assert!(matches!(packer, Err(Error::Malformed(_))));
    }
    let packer = public.row_packer(&[], 2, &table, 5000, 2).unwrap();
    let message = packer.share(&[0, 4999], rng).unwrap().message;
    for message in spoiled(&message) {
        let shares = secret.decrypt_row_shares(&message, 2, 2);
        assert!(matches!(shares, Err(Error::Malformed(_))));
    }
    for selection in [&[0][..], &[0; 3], &[0, 5000], &[usize::MAX, 0]] {
        assert!(matches!(
            packer.share(selection, rng),
            Err(Error::Misuse(_))
        ));
    }
}

#[test]
fn absurd_sizes_are_errors_or_saturate() {
    let rng = &mut ChaCha8Rng::seed_from_u64(7);

    let Parties {
        scheme,
        secret,
        public,
    } = &*BFV;
    for words in [0, MAX_ROW_WORDS + 1, usize::MAX] {
        let errors = [
            secret.encrypt_rows(&[], words, rng).err(),
            secret.row_key(1, words, rng).err(),
            secret.decrypt_row_shares(&[], 0, words).err(),
            public.row_packer(&[], 0, &[], 0, words).err(),
        ];
        assert!(
            errors
                .iter()
                .all(|error| matches!(error, Some(Error::Misuse(_))))
        );
    }
    assert!(matches!(
        secret.encrypt_rows(&[1; 7], 2, rng),
        Err(Error::Misuse(_))
    ));
    for words in [0, 1, 8, MAX_ROW_WORDS, usize::MAX] {
        assert!(scheme.block_rows(words).get() <= 8192);
        assert!(scheme.row_key_bytes(usize::MAX, words) < 17_000_000);
        assert_eq!(scheme.rows_bytes(usize::MAX, words), usize::MAX);
        assert_eq!(scheme.row_shares_bytes(usize::MAX, words), usize::MAX);
        assert!(secret.decrypt_row_shares(&[], usize::MAX, words).is_err());
        let packer = public.row_packer(&[], 1, &[], usize::MAX, words);
        assert!(
            packer
                .and_then(|packer| packer.share(&[usize::MAX - 1], rng))
                .is_err()
        );
    }
    // The limit on shares counts words.
    for selected in [scheme.max_shares() / 512 + 1, usize::MAX] {
        let errors = [
            secret.row_key(selected, 512, rng).err(),
            public.row_packer(&[], selected, &[], 0, 512).err(),
        ];
        assert!(
            errors
                .iter()
                .all(|error| matches!(error, Some(Error::TooManyValues { .. })))
        );
    }
    // The limit on a table counts rows, so the first of these is refused only for its length.
    let read = |rows| BFV.public.row_packer(&[], 1, &[], rows, 512).err();
    assert!(matches!(read(1 << 30), Some(Error::Malformed(_))));
    assert!(matches!(
        read((1 << 30) + 1),
        Some(Error::TooManyValues { .. })
    ));
}
