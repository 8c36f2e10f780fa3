//! JSON files that carry a format version, and a checksum of their other fields.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};

/// A file whose fields have not been checked yet.
pub struct Sealed {
    fields: Map<String, Value>,
    checksum: Value,
}

/// The text of a file with these contents.
pub fn seal(contents: &impl Serialize) -> String {
    let mut object = json!(contents);
    object["sha256"] = checksum(contents).into();
    format!("{object:#}\n")
}

impl Sealed {
    /// `None` unless the text is a JSON object that names this `format`.
    pub fn parse(text: &str, format: &str) -> Option<Self> {
        let mut fields: Map<String, Value> = serde_json::from_str(text).ok()?;
        let checksum = fields.shift_remove("sha256").unwrap_or_default();
        (fields.get("format")? == format).then_some(Self { fields, checksum })
    }

    pub fn version(&self) -> Option<u64> {
        self.fields.get("version")?.as_u64()
    }

    /// `None` if the fields are not those of a `T`, or do not have the checksum.
    pub fn open<T: Serialize + DeserializeOwned>(self) -> Option<T> {
        let contents = serde_json::from_value(self.fields.into()).ok()?;
        (self.checksum == checksum(&contents)).then_some(contents)
    }
}

/// Of the contents as JSON with no spaces. It shows damage, not forgery.
fn checksum(contents: &impl Serialize) -> String {
    hex::encode(Sha256::digest(json!(contents).to_string()))
}

/// For a field that is stored as it is displayed. A number that is not whole must be, since one that is read
/// back a bit off would fail the checksum.
pub mod text {
    use std::fmt::Display;
    use std::str::FromStr;

    use serde::de::Error as _;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(value: &impl Display, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(value)
    }

    pub fn deserialize<'de, T: FromStr<Err: Display>, D: Deserializer<'de>>(
        from: D,
    ) -> Result<T, D::Error> {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}
