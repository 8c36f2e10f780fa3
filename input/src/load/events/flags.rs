//! Cells that say only yes or no, and so take their meaning from their column's heading.

use crate::load::headings::Heading;
use crate::names::is_any_of;
use crate::source::{Field, Header};

const YES: [&str; 6] = ["1", "1.0", "true", "t", "yes", "y"];
const NO: [&str; 6] = ["0", "0.0", "false", "f", "no", "n"];
/// The words of a heading that turn its meaning round.
pub(super) const NEGATIONS: [&str; 5] = ["not", "no", "non", "never", "without"];

/// Whether the text is one of the words, in any letter case and whatever spaces, hyphens and
/// underscores it has.
pub(super) fn is_among(text: &str, words: &[&str]) -> bool {
    let letters = || {
        let kept = text.bytes().filter(|byte| !b" -_".contains(byte));
        kept.map(|byte| byte.to_ascii_lowercase())
    };
    words.iter().any(|word| letters().eq(word.bytes()))
}

pub(super) fn read(text: &str) -> Option<bool> {
    let is_yes = is_any_of(text, &YES);
    (is_yes || is_any_of(text, &NO)).then_some(is_yes)
}

/// The heading that the table has for a column, even if the user gave the column by its number.
pub(super) fn heading_of(field: &Field, header: &Header) -> Heading {
    let place = field.places().first();
    let own = place.and_then(|&place| header.names().get(place));
    Heading::new(own.map_or(field.name(), String::as_str))
}
