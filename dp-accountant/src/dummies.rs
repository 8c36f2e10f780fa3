//! The paper's dual-sided mechanism for a count of matches.

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use crate::convolution::Convolution;
use crate::loss::{CUTOFF, Losses};
use crate::{Composition, Error, sample};

/// Each of two parties adds τ dummies, chosen at random from a common set of 2τ.
///
/// The z dummies that both chose add to the count of matches. Even to a party that knows its own
/// choice, P(z) = C(τ, z)² / C(2τ, τ) for z from 0 to τ. That hides a change of 1 in the count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dummies {
    tau: u32,
}

impl Dummies {
    /// The most dummies that a party adds to a run, over all its levels.
    pub const MAX: u32 = 10_000_000;

    /// # Errors
    /// Unless `tau` is from 1 to [`Dummies::MAX`].
    pub fn new(tau: u32) -> Result<Self, Error> {
        match tau {
            0 => Err(Error::Zero("tau")),
            1..=Self::MAX => Ok(Self { tau }),
            _ => Err(Error::TooManyDummies),
        }
    }

    /// τ.
    pub fn tau(&self) -> u32 {
        self.tau
    }

    /// One party's choice: τ of the numbers below 2τ, in order, with every subset equally likely.
    /// It must stay secret, and serve one count only.
    pub fn choose(&self, rng: &mut dyn CryptoRng) -> Zeroizing<Vec<u32>> {
        let mut chosen = Zeroizing::new(Vec::with_capacity(self.tau as usize));
        for candidate in 0..2 * self.tau {
            let (wanted, left) = (self.tau - chosen.len() as u32, 2 * self.tau - candidate);
            if sample::bernoulli(wanted.into(), left.into(), rng) {
                chosen.push(candidate);
            }
        }
        chosen
    }

    /// The mean of z, which is τ/2. A count less this is an unbiased estimate.
    pub fn mean(&self) -> f64 {
        f64::from(self.tau) / 2.0
    }

    /// The standard deviation of z, which is close to sqrt(τ/8).
    pub fn deviation(&self) -> f64 {
        self.mean() / f64::from(2 * self.tau - 1).sqrt()
    }

    /// The smallest margin for which the total of `counts` estimates is within that margin of the
    /// truth at least 95% of the time.
    pub fn margin(&self, counts: u8) -> f64 {
        if counts == 0 {
            return 0.0;
        }
        let weights = self.weights();
        let total: f64 = weights.iter().map(|weight| weight.1).sum();
        let masses = weights.iter().map(|&(z, w)| (i64::from(z), w / total));
        let span = (weights.len() as f64 * f64::from(counts).sqrt()) as usize + usize::from(counts);
        let sum = Convolution::new(span, [(masses, counts.into())]);

        let twice_mean = i64::from(self.tau) * i64::from(counts);
        let (mut low, mut high) = (twice_mean / 2, (twice_mean + 1) / 2);
        let mut covered = sum.mass(low) + if high > low { sum.mass(high) } else { 0.0 };
        while covered < 0.95 {
            (low, high) = (low - 1, high + 1);
            covered += sum.mass(low) + sum.mass(high);
        }
        (high - low) as f64 / 2.0
    }

    /// The exact privacy profile of one count: the smallest δ for this ε, rounded up in its ninth
    /// digit, and never below 10^-36.
    pub fn delta(&self, epsilon: f64) -> f64 {
        let once = Composition::new().with_counts(self, 1);
        once.map_or(1.0, |once| once.delta(epsilon))
    }

    /// A neighbour's count is 1 higher, so the loss at z is ln(P(z) / P(z - 1)), and infinite at 0.
    /// P is symmetric, so a count that is 1 lower has the same losses.
    pub(crate) fn losses(&self) -> Losses {
        let loss = |z: u32| 2.0 * (f64::from(self.tau - z + 1) / f64::from(z)).ln();
        let outputs = self.weights().into_iter();
        Losses::new(outputs.map(|(z, weight)| (loss(z), weight)).collect())
    }

    /// Each z with P(z) relative to the likeliest, from the middle outwards.
    fn weights(&self) -> Vec<(u32, f64)> {
        let (mut weights, mut weight) = (Vec::new(), 1.0);
        for z in self.tau.div_ceil(2)..=self.tau {
            weights.push((z, weight));
            if 2 * z > self.tau {
                weights.push((self.tau - z, weight));
            }
            weight *= (f64::from(self.tau - z) / f64::from(z + 1)).powi(2);
            if weight < CUTOFF {
                break;
            }
        }
        weights
    }
}
