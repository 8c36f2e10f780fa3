//! The columns that the flags name, and which of them each party reads.

use std::str::FromStr;

use waterfall::Role;
use waterfall::identifier::Kind;

use crate::failure::Failure;

/// One `--id`.
#[derive(Clone, Debug, PartialEq)]
pub struct Level {
    /// As typed, without the kind.
    pub name: String,
    pub parts: Vec<String>,
    pub kind: Kind,
}

/// One `NAME=COLUMN`.
#[derive(Clone)]
pub struct Mapping {
    name: String,
    column: String,
}

/// One `COLUMN=BOUND`. The bound is read once the column's decimals are known.
#[derive(Clone)]
pub struct Clip {
    pub name: String,
    pub bound: String,
}

/// The columns of one party's file, by the names that they have there.
pub struct Columns {
    pub role: Role,
    pub levels: Vec<Level>,
    pub values: Vec<Source>,
    /// Whether a value column that the file lacks is read as zeros, rather than an error.
    pub may_lack_values: bool,
}

/// Where a row gets one of its values.
#[derive(Clone)]
pub struct Source {
    pub name: String,
    /// If it is not read from the column of that name, but is the same in every row.
    pub constant: Option<i64>,
}

impl Level {
    /// A level that stands for no particular column.
    pub fn numbered(number: usize) -> Self {
        Self {
            name: number.to_string(),
            parts: vec![number.to_string()],
            kind: Kind::Text,
        }
    }
}

impl FromStr for Level {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, suffix) = text.rsplit_once(':').unwrap_or((text, ""));
        let (name, kind) = match suffix.to_ascii_lowercase().as_str() {
            "email" => (name, Some(Kind::Email)),
            "phone" => (name, Some(Kind::Phone)),
            "maid" => (name, Some(Kind::Maid)),
            "name" => (name, Some(Kind::Name)),
            "text" => (name, Some(Kind::Text)),
            _ if text.contains(':') => {
                return Err("the kind after the last `:` must be email, phone, maid, name or text");
            }
            _ => (text, None),
        };
        let parts: Vec<String> = name.split('+').map(|part| part.trim().to_owned()).collect();
        if parts.iter().any(String::is_empty) {
            return Err("a column's name is empty");
        }
        let inferred = || implied_kind(name).filter(|_| parts.len() == 1);
        Ok(Self {
            name: name.trim().to_owned(),
            kind: kind.or_else(inferred).unwrap_or(Kind::Text),
            parts,
        })
    }
}

impl FromStr for Mapping {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, column) = both_sides(text.split_once('='))
            .ok_or("write it as NAME=COLUMN, such as email=contact")?;
        Ok(Self { name, column })
    }
}

impl FromStr for Clip {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, bound) = both_sides(text.rsplit_once('='))
            .ok_or("write it as COLUMN=BOUND, such as amount=500")?;
        Ok(Self { name, bound })
    }
}

/// Trimmed, if neither is then empty.
fn both_sides(pair: Option<(&str, &str)>) -> Option<(String, String)> {
    pair.map(|(left, right)| (left.trim().to_owned(), right.trim().to_owned()))
        .filter(|(left, right)| !left.is_empty() && !right.is_empty())
}

/// The kind that a column's name implies, as `Customer E-Mail` or `phone_sha256` do.
pub fn implied_kind(name: &str) -> Option<Kind> {
    let name = name.to_lowercase();
    let words: Vec<&str> = name.split(|c: char| !c.is_alphabetic()).collect();
    let squeezed = words.concat();
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(word));
    if squeezed.contains("email") {
        Some(Kind::Email)
    } else if has(&["maid", "madid", "idfa", "gaid", "aaid"])
        || squeezed.ends_with("advertisingid")
        || squeezed == "mobileadid"
    {
        Some(Kind::Maid)
    } else if squeezed.contains("phone")
        || has(&["tel"])
        || matches!(&*squeezed, "mobile" | "mobilenumber")
    {
        Some(Kind::Phone)
    } else {
        None
    }
}

/// Headers are compared in any letter case, and without the spaces around them.
pub fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

impl Source {
    pub fn column(name: &str) -> Self {
        let (name, constant) = (name.to_owned(), None);
        Self { name, constant }
    }

    pub fn constant(name: &str, value: i64) -> Self {
        let (name, constant) = (name.to_owned(), Some(value));
        Self { name, constant }
    }
}

impl Columns {
    pub fn new(
        role: Role,
        levels: &[Level],
        values: Vec<Source>,
        mappings: &[Mapping],
    ) -> Result<Self, Failure> {
        no_repeats(
            "mapping of",
            mappings.iter().map(|mapping| mapping.name.as_str()),
        )?;

        let mut columns = Self {
            role,
            levels: levels.to_vec(),
            values,
            may_lack_values: false,
        };
        let is_read = |name: &str| columns.names().any(|read| same_name(read, name));
        if let Some(Mapping { name, .. }) = mappings.iter().find(|m| !is_read(&m.name)) {
            return Err(Failure::Usage(format!(
                "\"{name}\" is mapped to another column, but the terms do not read it from that file"
            )));
        }
        let parts = columns.levels.iter_mut().flat_map(|level| &mut level.parts);
        let read = columns
            .values
            .iter_mut()
            .filter(|value| value.constant.is_none());
        for name in parts.chain(read.map(|value| &mut value.name)) {
            if let Some(mapping) = mappings.iter().find(|m| same_name(&m.name, name)) {
                name.clone_from(&mapping.column);
            }
        }
        Ok(columns)
    }

    /// Every part of every level in order, and then the values that are read.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let parts = self.levels.iter().flat_map(|level| &level.parts);
        parts.map(String::as_str).chain(self.value_names())
    }

    pub fn value_names(&self) -> impl Iterator<Item = &str> {
        let read = self.values.iter().filter(|value| value.constant.is_none());
        read.map(|value| value.name.as_str())
    }
}

pub fn no_repeats<'a>(what: &str, names: impl Iterator<Item = &'a str>) -> Result<(), Failure> {
    let mut seen: Vec<&str> = Vec::new();
    for name in names {
        if seen.iter().any(|earlier| same_name(earlier, name)) {
            return Err(Failure::Usage(format!(
                "the {what} \"{name}\" is given twice"
            )));
        }
        seen.push(name);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kind_is_told_or_inferred_from_a_single_name() {
        for (text, name, kind) in [
            ("Customer E-Mail", "Customer E-Mail", Kind::Email),
            ("phoneNumber", "phoneNumber", Kind::Phone),
            ("IDFA", "IDFA", Kind::Maid),
            ("mobile_ad_id", "mobile_ad_id", Kind::Maid),
            ("hotel", "hotel", Kind::Text),
            ("name", "name", Kind::Text),
            ("email:text", "email", Kind::Text),
            ("email+zip", "email+zip", Kind::Text),
            ("first+last:NAME", "first+last", Kind::Name),
            ("crm:id:text", "crm:id", Kind::Text),
        ] {
            let level: Level = text.parse().unwrap();
            assert_eq!((level.name.as_str(), level.kind), (name, kind));
        }
        for text in ["", "a+", ":email", "email:emial"] {
            assert!(text.parse::<Level>().is_err(), "{text}");
        }
    }
}
