#![doc = include_str!("../README.md")]

mod amount;
mod currency;
mod error;
mod file;
mod format;
mod line;
mod load;
mod merge;
mod names;
mod phrase;
mod remark;
mod setting;
pub mod source;
mod time;
mod values;
mod words;

pub use amount::plain_amount;
pub use error::Error;
pub use file::{FileSource, is_containing_panic};
pub use format::{Encoding, Escape, Format, Mark, parse_code_page, parse_delimiter};
pub use line::Line;
pub use load::*;
pub use names::same_name;
pub use phrase::Phrase;
pub use remark::Remark;
pub use setting::Setting;
pub use source::Source;
pub use time::{DateOrder, ParseTimezoneError, Timezone};
/// The crate whose terms and records this one takes and gives.
pub use waterfall;
pub use words::{counted, decimal};
