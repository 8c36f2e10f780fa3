//! From a cell to an identifier.

use std::fmt;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use hashbrown::HashSet;
use phonenumber::country;

use super::{Identifier, forms, phone, placeholder};
use crate::Error;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// An email address, in lower case and under the [`Rules`].
    Email,
    /// A phone number, in E.164 form.
    Phone,
    /// A mobile advertising id: a UUID, in lower case with hyphens.
    Maid,
    /// A name, with case and accents folded and runs of spaces made one.
    Name,
    /// Any text: trimmed, and otherwise exact.
    Text,
}

/// Whose normal forms to use. They must be those under which any hashed column was hashed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rules {
    /// Drops dots and `+tags` before `@gmail.com` and `@googlemail.com`.
    #[default]
    Google,
    /// Drops dots and `+tags` before `@gmail.com`.
    Uid2,
    /// Keeps addresses whole, and writes phone numbers without the `+`.
    Meta,
    /// Keeps addresses whole.
    Plain,
}

/// What a cell turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reading {
    /// An identifier in the clear.
    Plain(Identifier),
    /// A SHA-256 hash, in hex or base64.
    Hashed(Identifier),
    /// Nothing, a placeholder such as `N/A` or the all-zero ad id, or the hash of one.
    Missing,
    /// A value that the normalizer was told to [ignore](Normalizer::ignoring). It is missing too.
    Ignored,
    /// Something that is not an identifier of this kind.
    Unusable(Unusable),
}

/// Why a cell is not an identifier of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unusable {
    /// It does not have the kind's form.
    Malformed,
    /// It is a national phone number, and no region was given.
    NeedsRegion,
    /// A spreadsheet wrote it as a float, such as `1.20256E+10`, and lost digits.
    Rounded,
}

/// Brings identifiers to their normal form.
#[derive(Clone, Default)]
pub struct Normalizer {
    rules: Rules,
    region: Option<country::Id>,
    /// As they were given.
    ignored_cells: Vec<String>,
    /// What those are as each kind, in the clear or hashed.
    ignored: HashSet<(Kind, Identifier)>,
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
        let region = Some((code.to_ascii_uppercase().parse()).map_err(|_| {
            Error::Misuse("a region is a two-letter ISO 3166 code, such as US, GB or DE")
        })?);
        // What an ignored phone number is depends on the region.
        Ok(Self {
            region,
            ..Self::new(self.rules)
        }
        .ignoring(self.ignored_cells))
    }

    /// Takes these values as placeholders too: in any spelling that has the same normal form, and as
    /// a SHA-256. One that is not of a column's kind, such as `no email`, is ignored in any letter case.
    #[must_use]
    pub fn ignoring(mut self, cells: impl IntoIterator<Item = impl Into<String>>) -> Self {
        for cell in cells.into_iter().map(Into::into) {
            let text = trimmed(&cell);
            for kind in [Kind::Email, Kind::Phone, Kind::Maid, Kind::Name, Kind::Text] {
                let form = match self.normalize(kind, text) {
                    Reading::Plain(identifier) | Reading::Hashed(identifier) => identifier,
                    _ => Identifier::new(text.to_lowercase()),
                };
                self.ignored
                    .extend([(kind, form), (kind, Identifier::new(text))]);
            }
            self.ignored_cells.push(cell);
        }
        self
    }

    /// Reads one cell.
    pub fn read(&self, kind: Kind, cell: &str) -> Reading {
        let cell = trimmed(cell);
        let reading = self.normalize(kind, cell);
        let form = match reading {
            _ if self.ignored.is_empty() => return reading,
            Reading::Plain(identifier) | Reading::Hashed(identifier) => identifier,
            Reading::Unusable(_) => Identifier::new(cell.to_lowercase()),
            _ => return reading,
        };
        match self.ignored.contains(&(kind, form)) {
            true => Reading::Ignored,
            false => reading,
        }
    }

    fn normalize(&self, kind: Kind, cell: &str) -> Reading {
        if placeholder::is_text(kind, cell) {
            return Reading::Missing;
        }
        if let Some(digest) = sha256(cell) {
            return Identifier::from_sha256(digest)
                .filter(|identifier| !placeholder::is_hash(kind, identifier))
                .map_or(Reading::Missing, Reading::Hashed);
        }
        let normal_form = match kind {
            Kind::Text | Kind::Phone if forms::is_rounded(cell) => Err(Unusable::Rounded),
            Kind::Email => forms::email(cell, self.rules),
            Kind::Phone => phone::e164(cell, self.region, self.rules),
            Kind::Maid => forms::maid(cell),
            Kind::Name => Ok(forms::name(cell)),
            Kind::Text => return Reading::Plain(Identifier::new(cell)),
        };
        match normal_form {
            Ok(form) if placeholder::is_text(kind, &form) => Reading::Missing,
            Ok(form) => Reading::Plain(Identifier::new(form)),
            Err(reason) => Reading::Unusable(reason),
        }
    }
}

impl fmt::Debug for Normalizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Normalizer")
            .field("rules", &self.rules)
            .field("region", &self.region)
            .finish_non_exhaustive()
    }
}

fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace()
            || matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{feff}')
    })
}

/// Databases write `0x` or `\x` before hex. Base64 may have either alphabet.
fn sha256(cell: &str) -> Option<[u8; 32]> {
    let bytes = match (cell.len(), cell.strip_suffix('=')) {
        (64, _) => hex::decode(cell).ok()?,
        (66, _) => hex::decode(cell.strip_prefix("0x").or(cell.strip_prefix("\\x"))?).ok()?,
        (44, Some(digits)) => (STANDARD_NO_PAD.decode(digits))
            .or_else(|_| URL_SAFE_NO_PAD.decode(digits))
            .ok()?,
        _ => return None,
    };
    bytes.try_into().ok()
}
