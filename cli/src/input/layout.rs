//! Finds a file's delimiter, its header, and the wanted columns, from its first lines.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::io::Read;

use csv::{ByteRecord, Reader, ReaderBuilder};
use encoding_rs::Encoding;

use super::Remark;
use crate::args::Format;
use crate::columns::{implied_kind, same_name};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The rows that are looked at. Titles and comments above the header count among them.
const SAMPLE_ROWS: usize = 200;

pub(super) struct Layout {
    pub delimiter: u8,
    /// The rows before the data, the header included.
    pub skip: usize,
    /// Empty if there is none.
    pub header: ByteRecord,
    /// Where each wanted column is.
    pub places: Vec<usize>,
}

pub(super) fn reader<R: Read>(bytes: R, delimiter: u8) -> Reader<R> {
    let mut builder = ReaderBuilder::new();
    builder
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter);
    builder.from_reader(bytes)
}

/// A cell's text, unless it is neither UTF-8 nor in the `code_page`.
pub(super) fn decode<'a>(
    cell: &'a [u8],
    code_page: Option<&'static Encoding>,
) -> Option<Cow<'a, str>> {
    // The parser leaves the quotes of `a, "b"` and of Excel's `="007"`.
    let bare = cell.strip_prefix(b" ").or_else(|| cell.strip_prefix(b"="));
    let quoted = bare.and_then(|bare| bare.trim_ascii().strip_prefix(b"\"")?.strip_suffix(b"\""));
    let cell = quoted.unwrap_or(cell);
    (str::from_utf8(cell).ok().map(Cow::Borrowed))
        .or_else(|| code_page?.decode_without_bom_handling_and_without_replacement(cell))
}

pub(super) fn is_blank(row: &ByteRecord) -> bool {
    row.as_slice().trim_ascii().is_empty()
}

pub(super) fn detect(sample: &[u8], wanted: &[&str], format: &Format) -> Result<Layout, Remark> {
    let delimiters = format
        .delimiter
        .map_or(DELIMITERS.to_vec(), |given| vec![given]);
    let rows = |delimiter: u8| {
        let rows = reader(sample, delimiter).into_byte_records();
        (
            delimiter,
            rows.map_while(Result::ok).take(SAMPLE_ROWS).collect(),
        )
    };
    let readings: Vec<(u8, Vec<ByteRecord>)> = delimiters.into_iter().map(rows).collect();
    if format.no_header {
        by_number(&readings, wanted)
    } else {
        by_header(&readings, wanted, format.encoding)
    }
}

/// The header is the first row, under any delimiter, that has the most of the wanted names. If no
/// row has any, the error describes the widest.
fn by_header(
    readings: &[(u8, Vec<ByteRecord>)],
    wanted: &[&str],
    code_page: Option<&'static Encoding>,
) -> Result<Layout, Remark> {
    let texts = |row: &ByteRecord| -> Vec<String> {
        let name = |cell| decode(cell, code_page).unwrap_or_else(|| String::from_utf8_lossy(cell));
        let marks = |c: char| c.is_whitespace() || c == '\u{feff}';
        row.iter()
            .map(|cell| name(cell).trim_matches(marks).to_owned())
            .collect()
    };
    let rows = readings.iter().flat_map(|(delimiter, rows)| {
        let rows = rows.iter().enumerate().filter(|(_, row)| !is_blank(row));
        rows.map(move |(index, row)| (*delimiter, index, row, texts(row)))
    });
    let (delimiter, index, header, names) = rows
        .min_by_key(|(_, index, row, names)| {
            let is_there = |want: &&&str| names.iter().any(|name| same_name(name, want));
            let found = wanted.iter().filter(is_there).count();
            let order = if found > 0 { *index } else { 0 };
            (Reverse(found), order, Reverse(row.len()))
        })
        .ok_or_else(|| Remark::file("the file is empty: it has not even a header"))?;

    let reading = readings.iter().find(|reading| reading.0 == delimiter);
    let next_row = reading
        .and_then(|(_, rows)| rows.get(index + 1))
        .map(texts)
        .unwrap_or_default();
    let place = |want: &&str| {
        let mut places = (0..names.len()).filter(|&place| same_name(&names[place], want));
        match (places.next(), places.next()) {
            (Some(place), None) => Ok(place),
            (Some(first), Some(second)) => Err(Remark::file(format!(
                "columns {} and {} both have this name. Rename one",
                first + 1,
                second + 1
            ))),
            (None, _) => Err(not_found(want, &names, &next_row)),
        }
        .map_err(|remark| remark.in_column(want))
    };
    Ok(Layout {
        delimiter,
        skip: index + 1,
        places: wanted.iter().map(place).collect::<Result<_, _>>()?,
        header: header.clone(),
    })
}

