//! What a party should hear about its own event log, before a run is paid for.

use waterfall::campaign::{Cap, EventSummary, ReportTerms};
use waterfall::{Role, Terms};
use waterfall_input::{Loaded, Phrase, Remark, Setting, counted, phrase};

use crate::Error;

/// A cap that drops more than so many in a hundred gets a warning.
const TOLERATED_PERCENT: usize = 3;
/// A name that only so few people have could tell the advertiser something about one of them.
const FEW_PEOPLE: usize = 10;

/// One party's cap, with the words for it.
pub(crate) struct CapProfile<'a> {
    pub cap: &'a Cap,
    pub setting: Setting,
    /// What it limits.
    pub noun: &'static str,
    highest: usize,
}

impl<'a> CapProfile<'a> {
    pub fn new(role: Role, events: &'a EventSummary) -> Self {
        let (setting, noun, highest) = match role {
            Role::Publisher => (Setting::MaxSpans, "span", ReportTerms::MAX_SPANS),
            Role::Advertiser => (Setting::MaxOrders, "order", ReportTerms::MAX_ORDERS),
        };
        let cap = &events.cap;
        Self {
            cap,
            setting,
            noun,
            highest,
        }
    }

    /// The smallest cap that drops no more than is tolerated, or else the highest there is.
    pub fn suggestion(&self) -> usize {
        let mut limits = 1..self.highest;
        limits
            .find(|&limit| self.is_tolerable(limit))
            .unwrap_or(self.highest)
    }

    /// The caps that are worth comparing: powers of two until one drops nothing, the one in the terms,
    /// and the suggestion.
    pub fn candidates(&self) -> Vec<usize> {
        let enough = self.cap.most().clamp(1, self.highest);
        let mut limits: Vec<usize> = (0..=enough.ilog2()).map(|power| 1 << power).collect();
        limits.extend([enough, self.cap.limit(), self.suggestion()]);
        limits.sort_unstable();
        limits.dedup();
        limits
    }

    pub fn percent_dropped(&self, limit: usize) -> String {
        let share = self.cap.dropped_at(limit) as f64 / self.cap.total().max(1) as f64;
        format!("{:.1}%", 100.0 * share)
    }

    fn is_tolerable(&self, limit: usize) -> bool {
        100 * self.cap.dropped_at(limit) <= TOLERATED_PERCENT * self.cap.total()
    }

    fn warning(&self) -> Option<Phrase> {
        let limit = self.cap.limit();
        let dropped = phrase!(
            self.setting,
            format!(
                " {limit} drops {} of {} ({}), matched or not, and so can lose conversions",
                self.cap.dropped_at(limit),
                counted(self.cap.total(), self.noun),
                self.percent_dropped(limit)
            )
        );
        let better = self.suggestion();
        let advice = if better > limit {
            phrase!(
                ". ",
                self.setting,
                format!(
                    " {better} would drop {}. Both parties must give the same",
                    self.percent_dropped(better)
                )
            )
        } else {
            Phrase::default()
        };
        (!self.is_tolerable(limit)).then(|| dropped.then(advice))
    }
}

/// Adds the warnings about a table's events to its others.
pub(crate) fn review(table: &mut Loaded, terms: &Terms) {
    let Some((events, report)) = table.records.events().zip(terms.report()) else {
        return;
    };
    let mut warnings = Vec::from_iter(CapProfile::new(table.records.role(), events).warning());
    match (report.is_lift(), report.campaigns()) {
        (true, _) => warnings.extend(about_both_arms(events).into_iter().chain(empty_arm(events))),
        (false, Some(_)) => warnings.extend(about_the_list(events)),
        (false, None) => warnings.extend(about_small_campaigns(events)),
    }
    let remark = |text| Remark::new(text).in_source(&table.source);
    table.warnings.extend(warnings.into_iter().map(remark));
}

/// Refuses to spend a budget on an experiment that has nothing to compare.
pub(crate) fn refuse_empty_arm(table: &Loaded, terms: &Terms) -> Result<(), Error> {
    let is_private_lift =
        terms.privacy().is_some() && terms.report().is_some_and(ReportTerms::is_lift);
    let events = table.records.events().filter(|_| is_private_lift);
    match events.and_then(empty_arm) {
        Some(fault) => Err(Error::input(Remark::new(fault).in_source(&table.source))),
        None => Ok(()),
    }
}

fn about_both_arms(events: &EventSummary) -> Option<Phrase> {
    let records = counted(events.in_both_arms, "record");
    let text = format!("{records} with rows in both arms will count in neither");
    (events.in_both_arms > 0).then(|| text.into())
}

fn empty_arm(events: &EventSummary) -> Option<Phrase> {
    let arm = events.campaigns.iter().find(|arm| arm.people == 0)?;
    let text = format!(
        "nobody is in the {} arm, so there is nothing to compare. Check ",
        arm.name
    );
    Some(phrase!(text, Setting::Lift))
}

fn about_the_list(events: &EventSummary) -> Vec<Phrase> {
    let untouched = events
        .campaigns
        .iter()
        .filter(|campaign| campaign.people == 0);
    let names: Vec<String> = untouched
        .map(|campaign| format!("\"{}\"", campaign.name))
        .collect();
    let mut warnings = Vec::new();
    if !names.is_empty() {
        let more = if names.len() > 5 { " and others" } else { "" };
        let names = names[..names.len().min(5)].join(", ");
        warnings.push(phrase!(
            Setting::Campaigns,
            format!(
                " lists {names}{more}, which no row has. A name must be exactly as in the file"
            )
        ));
    }
    if events.unlisted > 0 {
        let rows = counted(events.unlisted, "row");
        warnings.push(phrase!(
            format!("{rows} of campaigns that are not in "),
            Setting::Campaigns,
            " will get no credit"
        ));
    }
    warnings
}

/// The names are not quoted, since the worry is that they identify someone.
fn about_small_campaigns(events: &EventSummary) -> Option<Phrase> {
    let campaigns = events.campaigns.iter();
    let small = campaigns
        .filter(|campaign| campaign.people < FEW_PEOPLE)
        .count();
    let text = format!(
        "{} reached fewer than {FEW_PEOPLE} people. The advertiser sees every campaign's name, and a \
         rare one can show that a person is in this table. To keep names out, list the others in ",
        counted(small, "campaign")
    );
    (small > 0).then(|| phrase!(text, Setting::Campaigns))
}
