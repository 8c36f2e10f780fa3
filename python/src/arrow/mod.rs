//! Arrow data, to and from Python. It reads as the same data in a Parquet file does.

mod capsule;
mod cells;
mod columns;
mod export;
mod source;

pub use capsule::{batches, take_stream};
pub use export::ArrowTable;
pub use source::ArrowSource;
