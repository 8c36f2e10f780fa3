//! The arithmetic, the noise of packing, and what the key's owner can see in its shares.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::encrypted_rows::{EncryptedRows, Masks};
use super::lanes::{LANES, Lanes, Prime, centred, residue};
use super::merge::Node;
use super::ntt::Ntt;
use super::*;
use crate::bfv::kernel::Kernel;
use crate::bfv::public::Public;
use crate::bfv::ring::{self, ALL_MODULI, DEGREE, MODULI, Residues, Ring, SPECIAL};
use crate::bfv::secret::Secret;
use crate::bfv::{Bfv, encoding, noise, wire};
use crate::{MAX_ROW_WORDS, SecretKey, Shared};

/// A table of two blocks and five rows.
struct Setup {
    secret: Secret,
    public: Public,
    layout: Layout,
    rows: usize,
    values: Vec<u64>,
    bytes: Vec<u8>,
    rng: ChaCha8Rng,
}

impl Setup {
    fn new(words: usize) -> Self {
        let ring = Bfv::new().unwrap().ring;
        let mut rng = ChaCha8Rng::seed_from_u64(6);
        let secret = Secret::generate(&ring, &mut rng).unwrap();
        let layout = Layout::new(words).unwrap();
        let rows = 2 * layout.block_rows() + 5;
        let values: Vec<u64> = (0..rows * words).map(|_| rng.random()).collect();
        Self {
            public: Public::read(&ring, secret.public_key()).unwrap(),
            bytes: secret.encrypt_rows(&values, words, &mut rng).unwrap(),
            secret,
            layout,
            rows,
            values,
            rng,
        }
    }

    fn plan(&self, rows: usize, depth: usize) -> Plan {
        let layout = self.layout;
        Plan {
            layout,
            rows,
            depth,
        }
    }

    fn key(&mut self, plan: Plan) -> Vec<u8> {
        generate_key(&self.secret.coefficients, plan, &mut self.rng).unwrap()
    }

    fn selection(&mut self, count: usize) -> Vec<usize> {
        (0..count)
            .map(|_| self.rng.random_range(0..self.rows))
            .collect()
    }

    fn table(&self, masks: Masks) -> EncryptedRows<'_> {
        EncryptedRows::read(
            &self.public.ring,
            &self.bytes,
            self.layout,
            self.rows,
            masks,
        )
        .unwrap()
    }

    fn nodes(&self, packing: &Packing<'_>, selection: &[usize], masks: Masks) -> Vec<Node> {
        let mut nodes = Vec::new();
        let keep = |node| {
            nodes.push(node);
            Ok(())
        };
        packing.pack(&self.table(masks), selection, keep).unwrap();
        nodes
    }

    /// Every call draws the same randomness.
    fn share(&self, key: &[u8], plan: Plan, selection: &[usize]) -> Shared {
        let packing = Packing::new(&self.public, key, plan).unwrap();
        let rng = &mut ChaCha8Rng::seed_from_u64(7);
        (packing.share_rows(&self.table(Masks::Kept), selection, rng)).unwrap()
    }

    /// All that the flood has to hide: the noise of the word, of packing, and of the refresh.
    fn check_words_and_noise(&mut self, plan: Plan) {
        let key = self.key(plan);
        let selection = self.selection(plan.rows);
        let packing = Packing::new(&self.public, &key, plan).unwrap();
        let ring = &self.public.ring;
        let mut opened = Vec::new();
        for node in self.nodes(&packing, &selection, Masks::Kept) {
            let numbers = packing
                .refresh(&node, std::iter::repeat([0; 3]), &mut self.rng)
                .unwrap();
            let (a, b) = numbers.split_at(DEGREE);
            let product = ring::coefficients(&(&*ring.reduced(a).unwrap() * &*self.secret.s));
            let decode = |(&b, x): (_, usize)| encoding::decode(ring.add(b, product[x])).unwrap();
            opened.extend(b.iter().zip(plan.positions()).map(decode));
        }
        let words = self.layout.words;
        let expected = (selection.iter()).flat_map(|row| &self.values[row * words..][..words]);
        assert!(opened.iter().map(|o| &o.0).eq(expected));
        let sizes = opened.iter().map(|o| o.1.unsigned_abs());
        let rms =
            (sizes.clone().map(|size| size * size).sum::<u128>() / opened.len() as u128).isqrt();
        let largest = sizes.max().unwrap();
        println!(
            "{words} words, depth {}: noise of {rms}, and at most {largest}",
            plan.depth
        );
        assert!(rms < noise::PACKED_DEVIATION && largest < noise::PACKED_LIMIT);
    }
}

