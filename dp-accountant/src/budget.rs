//! The guarantee to be met.

use crate::Error;

/// An (ε, δ) of differential privacy. The default is ε = 1 and δ = 10^-7.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget {
    epsilon: f64,
    delta: f64,
}

impl Budget {
    /// The largest ε.
    pub const MAX_EPSILON: f64 = 100.0;
    /// The smallest δ.
    pub const MIN_DELTA: f64 = 1e-20;

    /// # Errors
    /// Unless 0 < ε ≤ [`Budget::MAX_EPSILON`] and [`Budget::MIN_DELTA`] ≤ δ < 1.
    pub fn new(epsilon: f64, delta: f64) -> Result<Self, Error> {
        if !(epsilon > 0.0 && epsilon <= Self::MAX_EPSILON) {
            return Err(Error::Epsilon);
        }
        if !(Self::MIN_DELTA..1.0).contains(&delta) {
            return Err(Error::Delta);
        }
        Ok(Self { epsilon, delta })
    }

    /// ε.
    pub fn epsilon(&self) -> f64 {
        self.epsilon
    }

    /// δ.
    pub fn delta(&self) -> f64 {
        self.delta
    }
}

/// An (ε, δ) that some releases have been shown to meet. It may be beyond what a [`Budget`] can be, and
/// ε may even be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Guarantee {
    epsilon: f64,
    delta: f64,
}

impl Guarantee {
    pub(crate) fn new(epsilon: f64, delta: f64) -> Self {
        Self { epsilon, delta }
    }

    /// ε.
    pub fn epsilon(&self) -> f64 {
        self.epsilon
    }

    /// δ.
    pub fn delta(&self) -> f64 {
        self.delta
    }
}

impl From<Budget> for Guarantee {
    fn from(budget: Budget) -> Self {
        Self::new(budget.epsilon, budget.delta)
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            epsilon: 1.0,
            delta: 1e-7,
        }
    }
}
