//! The two parties against each other: their answers, what they see, and how they fail.
#![allow(clippy::unwrap_used)]

mod answers;
mod clipping;
mod early_keys;
mod failures;
mod fixture;
mod garbled;
mod linking;
mod noise;
mod one_sided;
mod positions;
mod prepared;
mod reports;
mod seen;
mod sensitivity;
mod shares;
mod sizes;
mod spy;
mod tap;
