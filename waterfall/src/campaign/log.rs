//! The event of each of a table's rows, as a party supplies them.

use std::fmt;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::ReportTerms;
use crate::identifier::Identifier;
use crate::{Error, InputError, Role, Table};

/// The latest time that an event can have: the end of 2099.
pub const LAST_SECOND: i64 = 4_102_444_799;

/// A view or a click of one campaign's ad.
#[derive(Clone, Copy)]
pub struct Touch<'a> {
    time: i64,
    campaign: &'a str,
    is_click: bool,
}

/// One side of an experiment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arm {
    /// The people who could be shown the ads.
    Test,
    /// The people from whom the ads were held back.
    Control,
}

/// A touch, an assignment to an arm, or an order.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Event {
    pub(crate) time: u32,
    /// A place in the table's list of campaigns or arms. It is 0 for an order.
    pub campaign: u16,
    pub(crate) is_click: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Log {
    /// Each row's event. It ends at the last row that has one.
    events: Vec<Option<Event>>,
    /// The arms, the campaigns that the terms list, or else those of the rows in the order of their
    /// first appearance.
    pub names: Vec<String>,
    places: HashMap<String, u16>,
    /// The touches of campaigns that the terms do not list.
    pub unlisted: usize,
}

impl<'a> Touch<'a> {
    /// The ad was shown.
    pub fn view(time: i64, campaign: &'a str) -> Self {
        Self {
            time,
            campaign,
            is_click: false,
        }
    }

    /// The ad was clicked.
    pub fn click(time: i64, campaign: &'a str) -> Self {
        Self {
            is_click: true,
            ..Self::view(time, campaign)
        }
    }
}

impl Arm {
    /// Both, in the order in which a report has them.
    pub const BOTH: [Self; 2] = [Self::Test, Self::Control];
}

impl Log {
    pub fn new(role: Role, terms: Option<&ReportTerms>) -> Self {
        let names = match terms.filter(|_| role == Role::Publisher) {
            Some(terms) if terms.is_lift() => Arm::BOTH.map(|arm| arm.to_string()).into(),
            Some(terms) => terms.campaigns().unwrap_or_default().to_vec(),
            None => Vec::new(),
        };
        Self {
            places: names.iter().cloned().zip(0..).collect(),
            names,
            ..Self::default()
        }
    }

    pub fn get(&self, row: usize) -> Option<Event> {
        self.events.get(row).copied().flatten()
    }

    /// Forgets the rows' events, but not the names that they brought.
    pub fn clear_events(&mut self) {
        self.events.clear();
    }

    pub fn set(&mut self, row: usize, event: Event) {
        self.events.resize(row, None);
        self.events.push(Some(event));
    }

    fn check_room_for(&self, name: &str) -> Result<(), InputError> {
        if self.names.len() == ReportTerms::MAX_CAMPAIGNS {
            return Err(InputError::TooManyCampaigns);
        }
        (name.len() <= ReportTerms::MAX_NAME_BYTES)
            .then_some(())
            .ok_or(InputError::CampaignNameTooLong)
    }

    fn add_name(&mut self, name: &str) -> u16 {
        let place = self.names.len() as u16;
        self.names.push(name.to_owned());
        self.places.insert(name.to_owned(), place);
        place
    }
}

impl Table {
    /// Adds a row of the publisher's for [attribution](ReportTerms::attribution). Identifiers are as
    /// for [`Table::push_several`], which adds a row with no event. A touch of a campaign that the
    /// terms do not list is such a row too.
    ///
    /// # Errors
    /// If the row does not fit the terms, its time is out of range, or it brings a campaign too many
    /// or too long a name. The table is then unchanged.
    pub fn push_touch(
        &mut self,
        identifiers: &[impl AsRef<[Identifier]>],
        touch: Touch<'_>,
    ) -> Result<(), Error> {
        let report = self.report_of(Role::Publisher).filter(|r| !r.is_lift());
        let report = report.ok_or(Error::Misuse(
            "touches are for the publisher's table, under terms of attribution",
        ))?;
        let is_list_open = report.campaigns().is_none();
        let time = second(touch.time)?;
        let known = self.log.places.get(touch.campaign).copied();
        if known.is_none() && is_list_open {
            self.log.check_room_for(touch.campaign)?;
        }
        self.push_several(identifiers, &[])?;
        let added = || is_list_open.then(|| self.log.add_name(touch.campaign));
        match known.or_else(added) {
            Some(campaign) => self.set_last_event(time, campaign, touch.is_click),
            None => self.log.unlisted += 1,
        }
        Ok(())
    }

    /// Adds a row of the publisher's for [lift](ReportTerms::lift): at `time`, this person was put in
    /// `arm`.
    ///
    /// # Errors
    /// If the row does not fit the terms, or its time is out of range. The table is then unchanged.
    pub fn push_assignment(
        &mut self,
        identifiers: &[impl AsRef<[Identifier]>],
        time: i64,
        arm: Arm,
    ) -> Result<(), Error> {
        let report = self.report_of(Role::Publisher).filter(|r| r.is_lift());
        report.map(drop).ok_or(Error::Misuse(
            "assignments are for the publisher's table, under terms of lift",
        ))?;
        let time = second(time)?;
        self.push_several(identifiers, &[])?;
        self.set_last_event(time, arm as u16, false);
        Ok(())
    }

    /// Adds a row of the advertiser's for a report, with a value for each sum. Once
    /// [joined](Table::join_orders), the lines of one order are one order, at the time of the first
    /// line that has one.
    ///
    /// # Errors
    /// As [`Table::push_assignment`].
    pub fn push_order(
        &mut self,
        identifiers: &[impl AsRef<[Identifier]>],
        values: &[i64],
        time: i64,
    ) -> Result<(), Error> {
        let report = self.report_of(Role::Advertiser);
        report.map(drop).ok_or(Error::Misuse(
            "orders with times are for the advertiser's table, under the terms of a report",
        ))?;
        let time = second(time)?;
        self.push_several(identifiers, values)?;
        self.set_last_event(time, 0, false);
        Ok(())
    }

    fn report_of(&self, role: Role) -> Option<&ReportTerms> {
        self.terms().report().filter(|_| self.role() == role)
    }

    fn set_last_event(&mut self, time: u32, campaign: u16, is_click: bool) {
        let event = Event {
            time,
            campaign,
            is_click,
        };
        self.log.set(self.len() - 1, event);
    }
}

fn second(time: i64) -> Result<u32, InputError> {
    (0..=LAST_SECOND)
        .contains(&time)
        .then_some(time as u32)
        .ok_or(InputError::TimeOutOfRange)
}

impl fmt::Display for Arm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Test => "test",
            Self::Control => "control",
        })
    }
}

impl fmt::Debug for Touch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Touch").finish_non_exhaustive()
    }
}
