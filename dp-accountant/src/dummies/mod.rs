//! The mechanisms for a count of matches.

mod lists;
mod overlap;

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use crate::convolution::Convolution;
use crate::loss::Losses;
use crate::{Composition, Error, Gaussian};
use lists::Lists;

/// Totals of noise that are this many deviations apart are never both likely enough to matter.
const SPAN_DEVIATIONS: f64 = 30.0;

/// Each of two parties adds τ dummies, which have numbers below 2τ. The z dummies that both chose add
/// to the count of matches. That hides a change of 1 in the count, even from a party that knows its
/// own choice.
///
/// - In the paper's mechanism each chooses at random, so P(z) = C(τ, z)² / C(2τ, τ) for z from 0 to τ.
///   For noise of σ, τ is 8σ².
/// - With [Gaussian dummies](crate::Workload::with_gaussian_dummies), z is τ/2 plus a draw of each
///   party's, which is clamped to ±τ/4. For draws of σ, τ is about 24σ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dummies {
    tau: u32,
    /// The paper's mechanism has none.
    lists: Option<Lists>,
}

/// Which of the two parties is choosing its dummies. They must be on different sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Either party.
    First,
    /// The other one.
    Second,
}

impl Dummies {
    /// The most dummies that a party adds to a run, over all its levels.
    pub const MAX: u32 = 10_000_000;

    /// The paper's mechanism.
    ///
    /// # Errors
    /// Unless `tau` is from 1 to [`Dummies::MAX`].
    pub fn new(tau: u32) -> Result<Self, Error> {
        match tau {
            0 => Err(Error::Zero("tau")),
            1..=Self::MAX => Ok(Self { tau, lists: None }),
            _ => Err(Error::TooManyDummies),
        }
    }

    /// Gaussian dummies with σ² = `eighths`/8, and so few that their clamp adds at most `chance` to δ if
    /// the count moves by up to `furthest`.
    pub(crate) fn gaussian(eighths: u32, furthest: u32, chance: f64) -> Result<Self, Error> {
        let lists = Lists::new(eighths, furthest, chance)?;
        Ok(Self {
            tau: lists.tau(),
            lists: Some(lists),
        })
    }

    /// τ.
    pub fn tau(&self) -> u32 {
        self.tau
    }

    /// For Gaussian dummies, each party's draw before it is clamped.
    pub fn noise(&self) -> Option<Gaussian> {
        self.lists.map(|lists| lists.noise)
    }

    /// One party's choice under the paper's mechanism: τ of the numbers below 2τ, in order, with every
    /// subset equally likely. It must stay secret, and serve one count only.
    ///
    /// # Panics
    /// For Gaussian dummies, which need [`Dummies::choose_as`].
    pub fn choose(&self, rng: &mut dyn CryptoRng) -> Zeroizing<Vec<u32>> {
        assert!(self.lists.is_none(), "Gaussian dummies need a side");
        self.choose_as(Side::First, rng)
    }

    /// One party's choice under either mechanism: τ different numbers below 2τ. It must stay secret,
    /// and serve one count only. Nothing that the peer sees may subtract it from the count.
    ///
    /// The time that it takes depends on the result, so draw before anyone is watching the clock.
    pub fn choose_as(&self, side: Side, rng: &mut dyn CryptoRng) -> Zeroizing<Vec<u32>> {
        let mut chosen = Zeroizing::new(Vec::with_capacity(self.tau as usize));
        match self.lists {
            Some(lists) => lists.choose(side, &mut chosen, rng),
            None => overlap::choose(self.tau, &mut chosen, rng),
        }
        chosen
    }

    /// The mean of z, which is τ/2. A count less this is an unbiased estimate.
    pub fn mean(&self) -> f64 {
        f64::from(self.tau) / 2.0
    }

    /// The standard deviation of z. It is close to sqrt(τ/8), or for Gaussian dummies to σ·√2.
    pub fn deviation(&self) -> f64 {
        match self.lists {
            Some(lists) => lists.deviation(),
            None => overlap::deviation(self.tau),
        }
    }

    /// The smallest margin for which the total of `counts` estimates is within that margin of the
    /// truth at least 95% of the time.
    pub fn margin(&self, counts: u8) -> f64 {
        if counts == 0 {
            return 0.0;
        }
        let (weights, draws) = match self.lists {
            Some(lists) => (lists.weights(), 2 * u64::from(counts)),
            None => (overlap::weights(self.tau), counts.into()),
        };
        let total: f64 = weights.iter().map(|weight| weight.1).sum();
        let masses = weights.iter().map(|&(z, w)| (i64::from(z), w / total));
        let span = SPAN_DEVIATIONS * self.deviation() * f64::from(counts).sqrt();
        let sum = Convolution::new(span as usize + draws as usize, [(masses, draws)]);

        let twice_mean = i64::from(self.tau) * i64::from(counts);
        let (mut low, mut high) = (twice_mean / 2, (twice_mean + 1) / 2);
        let mut covered = sum.mass(low) + if high > low { sum.mass(high) } else { 0.0 };
        while covered < 0.95 {
            (low, high) = (low - 1, high + 1);
            covered += sum.mass(low) + sum.mass(high);
        }
        (high - low) as f64 / 2.0
    }

    /// The privacy profile of one count. For the paper's mechanism it is exact: the smallest δ for
    /// this ε, rounded up in its ninth digit, and never below 10^-36.
    pub fn delta(&self, epsilon: f64) -> f64 {
        let once = Composition::new().with_counts(self, 1);
        once.map_or(1.0, |once| once.delta(epsilon))
    }

    /// The losses of one count that moves `by` so much, and what its clamp adds to δ. The noise is
    /// log-concave, so no smaller move has a larger δ at any ε.
    pub(crate) fn losses(&self, by: u32) -> (Losses, f64) {
        match self.lists {
            Some(lists) => lists.losses(by),
            None => (overlap::losses(self.tau, by), 0.0),
        }
    }
}
