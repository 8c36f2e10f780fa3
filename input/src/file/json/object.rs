//! The keys and values of one line of JSON. Numbers stay as they are written, so they are exact.

use std::borrow::Cow;
use std::fmt;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use crate::Phrase;
use crate::source::{Cell, Form};

/// Objects that are nested deeper than this have no columns.
const MAX_DEPTH: usize = 8;

/// An object's members in their order, with any that repeat.
pub(super) struct Object<'a>(Vec<(Key<'a>, &'a RawValue)>);

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Members;

        impl<'de> Visitor<'de> for Members {
            type Value = Object<'de>;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let mut members = Vec::new();
                while let Some(member) = map.next_entry()? {
                    members.push(member);
                }
                Ok(Object(members))
            }
        }

        deserializer.deserialize_map(Members)
    }
}

impl<'a> Object<'a> {
    /// Shows each member's name and value. A member of an inner object is named `outer.inner`.
    pub fn visit(&self, see: &mut dyn FnMut(&str, &'a str)) {
        self.visit_under(&mut String::new(), 0, see);
    }

    fn visit_under(&self, name: &mut String, depth: usize, see: &mut dyn FnMut(&str, &'a str)) {
        let prefix = name.len();
        for (Key(key), value) in &self.0 {
            name.truncate(prefix);
            name.push_str(key);
            let value = value.get();
            see(name, value);
            if value.starts_with('{')
                && depth < MAX_DEPTH
                && let Ok(inner) = serde_json::from_str::<Object<'a>>(value)
            {
                name.push('.');
                inner.visit_under(name, depth + 1, see);
            }
        }
    }
}

/// The objects on a line, if it holds nothing else. Some streams put several on one.
pub(super) fn objects(line: &str) -> Option<Vec<Object<'_>>> {
    let objects = serde_json::Deserializer::from_str(line).into_iter();
    objects.collect::<Result<_, _>>().ok()
}

/// A line with JSON in place of each `NaN` and `Infinity` outside strings, which Python writes.
pub(super) fn without_python_floats(line: &str) -> String {
    let mut mended = String::with_capacity(line.len());
    let mut is_in_string = false;
    let mut is_escaped = false;
    for character in line.chars() {
        mended.push(character);
        is_in_string ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        for (word, json) in [("NaN", "null"), ("Infinity", "1e999")] {
            if !is_in_string && mended.ends_with(word) {
                mended.replace_range(mended.len() - word.len().., json);
            }
        }
    }
    mended
}

/// A value as a cell.
pub(super) fn cell(value: &str) -> Result<Cell<'_>, Phrase> {
    match value.as_bytes() {
        [] | b"null" | b"[]" | b"{}" => Ok(Cell::default()),
        b"true" | b"false" => Ok(Cell::text(value)),
        [b'"', ..] => serde_json::from_str(value)
            .map(|Key(text)| Cell::text(text))
            .map_err(|_| "this string is not Unicode".into()),
        [b'[', ..] => Err("this is a list. Export one value in each row".into()),
        [b'{', ..] => Err("this is an object. Name one of its members, as in outer.inner".into()),
        _ => Ok(Cell {
            form: Form::Number,
            ..Cell::text(value)
        }),
    }
}
