//! Gaussian dummies. With s the reach, the numbers below 8s are four lists of 2s:
//!
//! | list | the first side takes | the second side takes |
//! | --- | --- | --- |
//! | 0 | s + z₁ | all |
//! | 1 | all | s + z₂ |
//! | 2 | s - z₁ | none |
//! | 3 | none | s - z₂ |
//!
//! So each side adds 4s, and 2s + z₁ + z₂ match. A side knows its own draw, and the other's hides the
//! count from it.

use rand_core::CryptoRng;

use super::{Dummies, Side};
use crate::loss::Losses;
use crate::{Error, Gaussian, clamp};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Lists {
    /// A side's z, before it is clamped to ±`reach`.
    pub noise: Gaussian,
    reach: u32,
}

impl Lists {
    /// With σ² = `eighths`/8, and the shortest lists whose clamp adds at most `chance` to δ if the count
    /// moves by up to `furthest`.
    pub fn new(eighths: u32, furthest: u32, chance: f64) -> Result<Self, Error> {
        let noise = Gaussian::new(1, eighths)?;
        let reach = clamp::reach(noise.variance(), chance / 2.0) + u64::from(furthest.max(1) - 1);
        let reach = u32::try_from(reach)
            .ok()
            .filter(|&it| it <= Dummies::MAX / 4);
        let reach = reach.ok_or(Error::TooManyDummies)?;
        Ok(Self { noise, reach })
    }

    pub fn tau(&self) -> u32 {
        4 * self.reach
    }

    /// Appends one side's τ numbers.
    pub fn choose(&self, side: Side, chosen: &mut Vec<u32>, rng: &mut dyn CryptoRng) {
        let length = 2 * self.reach;
        let matching = self.matching(self.noise.sample(rng));
        let (own, side) = (side as u32 * length, side as u32);
        let peers = (1 - side) * length;
        let unmatched = |place: u32| u32::from(place >= matching) * 2 * length;
        chosen.extend((0..length).map(|place| own + place + unmatched(place)));
        chosen.extend(peers..peers + length);
    }

    /// s + z.
    fn matching(&self, draw: i64) -> u32 {
        let reach = i64::from(self.reach);
        (reach + draw.clamp(-reach, reach)) as u32
    }

    /// Each s + z of one side, with its probability relative to that of s.
    pub fn weights(&self) -> Vec<(u32, f64)> {
        let mut weights = Vec::from_iter((0..=2 * self.reach).map(|matching| (matching, 0.0)));
        let limit = self.noise.limit() as i64;
        for draw in -limit..=limit {
            let weight = (-(draw as f64).powi(2) / (2.0 * self.noise.variance())).exp();
            weights[self.matching(draw) as usize].1 += weight;
        }
        weights
    }

    /// Of both draws together.
    pub fn deviation(&self) -> f64 {
        let (mut total, mut squares) = (0.0, 0.0);
        for (matching, weight) in self.weights() {
            total += weight;
            squares += weight * f64::from(matching.abs_diff(self.reach)).powi(2);
        }
        (2.0 * squares / total).sqrt()
    }

    /// The losses without the clamp, and what the [`clamp`] adds to δ. A neighbour's count differs `by`
    /// at most so much, so every draw that is at least that far from both ends is plain.
    pub fn losses(&self, by: u32) -> (Losses, f64) {
        let near_an_end = match (self.reach + 1).saturating_sub(by) {
            0 => 1.0,
            reach => 2.0 * clamp::tail(self.noise.variance(), reach.into()),
        };
        (self.noise.losses(by), near_an_end)
    }
}
