#![doc = include_str!("../README.md")]

pub mod campaign;
mod clip;
#[doc(hidden)]
pub mod cluster;
mod column;
mod combine;
#[doc(hidden)]
pub mod date;
mod error;
pub mod identifier;
mod outcome;
pub mod prepared;
mod progress;
mod protocol;
mod random;
mod records;
pub mod reference;
mod survey;
mod table;
mod terms;

pub use clip::Clipping;
pub use combine::Combine;
/// The budget that this API takes, and the mechanisms that meet it.
pub use dp_accountant as dp;
/// The PRF and channel traits that this API takes, and their implementations.
pub use durprf;
pub use error::{Error, InputError, PeerError};
pub use outcome::{Level, Outcome, Shares};
pub use progress::{Progress, Stage};
pub use protocol::{
    Agreed, Greeted, Matches, OneSided, OwnTable, Party, ReportCost, Session, Strategy, TwoSided,
};
pub use records::{DifferentTotals, Dropped, JoinedOrders, Keyed, Orders, Preparation, Records};
pub use survey::{Crowd, Survey};
pub use table::Table;
pub use terms::{Change, Difference, Duplicates, Privacy, Role, TableSize, Terms, TermsBuilder};
/// The encryption traits that this API takes, and their implementation.
pub use waterfall_ahe as ahe;
/// The channel that this API takes, the messages that go over it, and oblivious transfer.
pub use waterfall_mpc as mpc;
