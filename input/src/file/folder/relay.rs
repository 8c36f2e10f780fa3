//! Passes the rows of each part on to the folder's sink, under the folder's header.

use super::listing::Part;
use crate::Phrase;
use crate::names::{occurrences, same_name};
use crate::remark::Remark;
use crate::source::{Cell, Cells, Field, Header, Row, Sink, listed};

/// Where a part has one of the folder's columns.
#[derive(Clone, Copy)]
enum Location<'a> {
    Place(usize),
    /// It is the same in all the part's rows, as the value of a `key=value` folder is.
    Constant(&'a str),
}

pub(super) struct Relay<'a> {
    sink: &'a mut dyn Sink,
    header: &'a Header,
    fields: &'a [Field],
    /// The part that is being read, and its number.
    part: Option<(usize, &'a Part)>,
    /// For each place in the folder's header. It is empty if there is no header.
    locations: Vec<Location<'a>>,
    /// What is wrong if the part turns out to have rows.
    lack: Option<Remark>,
    /// The bytes of the parts that have been read, and of them all.
    done: u64,
    total: u64,
}

/// A part's row, with its cells at the places of the folder's header.
struct Rearranged<'a> {
    cells: &'a dyn Cells,
    locations: &'a [Location<'a>],
}

impl<'a> Relay<'a> {
    pub fn new(
        sink: &'a mut dyn Sink,
        header: &'a Header,
        fields: &'a [Field],
        total: u64,
    ) -> Self {
        Self {
            sink,
            header,
            fields,
            part: None,
            locations: Vec::new(),
            lack: None,
            done: 0,
            total,
        }
    }

    pub fn begin(&mut self, index: usize, part: &'a Part) {
        self.done += self.part.map_or(0, |(_, last)| last.size);
        self.part = Some((index, part));
        self.lack = None;
    }

    fn locate(&self, place: usize, own: &Header) -> Option<Location<'a>> {
        let names = self.header.names();
        let name = &names[place];
        let mut places = (0..own.names().len()).filter(|&at| same_name(&own.names()[at], name));
        // A part that has a name only once has it for each time that another part repeats it.
        let same_occurrence = places.clone().nth(occurrences(&names[..place], name));
        if let Some(place) = same_occurrence.or_else(|| places.next()) {
            return Some(Location::Place(place));
        }
        let mut partition = self.part?.1.partition.iter();
        let (_, value) = partition.rfind(|(key, _)| same_name(key, name))?;
        Some(Location::Constant(value))
    }
}

impl Sink for Relay<'_> {
    fn expected(&self) -> Vec<String> {
        self.sink.expected()
    }

    fn select(&mut self, own: &Header) -> Result<Vec<Field>, Remark> {
        if self.header.names().is_empty() {
            return match own.names() {
                [] => Ok(self.fields.to_vec()),
                _ => Err(Remark::new(
                    "its columns have names, and cannot be given by number",
                )),
            };
        }
        self.locations = vec![Location::Constant(""); self.header.names().len()];
        let mut fields = Vec::new();
        for field in self.fields {
            let mut places = Vec::new();
            for &place in field.places() {
                match self.locate(place, own) {
                    Some(location) => self.locations[place] = location,
                    None if field.is_optional() => {}
                    None => drop(self.lack.get_or_insert_with(|| lacks(field, own))),
                }
                if let Location::Place(own_place) = self.locations[place] {
                    places.push(own_place);
                }
            }
            fields.extend(field.moved_to(places));
        }
        // A part with no rows may lack columns, unless what was taken for its header may be a row.
        match &self.lack {
            Some(lack) if !own.can_be_shown() => Err(lack.clone()),
            _ => Ok(fields),
        }
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        if let Some(lack) = self.lack.take() {
            return Err(lack);
        }
        let cells = Rearranged {
            cells: row.cells,
            locations: &self.locations,
        };
        let line = row.line.in_part(self.part.map_or(0, |(index, _)| index));
        self.sink.take(&Row::new(line, &cells))
    }

    fn advance(&mut self, done: u64, _: Option<u64>) {
        let done = self.total.min(self.done + done);
        self.sink.advance(done, Some(self.total));
    }
}

fn lacks(field: &Field, own: &Header) -> Remark {
    let text = if own.can_be_shown() {
        format!(
            "other parts have this column, but this one has only: {}",
            listed(own.names())
        )
    } else {
        "other parts have this column, but no header in this one has it. Each part needs \
                  a header of its own"
            .to_owned()
    };
    Remark::new(text).in_column(field.name())
}

impl Cells for Rearranged<'_> {
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase> {
        match self.locations.get(place) {
            Some(Location::Place(own_place)) => self.cells.cell(*own_place),
            Some(Location::Constant(value)) => Ok(Cell::text(*value)),
            None => self.cells.cell(place),
        }
    }
}
