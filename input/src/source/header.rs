//! The names of a table's columns, and the columns that a sink picks among them.

use crate::names::{number_after, same_name};
use crate::remark::Remark;
use crate::{Phrase, Setting, phrase};

/// The most names that a message lists.
const LISTED_NAMES: usize = 100;

/// The names of a table's columns, in order.
#[derive(Clone)]
pub struct Header {
    names: Vec<String>,
    standing: Standing,
}

/// How sure it is that the names are headings, and not somebody's identifiers.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Certain,
    Doubtful,
    /// The table has no header, and its columns go by their numbers.
    Absent,
}

/// A column that a sink reads.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    name: String,
    /// There is at least one. Where a heading repeats, the cells of all its places must agree.
    places: Vec<usize>,
    is_optional: bool,
}

impl Header {
    /// A header of these names, which messages may show.
    pub fn new(names: Vec<String>) -> Self {
        let standing = Standing::Certain;
        Self { names, standing }
    }

    /// A row that was taken for the header, but that could be data. Messages do not list it.
    pub(crate) fn doubtful(names: Vec<String>) -> Self {
        let standing = Standing::Doubtful;
        Self { names, standing }
    }

    /// The header of a table that has none, so that its columns are numbers from 1.
    pub fn absent() -> Self {
        Self {
            names: Vec::new(),
            standing: Standing::Absent,
        }
    }

    /// The names, of which a table without a header has none.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Whether the names are sure to be headings, so that a message may list them all.
    pub(crate) fn can_be_shown(&self) -> bool {
        self.standing == Standing::Certain
    }

    /// The column of this name in any letter case, or the N-th for `#N`. If several columns have the
    /// name, reading a row in which they differ is an error.
    pub fn find(&self, name: &str) -> Option<Field> {
        let mut places: Vec<usize> = (0..self.names.len())
            .filter(|&place| same_name(&self.names[place], name))
            .collect();
        if self.standing == Standing::Absent {
            places.extend(numbered_place(name.trim_start_matches('#')));
        } else if places.is_empty() {
            let place = name.strip_prefix('#').and_then(numbered_place);
            places.extend(place.filter(|&place| place < self.names.len()));
        }
        (!places.is_empty()).then(|| Field::new(name, places))
    }

    /// Like [`Header::find`], for a column that must be there.
    ///
    /// # Errors
    /// If it is not, with advice on how to name it.
    pub fn require(&self, name: &str) -> Result<Field, Remark> {
        self.find(name)
            .ok_or_else(|| Remark::new(self.advice(name)).in_column(name))
    }

    /// One field for each column that is called NAME, or NAME with a number such as `NAME_1` or
    /// `NAME2`. They are in the order of their numbers, and then in the table's. If there is no such
    /// column, it gives what [`Header::find`] does.
    pub fn family(&self, name: &str) -> Vec<Field> {
        let number = |place: usize| Some((number_after(name, &self.names[place])?, place));
        let mut members: Vec<(u32, usize)> = (0..self.names.len()).filter_map(number).collect();
        if members.is_empty() {
            return Vec::from_iter(self.find(name));
        }
        members.sort_unstable();
        let field = |(_, place): (u32, usize)| Field::new(&self.names[place], vec![place]);
        members.into_iter().map(field).collect()
    }

    /// The column at a place of [`Header::names`], for a sink that looks at it unasked. It never makes
    /// the reading fail: a cell of it that cannot be read is empty.
    pub fn optional_field(&self, place: usize) -> Option<Field> {
        let name = listed(self.names.get(place..=place)?);
        Some(Field {
            is_optional: true,
            ..Field::new(&name, vec![place])
        })
    }

    fn advice(&self, name: &str) -> Phrase {
        match self.standing {
            Standing::Absent => {
                phrase!("with ", Setting::NoHeader, ", a column is a number from 1")
            }
            Standing::Doubtful => phrase!(
                "no header has this column. If the file has no header, use ",
                Setting::NoHeader,
                " and number the columns from 1"
            ),
            Standing::Certain => {
                let hint = if self.names.iter().any(|name| name.contains('\u{fffd}')) {
                    phrase!(
                        "The header is not UTF-8: give its code page, such as ",
                        Setting::Encoding,
                        " windows-1252"
                    )
                } else {
                    phrase!("Map it with ", mapping(name, "COLUMN"))
                };
                let names = listed(&self.names);
                phrase!(
                    "there is no such column. The header has: ",
                    names,
                    ". ",
                    hint
                )
            }
        }
    }
}

impl Field {
    fn new(name: &str, places: Vec<usize>) -> Self {
        Self {
            name: name.to_owned(),
            places,
            is_optional: false,
        }
    }

    /// The same column in a table that has it at other places, if there are any.
    pub(crate) fn moved_to(&self, places: Vec<usize>) -> Option<Self> {
        (!places.is_empty()).then(|| Self {
            places,
            ..self.clone()
        })
    }

    /// What messages call the column.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The places, from 0, whose cells the source must supply.
    pub fn places(&self) -> &[usize] {
        &self.places
    }

    /// Whether the user did not ask for this column, so that no fault in it may stop the reading.
    pub fn is_optional(&self) -> bool {
        self.is_optional
    }
}

/// The places of the fields that the user asked for.
pub(crate) fn wanted_places(fields: &[Field]) -> Vec<usize> {
    let wanted = fields.iter().filter(|field| !field.is_optional);
    wanted.flat_map(Field::places).copied().collect()
}

fn numbered_place(number: &str) -> Option<usize> {
    number.trim().parse::<usize>().ok()?.checked_sub(1)
}

/// How a user says that a name of the terms stands for some column.
pub(super) fn mapping(name: &str, column: &str) -> Phrase {
    phrase!(
        Setting::Column,
        format!(" \"{name}={column}\" (in `run`, "),
        Setting::PublisherColumn,
        " or ",
        Setting::AdvertiserColumn,
        ")"
    )
}

/// Names from a file, cut short and without control characters, so that they are fit for a message.
pub(crate) fn listed(names: &[String]) -> String {
    let shown = |name: &String| -> String {
        name.chars()
            .take(80)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect()
    };
    let more = (names.len() > LISTED_NAMES).then(|| "…".to_owned());
    let names: Vec<String> = names
        .iter()
        .take(LISTED_NAMES)
        .map(shown)
        .chain(more)
        .collect();
    names.join(", ")
}