/// Whether a row is plainly a header, so that it can be shown without showing an identifier.
fn is_plainly_header(names: &[String], next_row: &[String]) -> bool {
    let like_data = |cell: &String| {
        let digits = cell.chars().filter(char::is_ascii_digit).count();
        let is_number = digits > 0 && !cell.contains(char::is_alphabetic);
        digits > 4 || is_number || cell.contains(|c: char| c == '@' || c.is_control())
    };
    let like_a_heading = |name: &&String| {
        let last_word = name.rsplit([' ', '_', '-']).next().unwrap_or_default();
        let common = ["id", "name", "amount", "total", "value"];
        implied_kind(name).is_some() || common.iter().any(|word| same_name(last_word, word))
    };
    let headings = names.iter().filter(like_a_heading).count();
    let evidence = headings >= 2 || (headings == 1 && next_row.iter().any(like_data));
    evidence && !names.iter().any(like_data)
}

fn not_found(want: &str, names: &[String], next_row: &[String]) -> Remark {
    if !is_plainly_header(names, next_row) {
        return Remark::file(
            "no header has this column. If the file has no header, use --no-header and number the \
             columns from 1",
        );
    }
    let hint = if names.iter().any(|name| name.contains('\u{fffd}')) {
        "The header is not UTF-8: give its code page, such as --encoding windows-1252".to_owned()
    } else {
        format!(
            "Map it with --column \"{want}=COLUMN\", which in `run` is --publisher-column or --advertiser-column"
        )
    };
    let names = names.join(", ");
    Remark::file(format!(
        "there is no such column. The header has: {names}. {hint}"
    ))
}

/// The delimiter is the one that splits the most rows as it splits the first.
fn by_number(readings: &[(u8, Vec<ByteRecord>)], wanted: &[&str]) -> Result<Layout, Remark> {
    let place = |want: &&str| {
        let place = want
            .trim()
            .parse::<usize>()
            .ok()
            .and_then(|number| number.checked_sub(1));
        place.ok_or_else(|| {
            Remark::file("with --no-header, a column is a number from 1").in_column(want)
        })
    };
    let places: Vec<usize> = wanted.iter().map(place).collect::<Result<_, _>>()?;

    let mut scores: Vec<(usize, u8)> = Vec::new();
    for (delimiter, rows) in readings {
        let widths: Vec<usize> = rows
            .iter()
            .filter(|row| !is_blank(row))
            .map(ByteRecord::len)
            .collect();
        let first = widths.first().copied().unwrap_or(0);
        let like_first = widths.iter().filter(|&&width| width == first).count();
        let split = widths.iter().filter(|&&width| width > 1).count();
        scores.push((
            if first > 1 { like_first + split } else { split },
            *delimiter,
        ));
    }
    scores.sort_by_key(|&(score, _)| Reverse(score));
    if let [(best, a), (next, b), ..] = scores[..]
        && best == next
        && best > 0
    {
        return Err(Remark::file(format!(
            "{:?} and {:?} both split the rows evenly. Say which with --delimiter",
            char::from(a),
            char::from(b),
        )));
    }
    Ok(Layout {
        delimiter: scores
            .first()
            .map_or(DELIMITERS[0], |&(_, delimiter)| delimiter),
        skip: 0,
        header: ByteRecord::new(),
        places,
    })
}