fn kernels_and_moduli() -> impl Iterator<Item = (Kernel, u64)> {
    Kernel::available().flat_map(|kernel| ALL_MODULI.map(|p| (kernel, p)))
}

#[test]
fn the_keys_modulus_is_within_the_limit_for_128_bit_security() {
    assert!(ALL_MODULI.iter().map(|p| p.ilog2() + 1).sum::<u32>() <= 218);
    assert!(MODULI.iter().all(|&p| SPECIAL < p && p - SPECIAL < 1 << 20));
}

#[test]
fn products_are_exact_and_small_up_to_the_stated_sizes() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for (kernel, p) in kernels_and_moduli() {
        let prime = Prime::new(p);
        let wide = i128::from(p);
        for round in 0..100_000 {
            // Half of the rounds are at the edges.
            let mut near = |limit: i128| match round % 2 {
                0 => rng.random_range(-limit..=limit),
                _ => (limit - rng.random_range(0..1000)) * [-1, 1][rng.random_range(0..2)],
            };
            let x = near(15 * wide);
            let factor = near(wide / 2 + 1);
            let large = near((1 << 53) - 1);
            let product = kernel
                .run(|| prime.mul(Lanes([x as f64; LANES]), factor as f64))
                .0[7] as i128;
            assert!(
                (product - x * factor) % wide == 0 && product.abs() <= wide / 2 + x.abs() / 32 + 1
            );
            let reduced = kernel.run(|| prime.reduce(Lanes([large as f64; LANES]))).0[0] as i128;
            assert!((reduced - large) % wide == 0 && reduced.abs() <= wide / 2 + 1);
        }
    }
}

#[test]
fn the_ntt_multiplies_by_x_negacyclically_with_or_without_vectors() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    for (kernel, p) in kernels_and_moduli() {
        let ntt = Ntt::new(p).unwrap();
        let mut x = vec![Lanes::default(); DEGREE];
        x[1] = Lanes([1.0; LANES]);
        ntt.forward(&mut x);
        // The first lane has the largest coefficients that there are.
        let random = |_| {
            Lanes(std::array::from_fn(|lane| {
                if lane == 0 {
                    2f64.powi(47)
                } else {
                    centred(rng.random_range(0..p), p)
                }
            }))
        };
        let poly: Vec<Lanes> = (0..DEGREE).map(random).collect();
        let mut data = poly.clone();
        kernel.run(
            #[inline(always)]
            || ntt.forward(&mut data),
        );
        assert!(
            data.iter()
                .flat_map(|point| point.0)
                .all(|y| y.abs() < 9.0 * p as f64)
        );
        for (point, x) in data.iter_mut().zip(&x) {
            *point = ntt
                .prime
                .mul(ntt.prime.mul(*point, ntt.prime.reduce(*x).0[0]), ntt.scale);
        }
        kernel.run(
            #[inline(always)]
            || ntt.inverse(&mut data),
        );
        for (n, found) in data.iter().enumerate() {
            let expected = n
                .checked_sub(1)
                .map_or(poly[DEGREE - 1].0.map(|y| -y), |n| poly[n].0);
            assert_eq!(
                found.0.map(|y| residue(y, p)),
                expected.map(|y| residue(y, p))
            );
        }
    }
}

#[test]
fn for_any_number_of_words_no_two_share_a_position_and_a_block_is_over_half_full() {
    for words in (1..=600).chain([2047, 2048, 2049, 4096, 4097, MAX_ROW_WORDS]) {
        let layout = Layout::new(words).unwrap();
        let distinct = |positions: &mut dyn Iterator<Item = usize>| {
            let mut taken = [false; DEGREE];
            positions.for_each(|x| taken[x] = true);
            taken.iter().filter(|&&is_taken| is_taken).count()
        };
        let in_block = layout.block_rows() * words;
        assert!(distinct(&mut layout.positions()) == in_block && in_block > DEGREE / 2);
        let plan = Plan::new(usize::MAX, layout);
        assert_eq!(distinct(&mut plan.positions()), plan.capacity() * words);
    }
}

