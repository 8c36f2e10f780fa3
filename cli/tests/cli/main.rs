//! The built command, as a user runs it.
#![allow(clippy::unwrap_used)]

mod commands;
mod files;
mod fixture;
mod ledger;
mod privacy;
mod refusals;
mod values;
