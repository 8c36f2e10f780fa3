#![doc = include_str!("../README.md")]

pub mod channel;
mod error;
#[cfg(feature = "gc")]
mod garbled;
mod hashdh;
pub mod kernel;
mod prf;
mod shuffle;
mod tag;

pub use error::Error;
#[cfg(feature = "gc")]
pub use garbled::GarbledAes;
pub use hashdh::HashDh;
pub use prf::{Durprf, Evaluated, Input, Tags};
/// The version of `rand_core` whose `CryptoRng` this API takes.
pub use rand_core;
pub use shuffle::{random_below, shuffle};
pub use tag::{Tag, TagWidth};
