//! The parameters, and polynomials of Z_q\[X\] / (X^N + 1).
//!
//! Every polynomial made here uses `fhe`'s constant-time arithmetic.

use std::sync::{Arc, OnceLock};

use fhe::bfv::{BfvParameters, BfvParametersBuilder};
use fhe_math::rq::traits::TryConvertFrom;
use fhe_math::rq::{Context, Poly, Representation};
use fhe_math::zq::Modulus;
use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::kernel::Kernel;
use crate::Error;

/// N.
pub(super) const DEGREE: usize = 8192;
/// The factors of q: the three largest primes below 2^48 that are 1 mod 2N.
pub(super) const MODULI: [u64; 3] = [0xffff_ffff_c001, 0xffff_fffd_8001, 0xffff_fffa_0001];
/// P, the next such prime. Only a packing key is modulo q·P.
pub(super) const SPECIAL: u64 = 0xffff_fff0_0001;
pub(super) const ALL_MODULI: [u64; 4] = [MODULI[0], MODULI[1], MODULI[2], SPECIAL];
/// Of the centred binomial distribution that secrets and errors come from.
pub(super) const VARIANCE: usize = 10;

/// A number mod q.
pub(super) type Residues = [u64; 3];
pub(super) type Seed = [u8; 32];

pub(super) struct Ring {
    parameters: OnceLock<Arc<BfvParameters>>,
    context: Arc<Context>,
    /// What the packing runs on.
    pub kernel: Kernel,
}

impl Ring {
    pub fn new() -> Result<Self, Error> {
        Self::with_kernel(Kernel::chosen()?)
    }

    pub fn with_kernel(kernel: Kernel) -> Result<Self, Error> {
        Ok(Self {
            parameters: OnceLock::new(),
            context: Context::new_arc(&MODULI, DEGREE).map_err(Error::internal)?,
            kernel,
        })
    }

    /// What `fhe` needs to make a key. They take far longer to make than the rest, so
    /// they wait until a party owns a key.
    pub fn parameters(&self) -> Result<&Arc<BfvParameters>, Error> {
        if let Some(parameters) = self.parameters.get() {
            return Ok(parameters);
        }
        let parameters = BfvParametersBuilder::new()
            .set_degree(DEGREE)
            .set_moduli(&MODULI)
            .set_variance(VARIANCE)
            .set_plaintext_modulus(2)
            .build_arc()
            .map_err(Error::internal)?;
        Ok(self.parameters.get_or_init(|| parameters))
    }

    pub fn moduli(&self) -> &[Modulus] {
        self.context.moduli_operators()
    }

    /// A number below 2^111 in size, mod q, in constant time.
    pub fn residues(&self, number: i128) -> Residues {
        std::array::from_fn(|i| {
            // Adding a large multiple of the modulus makes the number positive.
            let positive = (u128::from(MODULI[i]) << 64).wrapping_add_signed(number);
            self.moduli()[i].reduce_u128(positive)
        })
    }

    pub fn add(&self, a: Residues, b: Residues) -> Residues {
        std::array::from_fn(|i| self.moduli()[i].add(a[i], b[i]))
    }

    pub fn zero(&self) -> Zeroizing<Poly> {
        Zeroizing::new(Poly::zero(&self.context, Representation::Ntt))
    }

    /// The uniform polynomial that a block's seed stands for.
    pub fn expand(&self, seed: Seed) -> Poly {
        Poly::random_from_seed(&self.context, Representation::Ntt, seed)
    }

    /// A fresh secret or error.
    pub fn small(&self, rng: &mut dyn CryptoRng) -> Result<Zeroizing<Poly>, Error> {
        self.small_as(Representation::Ntt, rng)
    }

    pub fn small_as(
        &self,
        form: Representation,
        mut rng: &mut dyn CryptoRng,
    ) -> Result<Zeroizing<Poly>, Error> {
        let poly = Poly::small(&self.context, form, VARIANCE, &mut rng);
        poly.map(Zeroizing::new).map_err(Error::internal)
    }

    pub fn signed(&self, coefficients: &[i64]) -> Result<Zeroizing<Poly>, Error> {
        let basis = Representation::PowerBasis;
        to_ntt(Poly::try_convert_from(
            coefficients,
            &self.context,
            false,
            basis,
        ))
    }

    /// The polynomial with these N reduced coefficients.
    pub fn reduced(&self, coefficients: &[Residues]) -> Result<Zeroizing<Poly>, Error> {
        let rows: Vec<u64> = (0..MODULI.len())
            .flat_map(|i| coefficients.iter().map(move |residues| residues[i]))
            .collect();
        let basis = Representation::PowerBasis;
        to_ntt(Poly::try_convert_from(rows, &self.context, false, basis))
    }
}

fn to_ntt(poly: fhe_math::Result<Poly>) -> Result<Zeroizing<Poly>, Error> {
    let mut poly = Zeroizing::new(poly.map_err(Error::internal)?);
    poly.change_representation(Representation::Ntt);
    Ok(poly)
}

/// The coefficients, from X^0 up.
pub(super) fn coefficients(poly: &Poly) -> Zeroizing<Vec<Residues>> {
    table(poly)
}

/// The coefficients of a polynomial that has K moduli.
pub(super) fn table<const K: usize>(poly: &Poly) -> Zeroizing<Vec<[u64; K]>> {
    let mut poly = Zeroizing::new(poly.clone());
    poly.change_representation(Representation::PowerBasis);
    let table = poly.coefficients();
    let at = |j: usize| std::array::from_fn(|i| table[[i, j]]);
    Zeroizing::new((0..DEGREE).map(at).collect())
}

/// The constant coefficient of a · b.
pub(super) fn constant_of_product(a: &Poly, b: &Poly) -> Residues {
    coefficients(&Zeroizing::new(a * b))[0]
}
