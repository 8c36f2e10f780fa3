//! The one message for a workbook that cannot be parsed.

use crate::remark::Remark;

/// The parsers' own messages could quote a cell.
pub const DAMAGED: &str = "this workbook is damaged, or cut short";

pub(super) fn damaged<E>(_: E) -> Remark {
    Remark::new(DAMAGED)
}
