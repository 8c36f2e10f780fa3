//! What the terms of a campaign report ask of the protocol and of the tables.

use waterfall::Role;
use waterfall::campaign::{ReportTerms, Rule, Window};
use waterfall_input::{EventColumns, Phrase, Setting, campaign_name, phrase};

use super::choice::Audience;
use super::fields::JobTerms;

use crate::Error;

/// Stands in where the terms give no window and none is needed: to plan, or to check orders.
const ANY_WINDOW: u32 = 1;

impl JobTerms {
    /// The setting that asks for a report, if one does.
    pub(crate) fn report_setting(&self) -> Option<Setting> {
        let attribute = self.attribute.map(|_| Setting::Attribute);
        attribute.or(self.lift.as_ref().map(|_| Setting::Lift))
    }

    /// What the protocol is to compute.
    pub(crate) fn report(&self) -> Option<ReportTerms> {
        self.report_setting()?;
        let mut report = match self.attribute {
            Some(rule) => self.attribution(rule),
            None => ReportTerms::lift(self.window),
        };
        if let Some(orders) = self.max_orders {
            report = report.with_max_orders(orders as usize);
        }
        Some(match self.report_to {
            Some(Audience::Both) => report.for_both_parties(),
            Some(Audience::Advertiser) | None => report,
        })
    }

    pub(crate) fn attribution(&self, rule: Rule) -> ReportTerms {
        let window = self.window.or(self.click_window);
        let mut report =
            ReportTerms::attribution(rule, window.unwrap_or(Window::up_to(ANY_WINDOW)));
        if let Some(window) = self.click_window {
            report = report.with_click_window(window);
        }
        if let Some(spans) = self.max_spans {
            report = report.with_max_spans(spans as usize);
        }
        if !self.campaigns.is_empty() {
            report = report.with_campaigns(self.campaigns.iter().map(|name| campaign_name(name)));
        }
        report
    }

    /// The window decides the answer, so it has no default.
    pub(crate) fn require_window(&self) -> Result<(), Error> {
        match (self.attribute, self.window, self.click_window) {
            (None, ..) | (_, Some(_), _) | (Some(Rule::LastClick), _, Some(_)) => Ok(()),
            _ => Err(Error::usage(phrase!(
                Setting::Attribute,
                " needs to know how long after a touch an order counts: give ",
                Setting::Window,
                ", such as 7d"
            ))),
        }
    }

    /// The columns of a party's events, if the terms ask for a report.
    pub(crate) fn event_columns(&self, role: Role) -> Result<Option<EventColumns>, Error> {
        let Some(report) = self.report_setting() else {
            return Ok(None);
        };
        let needs = |cause: Phrase, setting: Setting, what: &str| {
            Error::usage(phrase!(
                cause,
                " needs ",
                setting,
                format!(" COLUMN, for {what}")
            ))
        };
        let time = self.time.as_ref();
        let time =
            time.ok_or_else(|| needs(report.into(), Setting::Time, "the time of each row"))?;
        let mut columns = EventColumns::new(time);
        if role == Role::Advertiser {
            return Ok(Some(columns));
        }
        if self.attribute.is_some() && self.campaign.is_none() {
            return Err(needs(
                report.into(),
                Setting::Campaign,
                "the campaign of each touch",
            ));
        }
        let about_clicks = match self.attribute {
            Some(Rule::LastClick) => Some(phrase!(Setting::Attribute, " last-click")),
            _ => self.click_window.map(|_| Setting::ClickWindow.into()),
        };
        if let Some(cause) = about_clicks.filter(|_| self.click.is_none()) {
            return Err(needs(
                cause,
                Setting::Click,
                "whether a touch is a click. Without it, all are views",
            ));
        }
        columns.campaign.clone_from(&self.campaign);
        columns.click.clone_from(&self.click);
        columns.arm.clone_from(&self.lift);
        Ok(Some(columns))
    }
}
