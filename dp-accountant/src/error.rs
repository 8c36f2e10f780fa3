//! Parameters that make no sense, or that cost too much.

use crate::{Budget, Composition, Dummies};

/// Any failure of this crate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// ε is out of range, or not a number.
    #[error("epsilon must be above 0 and at most {}", Budget::MAX_EPSILON)]
    Epsilon,
    /// δ is out of range, or not a number.
    #[error("delta must be at least {:e} and below 1", Budget::MIN_DELTA)]
    Delta,
    /// Something that cannot be zero is.
    #[error("{0} must be at least 1")]
    Zero(&'static str),
    /// Too many releases to compose.
    #[error(
        "a budget can cover at most {} counts and sums, over all its runs",
        Composition::MAX_FOLDS
    )]
    TooManyFolds,
    /// The dummies would pass [`Dummies::MAX`].
    #[error(
        "this needs more than {} dummy rows a party. Raise epsilon or delta, \
         or ask for fewer runs, identifiers or sums",
        Dummies::MAX
    )]
    TooManyDummies,
    /// The noise would not fit the sampler's integers.
    #[error("the noise on a sum would pass 2^56 units. Use a smaller bound, or a larger unit")]
    TooMuchNoise,
    /// The vectors' share of the budget is out of range.
    #[error("the vectors' share of the budget must be from 1 to 99 percent")]
    VectorShare,
    /// The reserve leaves the counts nothing, or a release asks for more than all of it.
    #[error(
        "a reserve must leave some budget to the counts, and a release can take at most all of it"
    )]
    Reserve,
    /// An influence is for another workload.
    #[error("an influence must have an entry for each sum and for each vector")]
    Influence,
}
