//! The column of persons' keys.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::LazyLock;

use waterfall::identifier::{Identifier, Kind, Normalizer, Reading, Region, Unusable};

use super::columns::Columns;
use super::counts::Counts;
use super::identifiers::{Sort, reading_of_form};
use crate::remark::Remark;
use crate::source::{Field, Header, Row};
use crate::{Setting, counted, phrase};

/// What exports write for someone with no account, beyond the placeholders of any identifier. Taken
/// for a key, each would make one person of all such rows.
const NOBODY: [&str; 16] = [
    "0",
    "-1",
    "-9",
    "-99",
    "-999",
    "-9999",
    "guest",
    "guest user",
    "anonymous",
    "anonymous user",
    "anon",
    "visitor",
    "unregistered",
    "default",
    "missing",
    "false",
];

/// What a table's rows have in the column of [`Settings::person`](super::Settings::person).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KeyProfile {
    /// The column's name.
    pub column: String,
    /// How many rows have a key.
    pub counts: Counts,
}

pub(super) struct KeyColumn {
    pub field: Field,
    /// A key is exact text, unless its column is also matched on as an email, a phone or an ad id.
    /// Two spellings of one of those would otherwise be two persons, who never merge.
    kind: Kind,
    normalizer: Rc<Normalizer>,
    pub counts: Counts,
    /// The keys of the rows that are not in the table yet.
    pub waiting: VecDeque<Option<Identifier>>,
}

impl KeyColumn {
    pub fn new(
        field: Field,
        header: &Header,
        columns: &Columns,
        normalizer: &Rc<Normalizer>,
    ) -> Self {
        let levels = columns.levels.iter();
        let mut parts = levels.flat_map(|level| level.parts.iter().zip(&level.kinds));
        let same = parts.find(|(name, kind)| {
            let is_same = |found: Field| found.places() == field.places();
            matches!(kind, Kind::Email | Kind::Phone | Kind::Maid)
                && header.find(name).is_some_and(is_same)
        });
        Self {
            kind: same.map_or(Kind::Text, |(_, &kind)| kind),
            field,
            normalizer: Rc::clone(normalizer),
            counts: Counts::default(),
            waiting: VecDeque::new(),
        }
    }

    /// Reads the row's key, which then waits.
    pub fn take(
        &mut self,
        row: &Row<'_>,
        region: Option<Region>,
    ) -> Result<Option<Identifier>, Remark> {
        let cell = row.cell(&self.field)?;
        let mut context = self.normalizer.context();
        context.region = region;
        let read = || self.normalizer.read_in(self.kind, &cell.text, context).0;
        let text = cell.text.trim();
        let (sort, key) = match reading_of_form(&cell).unwrap_or_else(read) {
            _ if is_nobody(text) => (Sort::Placeholder, None),
            Reading::Hashed(key) if is_hash_of_nobody(&key) => (Sort::Placeholder, None),
            Reading::Plain(key) => (Sort::Plain, Some(key)),
            Reading::Hashed(key) => (Sort::Hashed, Some(key)),
            Reading::Ignored => (Sort::Ignored, None),
            Reading::Unusable(Unusable::Rounded) => {
                let text = "a spreadsheet rounded this key to a float, so different people would \
                            be taken for one. Export the column as text";
                return Err(Remark::cell(row.line, self.field.name(), text));
            }
            Reading::Unusable(_) => (Sort::Invalid, None),
            _ if text.is_empty() => (Sort::Empty, None),
            _ => (Sort::Placeholder, None),
        };
        self.counts.add(sort);
        self.waiting.push_back(key);
        Ok(key)
    }

    pub fn profile(&self) -> KeyProfile {
        KeyProfile {
            column: self.field.name().to_owned(),
            counts: self.counts,
        }
    }

    /// For a table of so many `rows`.
    pub fn warning(&self, rows: usize) -> Option<Remark> {
        let text = phrase!(
            "no row has a key here, so ",
            Setting::Person,
            " has no effect"
        );
        (rows > 0 && self.counts.usable == 0)
            .then(|| Remark::new(text).in_column(self.field.name()))
    }
}

impl KeyProfile {
    /// The rows that have no key, and so belong to their first identifier.
    pub fn rows_without_key(&self) -> usize {
        self.counts.missing + self.counts.invalid
    }

    /// How many rows have a key, and why the others have none.
    pub fn summary(&self) -> String {
        let counts = &self.counts;
        let mut text = format!(
            "a person's key on {}, and none on {}",
            counted(counts.usable, "row"),
            self.rows_without_key()
        );
        for (what, count) in [
            ("placeholders", counts.placeholders),
            ("ignored", counts.ignored),
            ("invalid", counts.invalid),
        ] {
            if count > 0 {
                text += &format!(", {what} {count}");
            }
        }
        text
    }
}

/// A column of whole numbers with gaps is often exported as floats, and may be padded with zeros.
fn is_nobody(text: &str) -> bool {
    let text = text.strip_suffix(".0").unwrap_or(text);
    let is_zeros = !text.is_empty() && text.bytes().all(|byte| byte == b'0');
    is_zeros || NOBODY.iter().any(|word| word.eq_ignore_ascii_case(text))
}

fn is_hash_of_nobody(key: &Identifier) -> bool {
    static HASHES: LazyLock<[Identifier; 16]> = LazyLock::new(|| NOBODY.map(Identifier::new));
    HASHES.contains(key)
}
