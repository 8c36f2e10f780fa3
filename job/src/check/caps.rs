//! What `check` says of an event log: whose it is, and what each cap would drop.

use serde_json::{Value, json};
use waterfall::Role;
use waterfall::campaign::{EventSummary, ReportTerms};
use waterfall_input::counted;

use crate::Spelling;
use crate::layout::{paragraph, table};
use crate::logs::CapProfile;

pub(super) struct Log<'a> {
    pub role: Role,
    pub events: &'a EventSummary,
    pub report: &'a ReportTerms,
}

impl Log<'_> {
    /// A person in an experiment has one span, so there is no cap to choose.
    fn cap(&self) -> Option<CapProfile<'_>> {
        (!self.report.is_lift()).then(|| CapProfile::new(self.role, self.events))
    }

    pub fn to_text(&self, spelling: Spelling) -> String {
        let opening = format!(
            "This is read as the {}'s table, with {}.",
            self.role,
            self.contents()
        );
        let Some(profile) = self.cap() else {
            return paragraph([opening]);
        };
        let CapProfile { cap, noun, .. } = profile;
        let setting = spelling(profile.setting);
        let row = |limit: usize| {
            let note = if limit == cap.limit() {
                " (the terms)"
            } else {
                ""
            };
            [
                format!("{limit}{note}"),
                cap.dropped_at(limit).to_string(),
                profile.percent_dropped(limit),
                cap.people_over(limit).to_string(),
            ]
        };
        let dropped = format!("{noun}s dropped");
        let headings = [&*setting, &dropped, "of all", "people who lose any"];
        let table = table(&headings, profile.candidates().into_iter().map(row));
        let cost = match self.role {
            Role::Publisher => "A higher cap takes more time.",
            Role::Advertiser => {
                "A higher cap takes more time, and the noise on conversions grows in proportion to it."
            }
        };
        let suggested = profile.suggestion();
        let advice = format!(
            "Suggested: {setting} {suggested}, which drops {}.",
            profile.percent_dropped(suggested)
        );
        [
            paragraph([opening]),
            table,
            paragraph([advice, cost.into()]),
        ]
        .join("\n")
    }

    fn contents(&self) -> String {
        let EventSummary {
            events,
            campaigns,
            cap,
            ..
        } = self.events;
        let arms = campaigns
            .iter()
            .map(|arm| format!("{} in the {} arm", counted(arm.people, "record"), arm.name));
        match self.role {
            Role::Advertiser => counted(*events, "order"),
            Role::Publisher if self.report.is_lift() => arms.collect::<Vec<_>>().join(" and "),
            Role::Publisher => format!(
                "{} of {}, which make {}. A span is a stretch of time in which a person's orders would go to one campaign",
                counted(*events, "event"),
                counted(campaigns.len(), "campaign"),
                counted(cap.total(), "span")
            ),
        }
    }

    pub fn to_json(&self) -> Value {
        let EventSummary {
            events,
            period,
            campaigns,
            unlisted,
            in_both_arms,
            ..
        } = self.events;
        let mut object = json!({"role": self.role.to_string(), "events": events, "period": period});
        if self.report.is_lift() {
            object["arms"] = campaigns
                .iter()
                .map(|arm| (arm.name.as_str(), arm.people))
                .collect();
            object["in_both_arms"] = json!(in_both_arms);
        } else if self.role == Role::Publisher {
            object["campaigns"] = campaigns.len().into();
            object["unlisted"] = json!(unlisted);
        }
        if let Some(profile) = self.cap() {
            let cap = profile.cap;
            let of_limit = |limit: usize| json!({"cap": limit, "dropped": cap.dropped_at(limit), "people": cap.people_over(limit)});
            object[format!("{}s", profile.noun)] = json!({
                "total": cap.total(),
                "cap": cap.limit(),
                "dropped": cap.dropped_at(cap.limit()),
                "suggested": profile.suggestion(),
                "caps": profile.candidates().into_iter().map(of_limit).collect::<Vec<_>>(),
            });
        }
        object
    }
}
