//! The search for τ.

use std::fmt;

use crate::split::{Split, WeightedVector};
use crate::{Budget, Composition, Dummies, Error, Gaussian, VectorGaussian};

/// δ ripples as τ grows: at ε = 1, one count meets 10^-7 with τ = 179 but not with 180. A ripple
/// is worth two or three dummies, so the search ends after this many misses in a row.
const RIPPLE: u32 = 6;

/// How the counts of one run's levels add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Accounting {
    /// One record can move the count of every level by 1, so each level is a release.
    #[default]
    Sequential,
    /// The PrivacyGo paper's parallel composition: a run's counts are one release. With several
    /// levels this understates ε, even for a record that has one identifier: its match takes a
    /// record of the other table away from the later levels, and so moves their counts too.
    Paper,
}

impl fmt::Display for Accounting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Sequential => "sequential",
            Self::Paper => "paper",
        })
    }
}

/// All that one budget has to cover: some runs, each with a count for every level, some sums and
/// some vectors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Workload {
    levels: u32,
    runs: u32,
    accounting: Accounting,
    bounds: Vec<u64>,
    split: Split,
}

/// Mechanisms that keep a [`Workload`] within its [`Budget`].
#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    dummies: Dummies,
    noise: Vec<Gaussian>,
    vector_noise: Vec<VectorGaussian>,
    delta: f64,
}

impl Workload {
    /// One run of `levels` counts and nothing else, under sequential accounting.
    pub fn new(levels: u32) -> Self {
        Self {
            levels,
            runs: 1,
            accounting: Accounting::default(),
            bounds: Vec::new(),
            split: Split::default(),
        }
    }

    /// Sets the number of runs.
    #[must_use]
    pub fn with_runs(self, runs: u32) -> Self {
        Self { runs, ..self }
    }

    /// Sets how the levels add up.
    #[must_use]
    pub fn with_accounting(self, accounting: Accounting) -> Self {
        Self { accounting, ..self }
    }

    /// Adds to each run a sum that one record can move by at most `bound`.
    #[must_use]
    pub fn with_sum(mut self, bound: u64) -> Self {
        self.bounds.push(bound);
        self
    }

    /// Adds to each run an integer vector that one record can move by an L2 norm of at most
    /// sqrt(`squared_norm`). The vectors divide their share of the budget in proportion to `weight`.
    #[must_use]
    pub fn with_vector(mut self, squared_norm: u128, weight: u32) -> Self {
        self.split.vectors.push(WeightedVector {
            squared_norm,
            weight,
        });
        self
    }

    /// Sets the part of the budget that the vectors get together, from 1 to 99 percent. The default
    /// is 75. It is measured as sensitivity²/σ² added up, where a count or a sum costs 8/τ. A
    /// workload without vectors gives the whole budget to its counts and sums.
    #[must_use]
    pub fn with_vector_share(mut self, percent: u8) -> Self {
        self.split.percent = percent;
        self
    }

    /// Searches for the smallest τ at which all releases together meet `budget`, when each sum has
    /// σ = bound · sqrt(τ/8) and the vectors have their share. The τ that is returned has itself
    /// been checked.
    ///
    /// # Errors
    /// If the levels, the runs, a bound, a norm or a weight is 0, the vectors' share is out of
    /// range, or the workload passes a limit of this crate.
    pub fn calibrate(&self, budget: Budget) -> Result<Calibration, Error> {
        if self.levels == 0 {
            return Err(Error::Zero("the number of levels"));
        }
        if self.runs == 0 {
            return Err(Error::Zero("the number of runs"));
        }
        // Noise that cannot be drawn at one τ cannot be drawn at any above it.
        let meets = |tau: u32| match self.at(tau, budget) {
            Err(Error::TooMuchNoise) => Ok(true),
            tried => tried.map(|tried| tried.delta <= budget.delta()),
        };
        let (mut low, mut high) = (0, Dummies::MAX / self.levels);
        if high == 0 || !meets(high)? {
            return Err(Error::TooManyDummies);
        }
        while high - low > 1 {
            let middle = (u64::from(low) * u64::from(high)).isqrt() as u32;
            let middle = middle.clamp(low + 1, high - 1);
            *(if meets(middle)? { &mut high } else { &mut low }) = middle;
        }
        while low > 1 && high - low < RIPPLE {
            low -= 1;
            if meets(low)? {
                high = low;
            }
        }
        self.at(high, budget)
    }

    fn at(&self, tau: u32, budget: Budget) -> Result<Calibration, Error> {
        let dummies = Dummies::new(tau)?;
        let noise = self.bounds.iter().map(|&bound| Gaussian::new(bound, tau));
        let noise: Vec<Gaussian> = noise.collect::<Result<_, _>>()?;
        let counts = match self.accounting {
            Accounting::Sequential => u64::from(self.levels),
            Accounting::Paper => 1,
        };
        let vector_noise = self.split.noise(tau, counts + noise.len() as u64)?;
        let runs = u64::from(self.runs);
        let mut all = Composition::new().with_counts(&dummies, runs * counts)?;
        for sum in &noise {
            all = all.with_sums(sum, runs)?;
        }
        for vector in &vector_noise {
            all = all.with_vectors(vector, runs)?;
        }
        Ok(Calibration {
            dummies,
            noise,
            vector_noise,
            delta: all.delta(budget.epsilon()),
        })
    }
}

impl Calibration {
    /// The mechanism for every level's count.
    pub fn dummies(&self) -> &Dummies {
        &self.dummies
    }

    /// The mechanism for each sum, in the workload's order.
    pub fn noise(&self) -> &[Gaussian] {
        &self.noise
    }

    /// The mechanism for each vector, in the workload's order.
    pub fn vector_noise(&self) -> &[VectorGaussian] {
        &self.vector_noise
    }

    /// The δ that is reached at the budget's ε. It is at most the budget's.
    pub fn delta(&self) -> f64 {
        self.delta
    }
}
