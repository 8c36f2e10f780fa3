//! The publisher's column that tells clicks from views.

use super::flags::{self, NEGATIONS, is_among};
use crate::remark::Remark;
use crate::source::{Field, Header, Row};
use crate::values::ValueColumn;
use crate::{Setting, phrase};

const CLICKS: [&str; 8] = [
    "click",
    "clicks",
    "clicked",
    "adclick",
    "linkclick",
    "clickthrough",
    "clickthru",
    "tap",
];
const VIEWS: [&str; 12] = [
    "view",
    "views",
    "viewed",
    "adview",
    "videoview",
    "viewthrough",
    "viewthru",
    "impression",
    "impressions",
    "adimpression",
    "imp",
    "impr",
];

pub(super) struct ClickColumn {
    pub field: Field,
    /// Whether the heading suggests that a 1 is a view, as `is_impression` does.
    may_flag_views: bool,
}

impl ClickColumn {
    pub fn new(field: Field, header: &Header) -> Self {
        let heading = flags::heading_of(&field, header);
        let names_views = heading.has(&VIEWS) || heading.contains(&["impression", "isview"]);
        Self {
            may_flag_views: heading.has(&NEGATIONS)
                || (names_views && !heading.contains(&["click"])),
            field,
        }
    }

    /// Whether the row's touch is a click.
    pub fn read(&self, row: &Row<'_>) -> Result<bool, Remark> {
        let cell = row.cell(&self.field)?;
        let text = cell.text.trim();
        let fault = match flags::read(text) {
            Some(is_click) if !self.may_flag_views => return Ok(is_click),
            Some(_) => phrase!(
                "the heading suggests that a yes or a 1 is not a click here. Give ",
                Setting::Click,
                " a column in which it is, or one of the words click and view"
            ),
            None if is_among(text, &CLICKS) => return Ok(true),
            None if is_among(text, &VIEWS) || ValueColumn::is_blank(&cell) => return Ok(false),
            None => phrase!(
                "this is neither a click nor a view. ",
                Setting::Click,
                " must name a column of 1 and 0, true and false, yes and no, or click and view. \
                 Leave out other events with ",
                Setting::Where
            ),
        };
        Err(Remark::cell(row.line, self.field.name(), fault))
    }
}
