//! What a party learns.

/// The result of a run, as one party sees it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The matches at each level, in priority order. Both parties get the same.
    pub levels: Vec<Level>,
    /// The total of each of this party's own value columns over its matched records, with
    /// the noise that the terms call for.
    pub sums: Vec<i64>,
    /// The number of the peer's records, with its padding and without its dummies.
    pub peer_records: usize,
    /// The bytes that this party sent and received together.
    pub bytes: u64,
}

/// The records that matched on one identifier and on no earlier one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// How many of the advertiser's, dummies included.
    pub matched: usize,
    /// How many of the publisher's. This is the same number, unless repeats are kept.
    pub publisher_matched: usize,
    /// An unbiased estimate of `matched` without the dummies, which can be negative. With no
    /// differential privacy it is `matched`. [`Dummies::margin`](crate::dp::Dummies::margin) gives
    /// its 95% interval.
    pub estimate: f64,
}
