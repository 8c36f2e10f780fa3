//! Which of a table's columns an identifier is read from.

use super::spec::IdentifierSpec;
use crate::remark::Remark;
use crate::source::{Cell, Field, Header, Row};
use crate::{Setting, phrase};

const DELIMITERS: [char; 4] = [',', ';', '|', '\t'];

/// The columns of one part of an identifier. There is at least one.
///
/// If a person may keep several, they are all that have the name, with or without a number. Otherwise
/// the numbered ones serve only where no column has the name itself.
pub(super) fn fields_of(
    name: &str,
    header: &Header,
    takes_several: bool,
) -> Result<Vec<Field>, Remark> {
    let exact = header.find(name);
    // With the wrong delimiter, a header `a,b` is one column of that name, and each line one cell.
    if name.contains(DELIMITERS) && (exact.is_none() || header.names().len() == 1) {
        let text = phrase!(
            "this is a list of columns, and not one. Give ",
            Setting::Id,
            " once for each identifier, or join the columns of one identifier as a+b"
        );
        return Err(Remark::new(text).in_column(name));
    }
    let family = header.family(name);
    match exact {
        Some(field) if !takes_several || family.len() < 2 => Ok(vec![field]),
        _ if family.is_empty() => Ok(vec![header.require(name)?]),
        _ => Ok(family),
    }
}

/// The numbered columns of an identifier that are not among those that are read.
pub(super) fn unread_fields(spec: &IdentifierSpec, header: &Header, read: &[&Field]) -> Vec<Field> {
    let [name] = &spec.parts[..] else {
        return Vec::new();
    };
    let is_read = |place: &usize| read.iter().any(|field| field.places().contains(place));
    let family = header.family(name);
    let places = family.iter().flat_map(Field::places);
    places
        .filter(|place| !is_read(place))
        .filter_map(|&place| header.optional_field(place))
        .collect()
}

/// A cell of the identifier that the terms call `identifier`. Where a repeated heading has different
/// cells, the error also says how to keep them all.
pub(super) fn cell_of<'a>(
    row: &Row<'a>,
    field: &Field,
    identifier: &str,
) -> Result<Cell<'a>, Remark> {
    row.cell(field).map_err(|fault| {
        if field.places().len() == 1 || !fault.text().names(Setting::Column) {
            return fault;
        }
        let text = phrase!(
            fault.text(),
            ", or keep both with ",
            Setting::PerPerson,
            format!(" \"{identifier}={}\"", field.places().len())
        );
        Remark::cell(row.line, field.name(), text)
    })
}
