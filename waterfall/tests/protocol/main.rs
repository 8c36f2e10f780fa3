//! The two parties against each other: their answers, what they see, and how they fail.
#![allow(clippy::unwrap_used)]

mod answers;
mod failures;
mod fixture;
mod linking;
mod positions;
mod sizes;
mod spy;
