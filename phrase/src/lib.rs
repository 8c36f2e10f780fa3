#![doc = include_str!("../README.md")]

mod line;
mod phrase;
mod setting;
mod terms;
mod words;

pub use line::Line;
pub use phrase::Phrase;
pub use setting::Setting;
pub use words::{counted, decimal};
