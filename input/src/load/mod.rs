//! From a source of rows to records.
//!
//! A misread would show only as a lower match rate, which nobody can debug. So a table either reads
//! as its author meant, or gives a message that names the place and the setting that settles it.
//! Messages never quote a cell.

mod causes;
#[doc(hidden)]
pub mod cluster;
mod columns;
mod counts;
mod crowds;
mod events;
mod faults;
mod fields;
mod filter;
mod finish;
mod fit;
mod grouped;
mod guess;
mod headings;
mod identifiers;
mod level;
mod loader;
mod orders;
mod regions;
mod settings;
mod spec;
mod summary;
mod tell_tales;
mod unusable;
mod verdict;

pub use columns::{Columns, Mapping, ValueSource, no_repeats};
pub use counts::Counts;
pub use events::{EventColumns, campaign_name};
pub use filter::RowFilter;
pub use fit::load_best_fit;
pub use loader::{Progress, load, load_with_progress};
pub use settings::Settings;
pub use spec::IdentifierSpec;
pub use summary::{LevelProfile, Loaded};
