//! Sums, shares and rows, through the public interface.
#![allow(clippy::unwrap_used)]

mod rows;
mod shares;
mod sums;
