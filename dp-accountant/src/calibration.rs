//! The noise that a search has found for a workload.

use crate::{Budget, Dummies, Gaussian, Reserve, VectorGaussian};

/// Mechanisms that keep a [`Workload`](crate::Workload) within its [`Budget`].
#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    pub(crate) budget: Budget,
    pub(crate) runs: u32,
    pub(crate) dummies: Dummies,
    pub(crate) noise: Vec<Gaussian>,
    pub(crate) vector_noise: Vec<VectorGaussian>,
    pub(crate) reserve: Option<Reserve>,
    pub(crate) is_raised: bool,
    pub(crate) delta: f64,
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

    /// What each run may spend on further releases, if the workload set any aside.
    pub fn reserve(&self) -> Option<&Reserve> {
        self.reserve.as_ref()
    }

    /// Whether τ is more than the other releases need, so as to [leave](crate::Workload::with_leftover_as_reserve)
    /// a reserve.
    pub fn is_raised(&self) -> bool {
        self.is_raised
    }

    /// The δ that is reached at the budget's ε. It is at most the budget's.
    pub fn delta(&self) -> f64 {
        self.delta
    }
}
