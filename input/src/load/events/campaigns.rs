//! The publisher's column of campaigns.

use std::borrow::Cow;
use std::ops::Range;

use unicode_normalization::UnicodeNormalization;
use waterfall::identifier::{self, Reading};

use super::empty;
use crate::load::identifiers::reading_of_form;
use crate::merge::Visitor;
use crate::remark::{Remark, Tally};
use crate::source::{Cell, Field, Form, Row};
use crate::{Setting, phrase};

pub(super) struct CampaignColumn {
    pub field: Field,
    empty: Tally,
    /// Text such as `7.0`, which is kept as it is.
    like_floats: Tally,
}

impl CampaignColumn {
    pub fn new(field: Field) -> Self {
        Self {
            field,
            empty: Tally::default(),
            like_floats: Tally::default(),
        }
    }

    /// Adds the row's campaign to `names` if it has one, and says where it is there.
    pub fn read(
        &mut self,
        row: &Row<'_>,
        names: &mut String,
    ) -> Result<Option<Range<usize>>, Remark> {
        let cell = row.cell(&self.field)?;
        if empty::is_null(&cell) {
            self.empty.add(row.line);
            return Ok(None);
        }
        if is_rounded(&cell) {
            let text = phrase!(
                "this campaign's id was rounded to a float, so different campaigns would be taken \
                 for one. Export the column as text, or give ",
                Setting::Campaign,
                " a column of names"
            );
            return Err(Remark::cell(row.line, self.field.name(), text));
        }
        let text = &*campaign_name(&cell.text);
        let start = names.len();
        names.push_str(match (without_zero_fraction(text), cell.form) {
            (None, _) => text,
            (Some(_), Form::Text) => {
                self.like_floats.add(row.line);
                text
            }
            (Some(whole), _) => whole,
        });
        Ok(Some(start..names.len()))
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        visitor.finding(&mut self.empty);
        visitor.finding(&mut self.like_floats);
    }

    pub fn judge(&self, rows: usize) -> Result<impl Iterator<Item = Remark>, Remark> {
        let empty = empty::judge(self.empty, rows, &self.field, "campaign", Setting::Campaign)?;
        let text = phrase!(
            "most campaigns end in .0, as if written as floats. That is part of their names, in the \
             report and in ",
            Setting::Campaigns
        );
        let is_most = 2 * self.like_floats.count > rows - self.empty.count;
        let floats = self.like_floats.about_cells(self.field.name(), text);
        Ok(empty.into_iter().chain(floats.filter(|_| is_most)))
    }
}

/// A campaign's name as a report has it. Spellings that look the same would split a campaign in two,
/// so the text is trimmed, its accents are composed, and every kind of space becomes the plain one.
pub fn campaign_name(text: &str) -> Cow<'_, str> {
    let text = text.trim();
    if text.is_ascii() {
        return text.into();
    }
    let plain = |c: char| {
        if c.is_whitespace() && !c.is_control() {
            ' '
        } else {
            c
        }
    };
    let visible = text
        .chars()
        .filter(|c| !matches!(c, '\u{200b}' | '\u{feff}'));
    visible
        .map(plain)
        .nfc()
        .collect::<String>()
        .trim()
        .to_owned()
        .into()
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The `7` of `7.0`.
fn without_zero_fraction(text: &str) -> Option<&str> {
    let (whole, fraction) = text.split_once('.')?;
    let is_zero = is_digits(fraction) && fraction.bytes().all(|digit| digit == b'0');
    (is_zero && is_digits(whole.trim_start_matches('-'))).then_some(whole)
}

/// Whether the cell is a float too large to be exact, or the `1.20212E+17` that one is saved as.
fn is_rounded(cell: &Cell<'_>) -> bool {
    matches!(reading_of_form(cell), Some(Reading::Unusable(_)))
        || identifier::is_rounded(cell.text.trim())
}