#[test]
fn masks_are_kept_up_to_256_mib() {
    let layout = Layout::new(8).unwrap();
    assert_eq!(Masks::within_memory(layout, 1365 * 1024), Masks::Kept);
    assert_eq!(
        Masks::within_memory(layout, 1365 * 1024 + 1),
        Masks::OnDemand
    );
}

#[test]
fn every_kernel_packs_to_the_same_nodes_as_the_portable_one() {
    for (words, rows) in [(1, 67), (3, 9)] {
        let mut setup = Setup::new(words);
        let plan = setup.plan(rows, 2);
        let key = setup.key(plan);
        let selection = setup.selection(rows);
        let pack = |kernel| {
            let ring = Ring::with_kernel(kernel).unwrap().into();
            let public = Public::read(&ring, setup.secret.public_key()).unwrap();
            let packing = Packing::new(&public, &key, plan).unwrap();
            let nodes = setup.nodes(&packing, &selection, Masks::Kept);
            nodes.into_iter().map(|node| (node.a, node.b)).collect()
        };
        let results: Vec<Vec<_>> = Kernel::available().map(pack).collect();
        for (kernel, nodes) in Kernel::available().zip(&results) {
            assert!(nodes.len() == 3 && *nodes == results[0], "{kernel:?}");
        }
    }
}

#[test]
fn masks_that_are_expanded_on_demand_give_the_same_nodes() {
    let mut setup = Setup::new(12);
    for depth in [2, 3] {
        let plan = setup.plan(20, depth);
        let key = setup.key(plan);
        let mut selection = setup.selection(plan.rows);
        selection[..4].copy_from_slice(&[0, 511, 512, setup.rows - 1]);
        let packing = Packing::new(&setup.public, &key, plan).unwrap();
        let pack = |masks| {
            let nodes = setup.nodes(&packing, &selection, masks);
            nodes.into_iter().map(|node| (node.a, node.b))
        };
        assert!(pack(Masks::Kept).eq(pack(Masks::OnDemand)));
    }
}

/// Fills a ciphertext with single values at each depth, and starts another.
fn check_depths(depths: impl Iterator<Item = usize>) {
    let mut setup = Setup::new(1);
    for depth in depths {
        setup.check_words_and_noise(setup.plan(plan::capacity(depth) + 67, depth));
    }
}

#[test]
fn through_four_stages_the_values_are_right_and_the_noise_is_under_its_bound() {
    check_depths(0..=4);
}

#[test]
#[ignore = "slow: run by cargo xtask ci --full"]
fn slow_through_all_stages_the_values_are_right_and_the_noise_is_under_its_bound() {
    check_depths(0..=6);
}

/// Each case fills a ciphertext through all the stages that are left, and starts another.
#[test]
fn for_every_size_of_node_the_words_are_right_and_the_noise_is_under_its_bound() {
    for words in [2, 12, 128, 288, 513, 2049] {
        let mut setup = Setup::new(words);
        let full = setup.plan(0, 6).capacity();
        setup.check_words_and_noise(setup.plan(full + 1, 6));
    }
}

#[test]
fn the_noise_of_every_share_fills_the_flood() {
    for (words, rows) in [(1, 2000), (20, 100)] {
        let mut setup = Setup::new(words);
        let plan = Plan::new(rows, setup.layout);
        let key = setup.key(plan);
        let selection = setup.selection(rows);
        let shared = setup.share(&key, plan, &selection);
        let opened = open(&setup.public.ring, &setup.secret.s, &shared.message, plan).unwrap();
        // With one flood for a whole row, its words would differ by their bare noise.
        let noises: Vec<i64> = opened.iter().map(|o| o.1).collect();
        let steps = noises
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).rem_euclid(1 << 31));
        let shifted = noises.iter().map(|noise| noise + (1 << 30));
        for numbers in [shifted.collect::<Vec<_>>(), steps.collect()] {
            let mut eighths = [0; 8];
            for number in numbers {
                eighths[(number >> 28).clamp(0, 7) as usize] += 1;
            }
            assert!(
                eighths.iter().all(|count| (190..310).contains(count)),
                "{words} words: {eighths:?}"
            );
        }
    }
}

