//! From raw cells to records: normal forms, people, several identifiers for a person, and orders.
#![allow(clippy::unwrap_used)]

mod fixture;
mod forms;
mod invariant;
mod noisy;
mod orders;
mod per_person;
mod persons;
mod phones;
