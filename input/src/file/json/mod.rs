//! The rows of JSON Lines, which has one object on each line.
//!
//! Writers leave out the keys whose values are null, so a column can first appear on the last line.
//! The text is therefore read twice: once for the names, and once for the rows.

mod object;

use std::collections::{HashMap, HashSet};
use std::io::{BufRead, BufReader, Read};

use super::kind;
use super::search::{self, MAX_COLUMNS};
use super::stream::{ROWS_BETWEEN_REPORTS, unreadable};
use super::text::{
    MAX_ROW_BYTES, Text, in_unicode, not_utf8, row_too_long, without_byte_order_marks,
};
use crate::format::Format;
use crate::names::same_name;
use crate::remark::Remark;
use crate::source::{Account, Cell, Cells, Field, Header, Row, Sink};
use crate::{Line, Phrase};
use object::Object;

/// A key that is longer than this is not a column's name.
const MAX_NAME_BYTES: usize = 1024;

/// The parser's own message could quote a cell.
const NOT_AN_OBJECT: &str =
    "this line is not a whole JSON object, as each line of JSON Lines must be";

/// Where an object is.
#[derive(Clone, Copy)]
struct Origin {
    line: Line,
    /// Whether the line has bytes that are not text, which were replaced by U+FFFD.
    is_lossy: bool,
}

/// The values of one object that the sink reads.
struct Members<'a> {
    /// Each with the first place of its name in the header.
    values: Vec<(usize, &'a str)>,
    /// For each place, the first that has its name. A folder's header can repeat one.
    first_places: &'a [usize],
    is_lossy: bool,
}

/// The name of every member of any row, in the order in which they first appear.
pub(super) fn names(
    text: Text,
    format: &Format,
    sink: &mut dyn Sink,
) -> Result<Vec<String>, Remark> {
    let expected = sink.expected();
    let is_expected = |name: &str| expected.iter().any(|wanted| same_name(wanted, name));
    let mut names = Vec::new();
    let mut spellings = HashSet::new();
    let mut folded = HashSet::new();
    let mut rows = 0;
    let mut has_list_of_objects = false;
    for_each_object(text, format, sink, &mut |_, object, _| {
        rows += 1;
        object.visit(&mut |name, value| {
            if rows == 1
                && let Some(items) = value.strip_prefix('[')
            {
                has_list_of_objects |= items.trim_start().starts_with(['{', '[']);
            }
            if value.starts_with('{') || name.len() > MAX_NAME_BYTES || spellings.contains(name) {
                return;
            }
            // An object can be keyed by people's identifiers, which no message may list.
            let is_name = spellings.len() < MAX_COLUMNS && !search::like_data(name);
            if is_name || is_expected(name) {
                spellings.insert(name.to_owned());
                if folded.insert(fold(name)) {
                    names.push(search::heading(name));
                }
            }
        });
        Ok(())
    })?;
    if rows == 1 && has_list_of_objects && !names.iter().any(|name| is_expected(name)) {
        return Err(kind::json_document());
    }
    Ok(names)
}

/// Reads the rows, given their members' [`names`].
pub(super) fn read(
    text: Text,
    names: Vec<String>,
    format: &Format,
    sink: &mut dyn Sink,
) -> Result<Account, Remark> {
    let header = Header::new(names);
    let fields = sink.select(&header)?;
    let mut wanted: HashMap<String, usize> = HashMap::new();
    let mut first_places = vec![0; header.names().len()];
    for &place in fields.iter().flat_map(Field::places) {
        if let Some(name) = header.names().get(place) {
            first_places[place] = *wanted.entry(fold(name)).or_insert(place);
        }
    }
    // Folding a name costs more than looking it up, and rows mostly have the same ones.
    let mut places: HashMap<String, Option<usize>> = HashMap::new();
    for_each_object(text, format, sink, &mut |origin, object, sink| {
        let mut members = Members {
            values: Vec::new(),
            first_places: &first_places,
            is_lossy: origin.is_lossy,
        };
        object.visit(&mut |name, value| {
            if name.len() > MAX_NAME_BYTES {
                return;
            }
            let place = places.get(name).copied().unwrap_or_else(|| {
                let place = wanted.get(&fold(name)).copied();
                if places.len() < MAX_COLUMNS {
                    places.insert(name.to_owned(), place);
                }
                place
            });
            members.values.extend(place.map(|place| (place, value)));
        });
        sink.take(&Row::new(origin.line, &members))
    })?;
    Ok(Account {
        has_decimal_point: true,
        ..Account::new("JSON Lines")
    })
}

type Take<'a> = &'a mut dyn FnMut(Origin, &Object<'_>, &mut dyn Sink) -> Result<(), Remark>;

fn for_each_object(
    text: Text,
    format: &Format,
    sink: &mut dyn Sink,
    take: Take<'_>,
) -> Result<(), Remark> {
    let meter = text.meter;
    let mut reader = BufReader::with_capacity(64 << 10, text.bytes);
    let mut bytes = Vec::new();
    for number in 1.. {
        let line = Line::new(number);
        bytes.clear();
        let mut limited = reader.by_ref().take(MAX_ROW_BYTES as u64 + 1);
        match limited.read_until(b'\n', &mut bytes) {
            Ok(0) => break,
            Ok(length) if length > MAX_ROW_BYTES => {
                return Err(row_too_long("; JSON Lines has one row on each line").on_line(line));
            }
            Ok(_) => {}
            Err(error) => return Err(unreadable(error).on_line(line)),
        }
        // Bytes that are not text matter only in a member that is read.
        let bytes = without_byte_order_marks(&bytes);
        let decoded = in_unicode(bytes, format.encoding);
        let is_lossy = decoded.is_none();
        let text = decoded.unwrap_or_else(|| String::from_utf8_lossy(bytes));
        let mended;
        let objects = match object::objects(&text) {
            Some(objects) => objects,
            None => {
                mended = object::without_python_floats(&text);
                let fault = || {
                    if is_lossy {
                        not_utf8()
                    } else {
                        NOT_AN_OBJECT.into()
                    }
                };
                object::objects(&mended).ok_or_else(|| Remark::row(line, fault()))?
            }
        };
        for object in &objects {
            take(Origin { line, is_lossy }, object, sink)?;
        }
        if number % ROWS_BETWEEN_REPORTS == 0 {
            meter.report(sink);
        }
    }
    Ok(())
}

/// A name as it is compared.
fn fold(name: &str) -> String {
    search::heading(name).to_lowercase()
}

impl Cells for Members<'_> {
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase> {
        let first_place = self.first_places.get(place);
        let mut values = self
            .values
            .iter()
            .filter(|&&(at, value)| Some(&at) == first_place && value != "null")
            .map(|&(_, value)| value);
        let first = values.next().unwrap_or_default();
        if values.any(|other| other != first) {
            return Err("the object has this key twice, with different values".into());
        }
        if self.is_lossy && first.contains(char::REPLACEMENT_CHARACTER) {
            return Err(not_utf8());
        }
        object::cell(first)
    }
}
