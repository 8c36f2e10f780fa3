//! What rows, and a selection from them, must be.

use std::ops::Range;

use zeroize::Zeroizing;

use crate::Error;

/// The most words that a row may have.
pub const MAX_ROW_WORDS: usize = 8192;

pub(crate) fn check_words(words: usize) -> Result<(), Error> {
    (words == nearest_words(words))
        .then_some(())
        .ok_or(Error::Misuse("a row must have from 1 to 8192 words"))
}

/// For the functions that give a size, and so cannot fail.
pub(crate) fn nearest_words(words: usize) -> usize {
    words.clamp(1, MAX_ROW_WORDS)
}

/// The number of rows that these values make.
pub(crate) fn count(values: &[u64], words: usize) -> Result<usize, Error> {
    check_words(words)?;
    (values.len().is_multiple_of(words))
        .then_some(values.len() / words)
        .ok_or(Error::Misuse("the values do not make whole rows"))
}

/// The selection must name `selected` rows, each below `rows`.
pub(crate) fn check_selection(
    selection: &[usize],
    selected: usize,
    rows: usize,
) -> Result<(), Error> {
    (selection.len() == selected && selection.iter().all(|&row| row < rows))
        .then_some(())
        .ok_or(Error::Misuse(
            "the selection does not fit the packing key or the column",
        ))
}

/// The selection must name different rows in ascending order, each below `rows`.
pub(crate) fn check_ascending(selection: &[usize], rows: usize) -> Result<(), Error> {
    (selection.is_sorted_by(|a, b| a < b) && selection.last().is_none_or(|&last| last < rows))
        .then_some(())
        .ok_or(Error::Misuse(
            "the selection must be rows of the table, in ascending order",
        ))
}

/// The part of an ascending selection that lies among some rows.
pub(crate) fn among<'a>(selection: &'a [usize], rows: &Range<usize>) -> &'a [usize] {
    let before = |end: usize| selection.partition_point(|&row| row < end);
    &selection[before(rows.start)..before(rows.end)]
}

/// For each of some rows, whether it is in an ascending selection.
pub(crate) fn flags(selection: &[usize], rows: Range<usize>) -> Zeroizing<Vec<bool>> {
    let mut flags = Zeroizing::new(vec![false; rows.len()]);
    for &row in among(selection, &rows) {
        flags[row - rows.start] = true;
    }
    flags
}
