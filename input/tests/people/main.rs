//! People, identifiers and orders, from the text of a file to the answer in the clear.
#![allow(clippy::unwrap_used)]

mod fixture;
mod keys;
mod kinds;
mod orders;
mod per_person;
mod phones;
