//! The region in which each row's national phone numbers are read.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use waterfall::identifier::{Kind, Normalizer, Reading, Region};

use super::headings::{self, Heading};
use super::settings::Settings;
use crate::remark::Remark;
use crate::source::{Field, Header, Row};
use crate::{Phrase, Setting, phrase};

/// The most spellings of countries that are remembered. A column with more is not one of countries.
const MOST_SPELLINGS: usize = 4096;

/// A row's region, and where it comes from.
#[derive(Clone, Copy, Default)]
pub(super) struct RowRegion {
    pub region: Option<Region>,
    pub origin: Origin,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Origin {
    /// It is the region of the settings, if they have one.
    #[default]
    Settings,
    /// It is that of the settings, but a column that nobody asked for names another country.
    Contradicted,
    /// The region column gives it.
    Column,
    /// The region column has something that is no country, so the row has no region.
    UnknownCountry,
}

#[derive(Default)]
pub(super) struct Regions {
    default: Option<Region>,
    /// The region column, or else an optional column of countries.
    field: Option<Field>,
    known: HashMap<String, RowRegion>,
    /// The previous row's cell and its region. Most rows are of the same country.
    previous: Option<(String, RowRegion)>,
}

impl Regions {
    pub fn new(header: &Header, settings: &Settings<'_>, normalizer: &Normalizer) -> Self {
        let names_countries = |heading: &Heading| {
            heading.contains(&[
                "country",
                "dialcode",
                "diallingcode",
                "dialingcode",
                "callingcode",
            ]) || heading.has(&["pais", "país", "pays", "land", "nation"])
        };
        let given = settings
            .region_column
            .as_ref()
            .and_then(|name| header.find(name));
        Self {
            default: normalizer.context().region,
            field: given.or_else(|| headings::optional_fields(header, names_countries).next()),
            ..Self::default()
        }
    }

    pub fn field(&self) -> Option<&Field> {
        self.field.as_ref()
    }

    pub fn of(&mut self, row: &Row<'_>) -> Result<RowRegion, Remark> {
        let Some(field) = &self.field else {
            return Ok(self.as_settings_say(Origin::Settings));
        };
        let cell = row.cell(field)?.text;
        if let Some((previous, region)) = &self.previous
            && *previous == cell
        {
            return Ok(*region);
        }
        let region = self.known.get(&*cell).copied().unwrap_or_else(|| {
            if field.is_optional() {
                self.compare_with(&cell)
            } else {
                self.read(&cell)
            }
        });
        if self.known.len() < MOST_SPELLINGS && !self.known.contains_key(&*cell) {
            self.known.insert(cell.to_string(), region);
        }
        self.previous = Some((cell.into_owned(), region));
        Ok(region)
    }

    fn as_settings_say(&self, origin: Origin) -> RowRegion {
        let region = self.default;
        RowRegion { region, origin }
    }

    fn read(&self, cell: &str) -> RowRegion {
        // `NA` is Namibia's code, but it is more often a gap for the default region to fill.
        match Region::from_cell(cell) {
            Some(_) if is_gap(cell) && self.default.is_some() => {
                self.as_settings_say(Origin::Settings)
            }
            Some(region) => RowRegion {
                region: Some(region),
                origin: Origin::Column,
            },
            None if is_gap(cell) => self.as_settings_say(Origin::Settings),
            None => RowRegion {
                region: None,
                origin: Origin::UnknownCountry,
            },
        }
    }

    fn compare_with(&self, cell: &str) -> RowRegion {
        let named = Region::from_cell(cell).filter(|_| !is_gap(cell));
        let code = |region: Option<Region>| region.map(Region::dialling_code);
        self.as_settings_say(if named.is_some() && code(named) != code(self.default) {
            Origin::Contradicted
        } else {
            Origin::Settings
        })
    }

    /// How to give each row its own region.
    pub fn advice(&self) -> Phrase {
        let column = self.field.as_ref().map_or("COLUMN", Field::name);
        phrase!(Setting::RegionColumn, format!(" \"{column}\""))
    }
}

fn is_gap(cell: &str) -> bool {
    Normalizer::default().read(Kind::Text, cell) == Reading::Missing
}
