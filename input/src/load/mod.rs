//! From a source of rows to records.
//!
//! A misread would show only as a lower match rate, which nobody can debug. So a table either reads
//! as its author meant, or gives a message that names the place and the setting that settles it.
//! Messages never quote a cell.

mod causes;
pub mod cluster;
mod columns;
mod counts;
mod crowds;
mod event_columns;
mod events;
mod faults;
mod fields;
mod filter;
mod finish;
mod grouped;
mod guess;
mod headings;
mod identifiers;
mod keys;
mod level;
mod loader;
mod one_machine;
mod order_checks;
mod orders;
mod regions;
mod settings;
mod spec;
mod summary;
mod unusable;
mod verdict;

pub use columns::{Columns, Mapping, ValueSource, no_repeats};
pub use counts::Counts;
pub use event_columns::EventColumns;
pub use events::campaign_name;
pub use filter::RowFilter;
pub use keys::KeyProfile;
pub use one_machine::{Progress, load, load_best_fit, load_with_progress};
pub use settings::Settings;
pub use spec::IdentifierSpec;
pub use summary::{LevelProfile, Loaded};
