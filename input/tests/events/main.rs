//! Event logs for campaign reports, from the text of a file to its events.
#![allow(clippy::unwrap_used)]

mod fixture;
mod orders;
mod period;
mod publisher;
mod times;
mod zones;
