//! The cells whose emptiness leaves a row without an event.

use crate::names::is_any_of;
use crate::remark::{Remark, Tally};
use crate::source::{Cell, Field, Form};
use crate::{Setting, phrase};

/// How programs write a null, in any letter case. `NA` and `none` are not here, since they can be the
/// names of campaigns and of arms.
const NULLS: [&str; 6] = ["", "null", "(null)", "\\n", "<na>", "nan"];

/// Whether a cell of campaigns or of arms names none.
pub(super) fn is_null(cell: &Cell<'_>) -> bool {
    cell.form == Form::Error || is_any_of(cell.text.trim(), &NULLS)
}

/// A warning about the rows that have no `noun`, or the error if none has one.
pub(super) fn judge(
    empty: Tally,
    rows: usize,
    field: &Field,
    noun: &str,
    setting: Setting,
) -> Result<Option<Remark>, Remark> {
    refuse_all(empty, rows, field, noun, setting)?;
    let text = format!("this row has no {noun}, so it only links identifiers, and is not counted");
    Ok(empty.about_cells(field.name(), text))
}

/// The error if none of the `rows` has a `noun`.
pub(super) fn refuse_all(
    empty: Tally,
    rows: usize,
    field: &Field,
    noun: &str,
    setting: Setting,
) -> Result<(), Remark> {
    if rows > 0 && empty.count == rows {
        let text = phrase!(
            format!("no row has its {noun} here. Name the column that has them with "),
            setting
        );
        return Err(Remark::cell(empty.first, field.name(), text));
    }
    Ok(())
}
