//! A part of the budget for releases that are chosen during a run.

use crate::split::Share;
use crate::threshold::VOTES;
use crate::{Error, OneSidedGaussian, Threshold, VectorGaussian};

/// What each run may spend on Gaussian releases whose sensitivities are not known beforehand. One
/// may depend on the result of another, and each run may make different ones.
///
/// A release spends all of a reserve, so [divide](Reserve::part) it first. The releases that one person
/// can move in one run must together take at most the whole, and have at most 2^48 coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reserve {
    pub(crate) share: Share,
    /// What a clamp or a threshold may add to δ.
    pub(crate) clamped: f64,
}

impl Reserve {
    /// `weight` out of `weights` of it.
    ///
    /// # Errors
    /// If the weight is 0, or more than the whole.
    pub fn part(&self, weight: u32, weights: u32) -> Result<Self, Error> {
        if weight > weights {
            return Err(Error::Reserve);
        }
        Ok(Self {
            share: self.share.part(weight, weights.into())?,
            clamped: self.clamped * f64::from(weight) / f64::from(weights),
        })
    }

    /// Noise for an integer vector that one record can move by an L2 norm of at most sqrt(`squared_norm`).
    ///
    /// # Errors
    /// If the norm is 0, or σ would be above 2^56.
    pub fn vector(&self, squared_norm: u128) -> Result<VectorGaussian, Error> {
        self.share.noise(squared_norm)
    }

    /// Noise that is never negative, for a total that one record can move by at most `sensitivity`. Its
    /// clamp adds no more to δ if up to so many `records` change at once.
    ///
    /// # Errors
    /// As [`Reserve::vector`].
    pub fn one_sided(&self, sensitivity: u32, records: u32) -> Result<OneSidedGaussian, Error> {
        let noise = self.vector(u128::from(sensitivity).pow(2))?;
        let furthest = u64::from(sensitivity) * u64::from(records.max(1));
        Ok(OneSidedGaussian::new(furthest, noise, self.clamped))
    }

    /// A threshold for a table that has at most so many `names`, when one record is added or removed.
    /// It adds no more to δ if up to so many `records` change at once.
    ///
    /// # Errors
    /// As [`Reserve::vector`].
    pub fn threshold(&self, names: u32, records: u32) -> Result<Threshold, Error> {
        let noise = self.vector(u128::from(VOTES).pow(2))?;
        Ok(Threshold::new(
            noise,
            names.max(1),
            records.max(1),
            self.clamped,
        ))
    }
}
