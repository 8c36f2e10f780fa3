//! The noise bound, and what the key's owner can see in a sum.

use fhe_math::rq::traits::TryConvertFrom;
use fhe_math::rq::{Poly, Representation};
use num_bigint::BigUint;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_core::{RngCore, impls};

use super::public::{Mask, Public};
use super::ring::MODULI;
use super::secret::Secret;
use super::*;

fn keys(rng: &mut dyn CryptoRng) -> (Arc<Ring>, Secret, Public) {
    let ring = Bfv::new().unwrap().ring;
    let secret = Secret::generate(&ring, rng).unwrap();
    let public = Public::read(&ring, secret.public_key()).unwrap();
    (ring, secret, public)
}

fn q() -> BigUint {
    MODULI.into_iter().map(BigUint::from).product()
}

/// Makes every draw of the centred binomial come out at its limit: 20 ones, 20 zeros, and again.
struct Rigged {
    sign: i64,
    position: usize,
}

impl RngCore for Rigged {
    fn next_u32(&mut self) -> u32 {
        impls::next_u32_via_fill(self)
    }

    fn next_u64(&mut self) -> u64 {
        impls::next_u64_via_fill(self)
    }

    fn fill_bytes(&mut self, out: &mut [u8]) {
        // A long draw is all that one block needs, and starts with its error.
        if out.len() > size_of::<u64>() {
            self.position = 0;
        }
        for byte in out {
            let pattern = [0xff, 0xff, 0x0f, 0, 0][self.position % 5];
            *byte = if self.sign > 0 { pattern } else { !pattern };
            self.position += 1;
        }
    }
}

impl CryptoRng for Rigged {}

#[test]
fn the_modulus_is_within_the_limit_for_128_bit_security() {
    assert_eq!((DEGREE, q().bits()), (8192, 144));
    let ring = Ring::new().unwrap();
    assert_eq!(ring.parameters().unwrap().moduli(), MODULI);
}

#[test]
fn encoding_is_the_rounded_quotient() {
    let ring = Ring::new().unwrap();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let random: [u64; 50] = rng.random();
    for message in [0, 1, (1 << 63) - 1, (1 << 63) + 1, u64::MAX]
        .into_iter()
        .chain(random)
    {
        let rounded: BigUint = (q() * message + (1u64 << 63)) >> 64;
        let encoded = encoding::encode(&ring, message);
        assert_eq!(encoded.map(BigUint::from), MODULI.map(|m| &rounded % m));
        assert_eq!(encoding::decode(encoded).unwrap(), (message, 0));
    }
}

#[test]
fn the_worst_case_reaches_the_bound_and_still_decrypts() {
    let count = 2 * DEGREE + 77;
    for sign in [1, -1] {
        // Every coefficient of the key and of every error is 20 · sign.
        let mut rng = Rigged { sign, position: 0 };
        let (ring, secret, public) = keys(&mut rng);
        // This value's encoding is rounded by almost 1/2, in the same direction.
        let inverse = q().modinv(&(BigUint::from(1u8) << 64)).unwrap();
        let remainder = (1u64 << 63).wrapping_add_signed(sign);
        let value = u64::try_from(inverse).unwrap().wrapping_mul(remainder);
        let column = secret.encrypt(&vec![value; count], &mut rng).unwrap();
        // With these signs, every term of a product's constant coefficient agrees too.
        let mut aligned = vec![-20; DEGREE];
        aligned[0] = 20;

        let refreshed = |flood: u128| {
            let mask = Mask {
                u: ring.signed(&aligned).unwrap(),
                error: ring.signed(&aligned).unwrap(),
                flood: i128::from(sign) * flood as i128,
            };
            public.refresh(
                public.select(&column, &vec![true; count], value).unwrap(),
                &mask,
            )
        };
        let total = value.wrapping_mul(count as u64 + 1);
        let bound = noise::before_flooding(count);
        let (message, measured) = secret.open(&refreshed(0)).unwrap();
        assert_eq!(message, total);
        assert!(
            (bound - 1..=bound).contains(&measured.unsigned_abs()),
            "{measured}, {bound}"
        );

        // The whole flood, and the noise that the rest of the longest column would add.
        let most = noise::LIMIT - bound;
        assert_eq!(secret.decrypt_sum(&refreshed(most)).unwrap(), total);
        assert!(secret.decrypt_sum(&refreshed(most + 2)).is_err());
    }
}

