//! The columns that make a table an event log.

use waterfall::{Role, Terms};

use crate::error::Error;
use crate::{Setting, phrase};

/// The columns that describe each row's event, for a campaign report. Start from
/// [`EventColumns::new`]. Only the publisher has more than a time.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EventColumns {
    /// When the touch, the assignment or the order happened.
    pub time: String,
    /// The campaign of a touch. Attribution needs it.
    pub campaign: Option<String>,
    /// Whether a touch is a click. Without it, all are views.
    pub click: Option<String>,
    /// Whether the person is in the test arm or in the control arm. Lift needs it.
    pub arm: Option<String>,
}

impl EventColumns {
    /// A log that has only a column of times, as the advertiser's does.
    pub fn new(time: impl Into<String>) -> Self {
        Self {
            time: time.into(),
            ..Self::default()
        }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &String> {
        let others = [&self.campaign, &self.click, &self.arm];
        [&self.time].into_iter().chain(others.into_iter().flatten())
    }

    pub(super) fn names_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let others = [&mut self.campaign, &mut self.click, &mut self.arm];
        [&mut self.time]
            .into_iter()
            .chain(others.into_iter().flatten())
    }

    /// Checks that a party has the columns that the terms need of it, and no others.
    pub(super) fn check(columns: Option<&Self>, role: Role, terms: &Terms) -> Result<(), Error> {
        let text = match (terms.report(), columns) {
            (None, None) => return Ok(()),
            (None, Some(_)) => phrase!(
                "events are read only for a report. Give ",
                Setting::Attribute,
                " or ",
                Setting::Lift
            ),
            (Some(_), None) => phrase!("a report needs each row's time. Give ", Setting::Time),
            (Some(report), Some(columns)) => {
                let given = [&columns.campaign, &columns.click, &columns.arm].map(Option::is_some);
                match (role, report.is_lift(), given) {
                    (Role::Advertiser, _, [false, false, false])
                    | (Role::Publisher, false, [true, _, false])
                    | (Role::Publisher, true, [false, false, true]) => return Ok(()),
                    (Role::Advertiser, ..) => {
                        phrase!("only the publisher's table has campaigns, clicks or arms")
                    }
                    (Role::Publisher, false, _) => phrase!(
                        "attribution needs the publisher's column of campaigns, and none of arms. \
                         Give ",
                        Setting::Campaign
                    ),
                    (Role::Publisher, true, _) => phrase!(
                        "lift needs the publisher's column of arms, and none of campaigns or clicks. \
                         Give ",
                        Setting::Lift
                    ),
                }
            }
        };
        Err(Error::Settings(text))
    }
}
