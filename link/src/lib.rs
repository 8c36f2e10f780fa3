#![doc = include_str!("../README.md")]

mod address;
mod attempt;
mod attest;
mod backlog;
mod connector;
mod dialer;
mod error;
mod event;
mod fault;
#[doc(hidden)]
pub mod files;
mod frame;
mod key;
mod link;
mod listener;
mod lock;
mod meet;
mod pin;
mod proxy;
mod pump;
mod reconnect;
mod refusal;
mod session;
mod state;
#[cfg(test)]
mod tests;
mod tls;
mod tunnel;

pub use address::Address;
#[cfg(feature = "attestation")]
pub use attest::dcap::{Evidence, Measurement, QuotePolicy};
pub use attest::{Attestation, Attested};
pub use error::{Error, ErrorKind};
pub use event::Event;
pub use key::{Fingerprint, Key};
pub use link::{Endpoint, Link};
pub use proxy::Proxy;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub use state::receive_any_bytes;
pub use tunnel::Tunnel;
pub use waterfall_mpc::channel::Channel;
pub use waterfall_phrase::{Phrase, Setting};