#[test]
fn fresh_errors_have_the_stated_distribution() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let (ring, secret, public) = keys(&mut rng);
    let column = secret.encrypt(&[5; 300], &mut rng).unwrap();
    let errors: Vec<i128> = (0..300)
        .map(|row| {
            let selected: Vec<bool> = (0..300).map(|other| other == row).collect();
            let mask = Mask {
                u: ring.zero(),
                error: ring.zero(),
                flood: 0,
            };
            let bare = public.refresh(public.select(&column, &selected, 0).unwrap(), &mask);
            secret.open(&bare).unwrap().1
        })
        .collect();
    assert!(
        errors
            .iter()
            .all(|error| error.unsigned_abs() <= noise::SMALL)
    );
    // Rounding toward zero takes a little from the variance of 10.
    let variance = errors.iter().map(|error| error * error).sum::<i128>() / 300;
    assert!((7..=12).contains(&variance), "{variance}");
}

#[test]
fn the_noise_of_a_sum_is_uniform_over_the_flood() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let (_, secret, public) = keys(&mut rng);
    let column = secret.encrypt(&[0; 100], &mut rng).unwrap();
    // How often each of the 79 bits of noise + FLOOD is set.
    let mut ones = [0; 79];
    for _ in 0..200 {
        let sum = public.sum(&column, &[true; 100], 0, &mut rng).unwrap();
        let shifted = secret.open(&sum).unwrap().1 + (1 << 78);
        assert_eq!(shifted >> 79, 0);
        for (bit, count) in ones.iter_mut().enumerate() {
            // The top bits of a small noise all follow its sign, so compare neighbours.
            *count += ((shifted ^ (shifted >> 1)) >> bit) & 1;
        }
    }
    assert!(
        ones.iter().all(|count| (70..=130).contains(count)),
        "{ones:?}"
    );
}

/// The key's owner guesses the selection rightly and subtracts its `a`. What is left must not
/// confirm the guess: neither it, nor its quotient by the public key, may be small.
#[test]
fn a_right_guess_of_the_selection_cannot_be_confirmed() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let (ring, secret, public) = keys(&mut rng);
    let column = secret.encrypt(&[1, 2, 3], &mut rng).unwrap();
    let selected = [true, false, true];
    let sum = public.sum(&column, &selected, 0, &mut rng).unwrap();
    let a = ring
        .reduced(&wire::read(&sum, 1 + DEGREE).unwrap()[1..])
        .unwrap();
    let rest = &*a - &*public.select(&column, &selected, 0).unwrap().a;

    let mut inverse = Vec::<u64>::from(&public.p1);
    for (index, value) in inverse.iter_mut().enumerate() {
        *value = ring.moduli()[index / DEGREE].pow(*value, MODULI[index / DEGREE] - 2);
    }
    let inverse = Poly::try_convert_from(inverse, rest.ctx(), false, Representation::Ntt).unwrap();
    assert_eq!(ring::constant_of_product(&inverse, &public.p1), [1; 3]);
    for poly in [&rest * &inverse, rest] {
        let middle = MODULI[0] / 4..MODULI[0] / 4 * 3;
        let coefficients = ring::coefficients(&poly);
        let large = coefficients
            .iter()
            .filter(|c| middle.contains(&c[0]))
            .count();
        assert!(large.abs_diff(DEGREE / 2) < 300, "{large}");
    }
}

#[test]
fn a_column_past_the_noise_bound_is_refused() {
    assert!(noise::check_length(1 << 30).is_ok());
    let too_long = noise::check_length((1 << 30) + 1);
    assert!(matches!(too_long, Err(Error::TooManyValues { .. })));
}
