#![doc = include_str!("../README.md")]

mod agreement;
mod attest;
mod backends;
mod charge;
mod check;
mod demo;
mod destination;
mod error;
mod event;
mod files;
mod input;
mod interrupt;
mod job;
mod layout;
mod ledger;
mod local;
mod logs;
mod net;
mod plan;
#[doc(hidden)]
pub mod prepared;
mod reading;
mod report;
mod room;
mod sealed;
mod shares;
mod terms;

#[cfg(feature = "attestation")]
pub use attest::dcap::{Evidence, Measurement, QuotePolicy};
pub use attest::{Attestation, Attested};
pub use charge::Charge;
pub use check::Check;
pub use demo::Demo;
pub use error::{Error, ErrorKind};
pub use event::Event;
pub use input::Input;
pub use interrupt::Interrupt;
pub use job::{DryRun, Job};
pub use layout::{fit_to_width, printable, printable_json};
pub use ledger::LedgerSummary;
pub use net::{Address, Endpoint, Fingerprint, Key, Link, Proxy};
pub use plan::Plan;
pub use prepared::Prepared;
pub use report::{
    Amount, ArmResult, Attribution, Campaign, Clipped, Comparison, Count, Experiment,
    IdentifierCount, Measured, Outcomes, Peer, Report, Spelling, Total, Truth, Verdict,
    plain_spelling,
};
pub use shares::OpenedShares;
pub use terms::{
    Arity, Audience, Clip, Form, GivenTerms, JobTerms, PerPerson, Prf, Scope, SharedColumn, Syntax,
    Term, TermsFile, ValueKind,
};
/// The protocol, whose roles and policies this API takes.
pub use waterfall;
pub use waterfall::Role;
/// The readers, whose sources and formats this API takes.
pub use waterfall_input;
pub use waterfall_input::{Format, Phrase, Setting};

/// Entry points for the fuzzers. They are not part of the API, and may change.
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing {
    pub use crate::net::receive_any_bytes as frames;
}
