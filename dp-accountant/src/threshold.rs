//! Names that are released only if enough people have them.
//!
//! A person who has k names gives each of them ⌊U/√k⌋ *votes*, so they move the vector of votes by an L2
//! norm of at most U. A name that has votes is released if they pass a level once noise is added.
//!
//! Among the names that have votes on both neighbours, that is a vector release. Any other name has
//! votes only from the few people who differ. The level is so high that the chance of any such name
//! passing is within what the release may add to δ, as for a [`clamp`].

use rand_core::CryptoRng;

use crate::{VectorGaussian, clamp};

/// U, the votes of a person who has one name.
pub(crate) const VOTES: u64 = 1 << 10;

/// A noisy test of whether enough people have a name. It comes from a [`Reserve`](crate::Reserve).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Threshold {
    noise: VectorGaussian,
    level: u64,
}

impl Threshold {
    /// With the lowest level that any of so many `names`, which only so many `people` have, pass with at
    /// most this `chance`.
    pub(crate) fn new(noise: VectorGaussian, names: u32, people: u32, chance: f64) -> Self {
        let reach = clamp::reach(noise.variance() as f64, chance / f64::from(names));
        Self {
            noise,
            level: u64::from(people) * VOTES + reach,
        }
    }

    /// What a person who has so many different `names` gives to each.
    pub fn votes_for_each(names: usize) -> u64 {
        (VOTES * VOTES / names.max(1) as u64).isqrt()
    }

    /// The noise on a name's votes.
    pub fn noise(&self) -> &VectorGaussian {
        &self.noise
    }

    /// The votes that a name needs, with its noise.
    pub fn level(&self) -> u64 {
        self.level
    }

    /// How many people, who have no other name, give a name an even chance.
    pub fn people(&self) -> u64 {
        self.level.div_ceil(VOTES)
    }

    /// Whether a name with so many `votes` is released. Each name needs its own draw.
    ///
    /// The time that it takes depends on the noise, so draw before anyone is watching the clock.
    pub fn passes(&self, votes: u64, rng: &mut dyn CryptoRng) -> bool {
        let noisy = votes.saturating_add_signed(self.noise.sample(rng));
        votes > 0 && noisy >= self.level
    }
}
