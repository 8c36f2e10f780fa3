//! What exports write where they have no identifier. Taken at face value, these would merge all
//! such rows into one record, and match it with the peer's.

use std::sync::LazyLock;

use super::{Identifier, Kind};

/// In any letter case.
const WORDS: [&str; 18] = [
    "",
    "-",
    "--",
    "?",
    "n/a",
    "n.a.",
    "#n/a",
    "<na>",
    "null",
    "(null)",
    "\\n",
    "none",
    "(none)",
    "undefined",
    "unknown",
    "(not set)",
    "(blank)",
    "00000000-0000-0000-0000-000000000000",
];

/// Placeholders too, but also people's names.
const UNLESS_NAMES: [&str; 3] = ["na", "nan", "nil"];

fn lists(kind: Kind) -> &'static [&'static [&'static str]] {
    match kind {
        Kind::Name => &[&WORDS],
        _ => &[&WORDS, &UNLESS_NAMES],
    }
}

pub(super) fn is_text(kind: Kind, text: &str) -> bool {
    let has_text = |words: &&[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    lists(kind).iter().any(has_text)
}

pub(super) fn is_hash(kind: Kind, identifier: &Identifier) -> bool {
    fn hashes(kind: Kind) -> Vec<Identifier> {
        let words = lists(kind).concat().into_iter();
        let spellings = words.flat_map(|word| [word.to_owned(), word.to_uppercase()]);
        let others = ["None", "NaN", "Null", "Unknown", " "].map(String::from);
        spellings.chain(others).map(Identifier::new).collect()
    }
    static NAMES: LazyLock<Vec<Identifier>> = LazyLock::new(|| hashes(Kind::Name));
    static OTHERS: LazyLock<Vec<Identifier>> = LazyLock::new(|| hashes(Kind::Text));
    let known = if kind == Kind::Name { &NAMES } else { &OTHERS };
    known.contains(identifier)
}
