//! Two real processes, on loopback.

mod attestation;
mod campaigns;
mod corruption;
mod faults;
mod keys;
mod meeting;
mod outages;
mod parties;
mod proxies;
mod relay;
mod relay_tls;
mod resuming;
mod terms;
mod walkthrough;
mod wire;
