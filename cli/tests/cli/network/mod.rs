//! Two real processes, on loopback.

mod attestation;
mod campaigns;
mod charges;
mod corruption;
mod faults;
mod keys;
mod ledgers;
mod meeting;
mod memory;
mod outages;
pub mod parties;
mod prepared;
mod proxies;
mod relay;
mod relay_tls;
mod resuming;
mod scheduling;
mod streams;
mod terms;
mod tries;
mod walkthrough;
mod wire;
