//! Noise that is never negative, for a size that must have room for the truth.

use rand_core::CryptoRng;

use crate::{VectorGaussian, clamp};

/// Integer noise max(0, shift + x), where x is a discrete Gaussian, for a total that one person can
/// move by at most a known sensitivity. It comes from a [`Reserve`](crate::Reserve).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OneSidedGaussian {
    noise: VectorGaussian,
    /// The most that a neighbour's total differs by.
    furthest: u64,
    /// An x of minus this, or below, gives an output that is not plain: see [`clamp`].
    reach: u64,
}

impl OneSidedGaussian {
    /// With the smallest shift whose clamp adds at most `chance` to δ.
    pub(crate) fn new(furthest: u64, noise: VectorGaussian, chance: f64) -> Self {
        Self {
            noise,
            furthest,
            reach: clamp::reach(noise.variance() as f64, chance),
        }
    }

    /// The noise before it is shifted and clamped.
    pub fn noise(&self) -> &VectorGaussian {
        &self.noise
    }

    /// The shift, which is also next to the mean. A draw below what a neighbour's total differs by could
    /// give a total that the neighbour cannot, so the shift is about 6σ more than that.
    pub fn shift(&self) -> u64 {
        self.furthest + self.reach - 1
    }

    /// One draw. The time that it takes depends on the result, so draw before anyone is watching the clock.
    pub fn sample(&self, rng: &mut dyn CryptoRng) -> u64 {
        self.shift().saturating_add_signed(self.noise.sample(rng))
    }

    /// What the clamp adds to δ.
    pub(crate) fn clamped(&self) -> f64 {
        clamp::tail(self.noise.variance() as f64, self.reach)
    }
}
