#![doc = include_str!("../README.md")]

mod error;
pub mod identifier;
mod outcome;
mod protocol;
mod random;
mod records;
pub mod reference;
mod table;
mod terms;

/// The PRF and channel traits that this API takes, and their implementations.
pub use durprf;
pub use error::{Error, InputError, PeerError};
pub use outcome::{Level, Outcome};
pub use protocol::Party;
pub use records::{Preparation, Records};
pub use table::Table;
pub use terms::{Duplicates, Role, Terms};
/// The encryption traits that this API takes, and their implementation.
pub use waterfall_ahe as ahe;
