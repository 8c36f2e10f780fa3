#![doc = include_str!("../README.md")]

mod agreement;
mod backends;
mod charge;
mod check;
mod demo;
mod destination;
mod error;
mod event;
mod files;
mod findings;
mod input;
mod interrupt;
mod job;
mod layout;
mod ledger;
mod local;
mod logs;
mod plan;
#[doc(hidden)]
pub mod prepared;
mod reading;
mod remote;
mod report;
mod room;
mod sealed;
mod shares;
mod terms;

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
pub use plan::Plan;
pub use prepared::Prepared;
pub use remote::notify_peer;
pub use report::{
    Amount, Cell, Clipped, ColumnKind, Count, Experiment, IdentifierCount, Measured, Peer, Report,
    ResultColumn, ResultTable, Spelling, Total, Verdict, plain_spelling,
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
pub use waterfall_link::{Address, Attestation, Attested, Endpoint, Fingerprint, Key, Link, Proxy};
#[cfg(feature = "attestation")]
pub use waterfall_link::{Evidence, Measurement, QuotePolicy};
