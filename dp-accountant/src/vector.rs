//! The discrete Gaussian mechanism for a vector.

use rand_core::CryptoRng;

use crate::gaussian::MAX_SIGMA_BITS;
use crate::{Error, sample, smoothing};

/// Independent integer noise x for each coordinate of an integer vector, with P(x) proportional to
/// e^(-x²/2σ²). One person can move the vector by at most a known L2 norm, its sensitivity.
///
/// The cost in privacy is the same for any number of coordinates up to 2^48.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VectorGaussian {
    squared_sensitivity: u128,
    variance: u128,
}

impl VectorGaussian {
    /// The smallest σ². The proof of privacy sets 4 aside, and needs something to be left.
    pub const MIN_VARIANCE: u128 = smoothing::VARIANCE + 1;

    /// Noise with σ² = `variance`, or [`VectorGaussian::MIN_VARIANCE`] if that is more.
    ///
    /// # Errors
    /// If `squared_sensitivity` is 0, or σ is above 2^56.
    pub fn new(squared_sensitivity: u128, variance: u128) -> Result<Self, Error> {
        if squared_sensitivity == 0 {
            return Err(Error::Zero("a vector's squared norm"));
        }
        if variance > 1 << (2 * MAX_SIGMA_BITS) {
            return Err(Error::TooMuchNoise);
        }
        Ok(Self {
            squared_sensitivity,
            variance: variance.max(Self::MIN_VARIANCE),
        })
    }

    /// The square of the largest L2 norm by which one person can move the vector.
    pub fn squared_sensitivity(&self) -> u128 {
        self.squared_sensitivity
    }

    /// σ² of one coordinate, exactly.
    pub fn variance(&self) -> u128 {
        self.variance
    }

    /// σ of one coordinate.
    pub fn sigma(&self) -> f64 {
        (self.variance as f64).sqrt()
    }

    /// A margin that the sum of `draws` independent draws stays within at least 95% of the time.
    /// It is within 1/2 of 1.96 times the sum's standard deviation, and saturates at `u64::MAX`.
    pub fn margin(&self, draws: u32) -> u64 {
        // With σ² ≥ 5, the sum is a discrete Gaussian to far more digits than matter here. The
        // density is convex in the tail, so the integers above m weigh less than the reals above
        // m + 1/2.
        let deviation = self.sigma() * f64::from(draws).sqrt();
        (1.96 * deviation - 0.5).ceil() as u64
    }

    /// A size that one draw passes with probability below 2^-180: 16σ, and at most 2^60.
    pub fn limit(&self) -> u64 {
        (16.0 * self.sigma()).ceil() as u64
    }

    /// The noise for one coordinate, drawn as by [`Gaussian::sample`](crate::Gaussian::sample).
    /// Every coordinate needs its own draw.
    ///
    /// The time that it takes depends on the result, so draw before anyone is watching the clock.
    pub fn sample(&self, rng: &mut dyn CryptoRng) -> i64 {
        sample::gaussian(8 * self.variance, rng)
    }

    /// The same noise, for someone who can move the vector by another norm.
    pub(crate) fn moved(&self, squared_sensitivity: u128) -> Self {
        Self {
            squared_sensitivity,
            ..*self
        }
    }

    /// Sensitivity²/σ² of a continuous Gaussian that is no more private: see [`smoothing`].
    pub(crate) fn cost(&self) -> f64 {
        self.squared_sensitivity as f64 / (self.variance - smoothing::VARIANCE) as f64
    }
}
