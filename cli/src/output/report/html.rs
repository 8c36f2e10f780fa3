//! Markup that text cannot get into without being escaped.

use std::fmt;

pub(super) struct Html(String);

impl Html {
    /// `opening` is the element's name and attributes. It must hold no text of the user's.
    pub fn tag(opening: &str, content: impl Into<Self>) -> Self {
        let name = opening.split(' ').next().unwrap_or(opening);
        Self(format!("<{opening}>{}</{name}>\n", content.into()))
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self(parts.into_iter().map(|part| part.0).collect())
    }
}

impl<T: AsRef<str>> From<T> for Html {
    fn from(text: T) -> Self {
        let text = text.as_ref().replace('&', "&amp;");
        Self(text.replace('<', "&lt;").replace('>', "&gt;"))
    }
}

impl fmt::Display for Html {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A decimal number with commas between its thousands.
pub(super) fn grouped(number: &str) -> String {
    let (mut text, first) = (number.to_owned(), usize::from(number.starts_with('-')));
    let point = number.find('.').unwrap_or(number.len());
    for at in (first + 1..point).rev().skip(2).step_by(3) {
        text.insert(at, ',');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::grouped;

    #[test]
    fn thousands_are_grouped_on_both_sides_of_zero() {
        let numbers = ["0", "-999.1234", "1000", "-123456", "1234567.50"].map(grouped);
        assert_eq!(
            numbers,
            ["0", "-999.1234", "1,000", "-123,456", "1,234,567.50"]
        );
    }
}
