//! The columns that the terms name, and which of them each party reads.

use std::str::FromStr;

use waterfall::Role;

use super::event_columns::EventColumns;
use super::spec::IdentifierSpec;
use crate::error::Error;
use crate::names::same_name;

/// What one table calls a column of the terms, written as `NAME=COLUMN`.
#[derive(Clone, Debug, PartialEq)]
pub struct Mapping {
    name: String,
    column: String,
}

/// The columns of one party's table, by the names that they have there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Columns {
    /// Whose table it is.
    pub role: Role,
    /// The identifiers, in the order in which they are matched.
    pub levels: Vec<IdentifierSpec>,
    /// The values, in the order of the terms.
    pub values: Vec<ValueSource>,
    /// Whether a value column that the table lacks is read as zeros, rather than being an error.
    pub may_lack_values: bool,
    /// The columns of each row's event, if the table is a log for a campaign report.
    pub events: Option<EventColumns>,
}

/// Where a row gets one of its values.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ValueSource {
    /// The name of the column, or of the constant.
    pub name: String,
    /// The value of every row, if it is not read from a column.
    pub constant: Option<i64>,
}

impl Mapping {
    /// Says that the table has the terms' column `name` under the heading `column`.
    pub fn new(name: &str, column: &str) -> Self {
        Self {
            name: name.trim().to_owned(),
            column: column.trim().to_owned(),
        }
    }

    /// A text that is equal for equal mappings. It is not part of the API.
    #[doc(hidden)]
    pub fn normal_form(&self) -> String {
        format!("{}={}", self.name, self.column).to_lowercase()
    }
}

impl FromStr for Mapping {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.split_once('=')
            .map(|(name, column)| Self::new(name, column))
            .filter(|mapping| !mapping.name.is_empty() && !mapping.column.is_empty())
            .ok_or("write it as NAME=COLUMN, such as email=contact")
    }
}

impl ValueSource {
    /// The value in the column of this name.
    pub fn column(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            constant: None,
        }
    }

    /// The same value in every row, in units of the last decimal.
    pub fn constant(name: &str, value: i64) -> Self {
        Self {
            name: name.to_owned(),
            constant: Some(value),
        }
    }
}

impl Columns {
    /// The columns of the terms, renamed as the mappings say.
    ///
    /// # Errors
    /// If a name is mapped twice, or is not one that this table is read for.
    pub fn new(
        role: Role,
        levels: &[IdentifierSpec],
        values: Vec<ValueSource>,
        mappings: &[Mapping],
    ) -> Result<Self, Error> {
        Self::mapped(role, levels, values, None, mappings)
    }

    /// As [`Columns::new`], for the event log of a campaign report. The mappings rename the columns
    /// of events too.
    ///
    /// # Errors
    /// As for [`Columns::new`].
    pub fn for_events(
        role: Role,
        identifiers: &[IdentifierSpec],
        values: Vec<ValueSource>,
        events: EventColumns,
        mappings: &[Mapping],
    ) -> Result<Self, Error> {
        Self::mapped(role, identifiers, values, Some(events), mappings)
    }

    fn mapped(
        role: Role,
        levels: &[IdentifierSpec],
        values: Vec<ValueSource>,
        events: Option<EventColumns>,
        mappings: &[Mapping],
    ) -> Result<Self, Error> {
        let mapped = mappings.iter().map(|mapping| mapping.name.as_str());
        no_repeats("mapping of", mapped)?;

        let mut columns = Self {
            role,
            levels: levels.to_vec(),
            values,
            may_lack_values: false,
            events,
        };
        let is_read = |name: &str| columns.names().any(|read| same_name(read, name));
        if let Some(Mapping { name, .. }) = mappings.iter().find(|m| !is_read(&m.name)) {
            let text = format!(
                "\"{name}\" is mapped to another column, but the terms do not read it from that file"
            );
            return Err(Error::Settings(text.into()));
        }
        let parts = columns.levels.iter_mut().flat_map(|level| &mut level.parts);
        let read = columns
            .values
            .iter_mut()
            .filter(|value| value.constant.is_none());
        let events = columns.events.iter_mut().flat_map(EventColumns::names_mut);
        for name in parts.chain(read.map(|value| &mut value.name)).chain(events) {
            if let Some(mapping) = mappings.iter().find(|m| same_name(&m.name, name)) {
                name.clone_from(&mapping.column);
            }
        }
        Ok(columns)
    }

    /// Every part of every level in order, then the values that are read, and then the columns of
    /// events.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let parts = self.levels.iter().flat_map(|level| &level.parts);
        let events = self.events.iter().flat_map(EventColumns::names);
        parts
            .map(String::as_str)
            .chain(self.value_names())
            .chain(events.map(String::as_str))
    }

    /// The columns that values are read from.
    pub(super) fn value_names(&self) -> impl Iterator<Item = &str> {
        let read = self.values.iter().filter(|value| value.constant.is_none());
        read.map(|value| value.name.as_str())
    }
}

/// Checks that no two names are the same, in any letter case.
///
/// # Errors
/// Says that "the `what` NAME is given twice".
pub fn no_repeats<'a>(what: &str, names: impl Iterator<Item = &'a str>) -> Result<(), Error> {
    let mut seen: Vec<&str> = Vec::new();
    for name in names {
        if seen.iter().any(|earlier| same_name(earlier, name)) {
            let text = format!("the {what} \"{name}\" is given twice");
            return Err(Error::Settings(text.into()));
        }
        seen.push(name);
    }
    Ok(())
}
