//! Cells that hold several identifiers, such as `ana@example.com; ana@example.org`.

use super::characters::{QUOTES, folded_digits, trimmed};
use super::{Kind, forms, hash, placeholder};

/// Google's contacts put this between the entries of a cell.
const TRIPLE_COLON: &str = ":::";
/// A shorter piece of a cell of phone numbers is an extension or a part of a number.
const FEWEST_PHONE_DIGITS: usize = 7;

impl Kind {
    /// The entries of a cell that is a list of this kind, with or without brackets and quotes. It is
    /// `None` for any other cell.
    ///
    /// Emails, phone numbers and ad ids may be separated by `;`, `,`, `|`, `:::` or line ends, and
    /// where that is unambiguous by spaces or `/`. The cell is a list only if every entry looks like
    /// one, so that a slip such as `ana,lee@example.com` does not become somebody else's address.
    /// Other kinds have no form to tell by, so they are separated only by `;`, `:::` and line ends,
    /// and text also by `,`.
    pub fn split_list(self, cell: &str) -> Option<Vec<&str>> {
        let cell = trimmed(cell);
        let inner = [('[', ']'), ('{', '}')]
            .into_iter()
            .find_map(|(open, close)| cell.strip_prefix(open)?.strip_suffix(close));
        let body = inner.unwrap_or(cell);
        let (marks, weak_marks): (&[char], &[char]) = match self {
            Self::Email | Self::Maid => (&[';', ',', '|', '\n', '\r'], &[' ', '\t', '/']),
            Self::Phone => (&[';', ',', '|', '\n', '\r'], &['/', ' ', '\t']),
            Self::Text => (&[';', ',', '\n', '\r'], &[]),
            Self::Name | Self::Zip | Self::Date => (&[';', '\n', '\r'], &[]),
        };
        let mut entries: Vec<&str> = body
            .split(TRIPLE_COLON)
            .flat_map(|piece| pieces(piece, marks))
            .collect();
        for mark in weak_marks {
            let split = |entry| self.split_if_all_fit(entry, *mark);
            entries = entries.into_iter().flat_map(split).collect();
        }
        let is_changed = entries != [cell];
        (is_changed && entries.iter().all(|entry| self.fits(entry))).then_some(entries)
    }

    fn split_if_all_fit(self, entry: &str, mark: char) -> Vec<&str> {
        let parts = pieces(entry, &[mark]);
        if parts.iter().all(|part| self.fits(part)) {
            parts
        } else {
            vec![entry]
        }
    }

    /// Whether this could be a whole entry of a list.
    fn fits(self, entry: &str) -> bool {
        let has_form = match self {
            Self::Email => entry.contains('@'),
            Self::Maid => forms::maid(entry).is_ok(),
            Self::Phone => {
                let digits = folded_digits(entry)
                    .bytes()
                    .filter(u8::is_ascii_digit)
                    .count();
                digits >= FEWEST_PHONE_DIGITS
            }
            Self::Name | Self::Text | Self::Zip | Self::Date => true,
        };
        has_form || placeholder::is_text(self, entry) || hash::sha256(entry).is_some()
    }
}

fn pieces<'a>(text: &'a str, marks: &[char]) -> Vec<&'a str> {
    let bare = |piece| trimmed(trimmed(piece).trim_matches(QUOTES));
    let pieces = text.split(marks).map(bare);
    pieces.filter(|piece| !piece.is_empty()).collect()
}
