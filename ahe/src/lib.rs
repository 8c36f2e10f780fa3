#![doc = include_str!("../README.md")]

mod bfv;
mod error;
mod rows;
mod scheme;

pub use bfv::Bfv;
pub use error::Error;
/// The version of `rand_core` whose `CryptoRng` this API takes.
pub use rand_core;
pub use rows::MAX_ROW_WORDS;
pub use scheme::{Packer, PublicKey, RowPacker, Scheme, SecretKey, Shared};
