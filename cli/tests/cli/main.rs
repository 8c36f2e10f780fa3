//! The built command, as a user runs it.
#![allow(clippy::unwrap_used)]

mod campaigns;
mod cases;
mod check;
mod commands;
mod declared;
mod files;
mod fixture;
mod formats;
mod kept;
mod ledger;
mod ledger_reports;
mod network;
mod only_noise;
mod people;
mod period;
mod prepared;
mod privacy;
mod refusals;
mod report;
mod shares;
mod stored;
mod terms_file;
mod values;
mod writers;
