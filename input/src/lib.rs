#![doc = include_str!("../README.md")]

mod amount;
mod currency;
mod error;
mod file;
mod format;
mod load;
mod merge;
mod names;
mod remark;
pub mod source;
mod time;
mod values;

pub use amount::plain_amount;
pub use error::Error;
pub use file::{FileSource, is_containing_panic};
pub use format::{Encoding, Escape, Format, Mark, parse_code_page, parse_delimiter};
#[doc(hidden)]
pub use load::cluster;
pub use load::{
    Columns, Counts, EventColumns, IdentifierSpec, KeyProfile, LevelProfile, Loaded, Mapping,
    Progress, RowFilter, Settings, ValueSource, campaign_name, load, load_best_fit,
    load_with_progress, no_repeats,
};
pub use names::same_name;
pub use remark::Remark;
pub use source::Source;
pub use time::{CalendarUnit, DateOrder, Period, Timezone};
/// The crate whose terms and records this one takes and gives.
pub use waterfall;
pub use waterfall_phrase::{Line, Phrase, Setting, counted, decimal, phrase};
