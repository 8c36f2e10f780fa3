//! From a cell to an identifier.

use std::fmt;

use hashbrown::HashSet;

use super::characters::{trimmed, visible};
use super::{
    Context, Form, Identifier, Kind, Note, OtherHash, Reading, Region, Rules, Unusable, date,
    forms, hash, phone, placeholder,
};
use crate::Error;

/// Brings identifiers to their normal form.
#[derive(Clone, Default)]
pub struct Normalizer {
    rules: Rules,
    region: Option<Region>,
    /// The values to ignore, as they were given.
    ignored_cells: Vec<String>,
    /// What those are as each kind, in the clear or hashed.
    ignored: HashSet<(Kind, Identifier)>,
    /// Those of them that are national phone numbers, which are other numbers in other regions.
    ignored_national: Vec<String>,
}

impl Normalizer {
    /// A normalizer that takes phone numbers with a country code only.
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            ..Self::default()
        }
    }

    /// Also takes the national phone numbers of a region, such as `US` or `DE`.
    ///
    /// # Errors
    /// If `code` is not the ISO 3166 two-letter code of a region that has phone numbers.
    pub fn with_region(self, code: &str) -> Result<Self, Error> {
        let region = Region::from_code(code).ok_or(Error::Misuse(
            "a region is a two-letter ISO 3166 code, such as US, GB or DE",
        ))?;
        let normalizer = Self {
            region: Some(region),
            ..Self::new(self.rules)
        };
        // What an ignored phone number is depends on the region.
        Ok(normalizer.ignoring(self.ignored_cells))
    }

    /// Takes these values as placeholders too: in any spelling that has the same normal form, and as
    /// a SHA-256. One that is not of a column's kind, such as `no email`, is ignored in any letter case.
    #[must_use]
    pub fn ignoring(mut self, cells: impl IntoIterator<Item = impl Into<String>>) -> Self {
        for cell in cells.into_iter().map(Into::into) {
            let text = trimmed(&cell);
            for &kind in Kind::ALL {
                let (reading, note) = self.normalize(kind, text, self.context());
                let form = match reading {
                    Reading::Plain(identifier) | Reading::Hashed(identifier) => identifier,
                    _ => Identifier::new(text.to_lowercase()),
                };
                self.ignored
                    .extend([(kind, form), (kind, Identifier::new(text))]);
                let lacks_its_region = matches!(
                    reading,
                    Reading::Unusable(Unusable::NeedsRegion | Unusable::NotOfRegion)
                );
                if lacks_its_region || note == Some(Note::National) {
                    self.ignored_national.push(text.to_owned());
                }
            }
            self.ignored_cells.push(cell);
        }
        self
    }

    /// The context of a cell of which nothing more is known. It has this normalizer's region.
    pub fn context(&self) -> Context {
        Context {
            region: self.region,
            date_order: None,
        }
    }

    /// Reads one cell.
    pub fn read(&self, kind: Kind, cell: &str) -> Reading {
        self.read_in(kind, cell, self.context()).0
    }

    /// Reads one cell with what its row or its column says of it, and notes anything that the
    /// caller may want to count.
    pub fn read_in(&self, kind: Kind, cell: &str, context: Context) -> (Reading, Option<Note>) {
        let cell = trimmed(cell);
        let (reading, note) = self.normalize(kind, cell, context);
        let form = match reading {
            _ if self.ignored.is_empty() => return (reading, note),
            Reading::Plain(identifier) | Reading::Hashed(identifier) => identifier,
            Reading::Unusable(_) => Identifier::new(cell.to_lowercase()),
            _ => return (reading, note),
        };
        let is_ignored_in_its_region = || {
            let mut numbers = self.ignored_national.iter();
            numbers.any(|number| self.normalize(kind, number, context).0 == Reading::Plain(form))
        };
        let is_elsewhere = kind == Kind::Phone && context.region != self.region;
        if self.ignored.contains(&(kind, form)) || (is_elsewhere && is_ignored_in_its_region()) {
            (Reading::Ignored, None)
        } else {
            (reading, note)
        }
    }

    fn normalize(&self, kind: Kind, cell: &str, context: Context) -> (Reading, Option<Note>) {
        // Text is exact, and in some scripts an invisible joiner is part of a name's spelling.
        let cell = match kind {
            Kind::Name | Kind::Text => cell.into(),
            _ => visible(cell),
        };
        if placeholder::is_text(kind, &cell) {
            return (Reading::Missing, None);
        }
        if let Some(digest) = hash::sha256(&cell) {
            let identifier = Identifier::from_sha256(digest)
                .filter(|identifier| !placeholder::is_hash(kind, identifier));
            return (identifier.map_or(Reading::Missing, Reading::Hashed), None);
        }
        let form = match kind {
            Kind::Text | Kind::Phone if forms::is_rounded(&cell) => Err(Unusable::Rounded),
            Kind::Text => return (Reading::Plain(Identifier::new(&*cell)), None),
            Kind::Email => forms::email(&cell, self.rules).map(Form::from),
            Kind::Phone => phone::e164(&cell, context.region, self.rules),
            Kind::Maid => ad_id(&cell),
            Kind::Name => Ok(Form {
                text: forms::name(&cell),
                note: hash::other(&cell).map(Note::LooksHashed),
            }),
            Kind::Zip => forms::zip(&cell).map(Form::from),
            Kind::Date => date::date(&cell, context.date_order),
        };
        match form {
            Ok(form) if placeholder::is_text(kind, &form.text) => (Reading::Missing, None),
            Ok(form) => (Reading::Plain(Identifier::new(form.text)), form.note),
            Err(reason) => {
                let reason = hash::other(&cell).map_or(reason, Unusable::OtherHash);
                (Reading::Unusable(reason), None)
            }
        }
    }
}

/// An ad id without its hyphens is as long as an MD5 hash.
fn ad_id(cell: &str) -> Result<Form, Unusable> {
    let text = forms::maid(cell)?;
    let looks_hashed = cell.len() == 32 && !forms::is_uuid(&text);
    Ok(Form {
        text,
        note: looks_hashed.then_some(Note::LooksHashed(OtherHash::Md5)),
    })
}

impl fmt::Debug for Normalizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Normalizer")
            .field("rules", &self.rules)
            .field("region", &self.region)
            .finish_non_exhaustive()
    }
}
