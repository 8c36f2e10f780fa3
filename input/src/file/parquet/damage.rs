//! The one message for a Parquet file that cannot be parsed.

use crate::remark::Remark;

/// The reader's own messages could quote a cell.
pub const DAMAGED: &str = "this Parquet file is damaged, cut short or encrypted";

pub(super) fn damaged<E>(_: E) -> Remark {
    Remark::new(DAMAGED)
}
