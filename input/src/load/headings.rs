//! The words of a heading, by which a column that nobody asked for is recognised.

use crate::source::{Field, Header};

/// A heading as words in lower case: `orderID`, `Order-Id` and `order_id` all give `order` and `id`.
pub(super) struct Heading(Vec<String>);

impl Heading {
    pub fn new(name: &str) -> Self {
        let mut spaced = String::with_capacity(name.len());
        let mut follows_lower_case = false;
        for letter in name.chars() {
            if follows_lower_case && letter.is_uppercase() {
                spaced.push(' ');
            }
            follows_lower_case = letter.is_lowercase();
            spaced.extend(letter.to_lowercase());
        }
        let words = spaced.split(|c: char| !c.is_alphabetic());
        Self(
            words
                .filter(|word| !word.is_empty())
                .map(String::from)
                .collect(),
        )
    }

    /// Whether one of its words is among these.
    pub fn has(&self, wanted: &[&str]) -> bool {
        self.0.iter().any(|word| wanted.contains(&word.as_str()))
    }

    /// Its words with nothing between them.
    pub fn squeezed(&self) -> String {
        self.0.concat()
    }

    /// Its words other than these, with nothing between them.
    pub fn squeezed_without(&self, unwanted: &[&str]) -> String {
        let words = self.0.iter().map(String::as_str);
        words.filter(|word| !unwanted.contains(word)).collect()
    }

    /// Whether it has one of these anywhere, even within a word or across two.
    pub fn contains(&self, wanted: &[&str]) -> bool {
        let squeezed = self.squeezed();
        wanted.iter().any(|text| squeezed.contains(text))
    }
}

/// The columns whose headings pass a test, as fields that can never make the reading fail.
pub(super) fn optional_fields(
    header: &Header,
    is_wanted: impl Fn(&Heading) -> bool,
) -> impl Iterator<Item = Field> {
    let names = header.names().iter().enumerate();
    names
        .filter(move |(_, name)| is_wanted(&Heading::new(name)))
        .filter_map(|(place, _)| header.optional_field(place))
}