/// The owner knows every block's mask and the packing key, so it can pack any guess itself. A row
/// that goes through no stage would even show its block's own mask.
#[test]
fn a_right_guess_of_the_selection_cannot_be_confirmed() {
    for (words, rows) in [(1, 40), (3, 40), (8, 1), (MAX_ROW_WORDS, 1)] {
        let mut setup = Setup::new(words);
        let plan = Plan::new(rows, setup.layout);
        let key = setup.key(plan);
        let selection = setup.selection(rows);
        let shared = setup.share(&key, plan, &selection);
        let ring = &setup.public.ring;
        let packing = Packing::new(&setup.public, &key, plan).unwrap();
        let guess = &setup.nodes(&packing, &selection, Masks::Kept)[0];
        let coefficient =
            |x: usize| std::array::from_fn(|i| residue(guess.a[i * DEGREE + x], MODULI[i]));
        let guess: Vec<Residues> = (0..DEGREE).map(coefficient).collect();
        let sent =
            wire::read::<2>(&shared.message[..DEGREE * wire::SHORT_NUMBER_BYTES], DEGREE).unwrap();

        // Without the refresh the two would be equal. With it, their difference is uniform.
        let mut quarters = [0; 4];
        for (sent, guess) in sent.iter().zip(encoding::switch_down(ring, &guess)) {
            quarters[(4 * ring.moduli()[0].sub(sent[0], guess[0]) / MODULI[0]) as usize] += 1;
        }
        assert!(
            quarters.iter().all(|count| (1850..2250).contains(count)),
            "{words} words: {quarters:?}"
        );
    }
}

/// Rows of 3 words leave five positions of their node unused, and other rows' words sit there.
#[test]
fn the_message_does_not_depend_on_any_word_of_a_row_that_is_not_selected() {
    for (rows, ciphertexts) in [(5, 5), (40, 10)] {
        let mut setup = Setup::new(3);
        let plan = Plan::new(rows, setup.layout);
        let key = setup.key(plan);
        let selection = setup.selection(rows);
        let before = setup.share(&key, plan, &selection).message;
        assert_eq!(before.len(), (ciphertexts * DEGREE + 3 * rows) * 12);

        let layout = setup.layout;
        let erase = |bytes: &mut [u8], row: usize| {
            let end = layout.table_bytes(row + 1);
            bytes[end - 3 * 18..end].fill(0);
        };
        for row in (0..setup.rows).filter(|row| !selection.contains(row)) {
            erase(&mut setup.bytes, row);
        }
        assert!(setup.share(&key, plan, &selection).message == before);
        erase(&mut setup.bytes, selection[0]);
        assert!(setup.share(&key, plan, &selection).message != before);
    }
}

/// Without its error, a piece of the key would give s away by linear algebra.
#[test]
fn every_piece_of_the_key_has_a_fresh_mask_and_error() {
    use fhe_math::rq::traits::TryConvertFrom;
    use fhe_math::rq::{Context, Poly, Representation};

    let mut setup = Setup::new(1);
    let key = setup.key(setup.plan(1, 1));
    let context = Context::new_arc(&ALL_MODULI, DEGREE).unwrap();
    let mut s = Poly::try_convert_from(
        &setup.secret.coefficients[..],
        &context,
        false,
        Representation::PowerBasis,
    )
    .unwrap();
    s.change_representation(Representation::Ntt);
    let mut seen = std::collections::HashSet::new();
    for piece in key.chunks(wire::KEY_PIECE_BYTES) {
        let (seed, body) = wire::read_seeded::<4>(piece, DEGREE).unwrap();
        let mut mask = Poly::random_from_seed(&context, Representation::PowerBasis, seed);
        mask.change_representation(Representation::Ntt);
        // Modulo P the message vanishes, and the phase is the error.
        let product = ring::table::<4>(&(&mask * &s));
        let error = |x: usize| centred((body[x][3] + product[x][3]) % SPECIAL, SPECIAL) as i64;
        let errors: Vec<i64> = (0..DEGREE).map(error).collect();
        let variance = errors.iter().map(|e| e * e).sum::<i64>() as f64 / DEGREE as f64;
        assert!((9.3..10.7).contains(&variance), "{variance}");
        assert!(seen.insert(seed.map(i64::from).to_vec()) && seen.insert(errors));
    }
}
