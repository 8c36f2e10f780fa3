//! Dates as people write them. A date that identifies a person and the date in the time of an event
//! are both read here. This is not part of the API, and may change.

mod grammar;
pub(crate) mod order;
mod scanner;
mod written;

pub use grammar::Dialect;
pub(crate) use grammar::SEPARATORS;
pub use scanner::Scanner;
pub use written::{Readings, WrittenDate};
