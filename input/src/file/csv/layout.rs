//! Finds a file's delimiter, its header, and the wanted columns, from its first lines.

use std::borrow::Cow;
use std::cmp::Reverse;

use encoding_rs::Encoding;

use super::escape::Escapes;
use super::record::{Record, records};
use crate::file::search::{self, SAMPLE_ROWS};
use crate::file::text::in_unicode;
use crate::format::Format;
use crate::remark::Remark;
use crate::source::Header;
use crate::{Setting, phrase};

const DELIMITERS: [u8; 4] = *b",;\t|";

pub(super) struct Layout {
    pub delimiter: u8,
    /// The rows before the data, the header included.
    pub skip: usize,
    pub header: Header,
    pub warning: Option<Remark>,
}

/// The first rows, under one delimiter.
type Reading = (u8, Vec<Vec<String>>);

/// A cell's text, as [`in_unicode`] gives it.
pub(super) fn decode<'a>(
    cell: &'a [u8],
    code_page: Option<&'static Encoding>,
) -> Option<Cow<'a, str>> {
    // Excel's way to keep the zeros of `="007"`.
    let formula =
        (cell.strip_prefix(b"=\"")).and_then(|rest| rest.trim_ascii_end().strip_suffix(b"\""));
    in_unicode(formula.unwrap_or(cell), code_page)
}

pub(super) fn detect(
    sample: &[u8],
    expected: &[String],
    format: &Format,
) -> Result<Layout, Remark> {
    if !sample.iter().any(|byte| b"\r\n".contains(byte)) {
        return Err(Remark::new(
            "the first line is longer than the limit of 1 MiB",
        ));
    }
    let delimiters = format
        .delimiter
        .map_or(DELIMITERS.to_vec(), |given| vec![given]);
    let text = |cell: &[u8]| {
        search::heading(
            &decode(cell, format.encoding).unwrap_or_else(|| String::from_utf8_lossy(cell)),
        )
    };
    let reading = |delimiter: u8| {
        let dialect = Escapes::new(format.escape, delimiter).dialect();
        let rows = records(sample, delimiter, dialect).take(SAMPLE_ROWS);
        let texts = |(_, row): (usize, Record)| row.cells().map(text).collect();
        (delimiter, rows.map(texts).collect())
    };
    let readings: Vec<Reading> = delimiters.into_iter().map(reading).collect();
    if format.no_header {
        by_number(&readings)
    } else {
        by_header(&readings, expected)
    }
}

/// The delimiter is the one that gives the best header.
fn by_header(readings: &[Reading], expected: &[String]) -> Result<Layout, Remark> {
    let choices = (readings.iter())
        .filter_map(|(delimiter, rows)| Some((*delimiter, rows, search::choose(expected, rows)?)));
    let (delimiter, rows, choice) = choices
        .reduce(|a, b| if a.2.better(b.2) == a.2 { a } else { b })
        .ok_or_else(|| Remark::new("the file is empty: it has not even a header"))?;
    Ok(Layout {
        delimiter,
        skip: choice.row + 1,
        header: search::header_at(rows, choice.row)?,
        warning: None,
    })
}

/// The delimiter is the one that splits the most rows as it splits the first.
fn by_number(readings: &[Reading]) -> Result<Layout, Remark> {
    let score = |rows: &[Vec<String>]| {
        let rows = rows
            .iter()
            .filter(|row| row.iter().any(|cell| !cell.is_empty()));
        let widths: Vec<usize> = rows.map(Vec::len).collect();
        let like_first = widths
            .iter()
            .filter(|&&width| width > 1 && width == widths[0]);
        like_first.count() + widths.iter().filter(|&&width| width > 1).count()
    };
    let mut ranked: Vec<&Reading> = readings.iter().collect();
    ranked.sort_by_key(|(_, rows)| Reverse(score(rows)));
    if let [(a, best), (b, next), ..] = ranked[..]
        && score(best) == score(next)
        && score(best) > 0
    {
        return Err(Remark::new(phrase!(
            format!("{:?} and {:?} ", char::from(*a), char::from(*b)),
            "both split the rows evenly. Say which with ",
            Setting::Delimiter
        )));
    }
    let (delimiter, rows) = ranked[0];
    Ok(Layout {
        delimiter: *delimiter,
        skip: 0,
        header: Header::absent(),
        warning: search::unexpected(rows),
    })
}
