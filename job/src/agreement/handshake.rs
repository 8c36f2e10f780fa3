//! What the handshake does with each term.

use waterfall::{PeerError, Role};
use waterfall_input::{Phrase, Setting, phrase};

use super::{Agreement, Payloads};
use crate::terms::Choice;
use crate::{Error, JobTerms};

/// What the protocol calls its version, when the parties' differ.
const VERSION_LABEL: &str = "the protocol version";

/// The protocol's names for terms of a report, with the settings that give them.
const REPORT_LABELS: [(&str, Setting); 5] = [
    ("the window", Setting::Window),
    ("the window of clicks", Setting::ClickWindow),
    ("the most orders", Setting::MaxOrders),
    ("the most spans", Setting::MaxSpans),
    ("who gets the report", Setting::ReportTo),
];

/// Something that the parties must have in common, and that the protocol itself knows nothing of.
pub(super) struct Condition {
    /// Its name on the wire. A key never changes its meaning.
    pub key: String,
    /// Its name in an error. This is not sent.
    label: Phrase,
    pub value: String,
}

pub(super) fn conditions(terms: &JobTerms, payloads: &Payloads) -> Result<Vec<Condition>, Error> {
    // This pattern has no `..`, so a new term does not compile until it is placed here.
    let JobTerms {
        // These are compared below.
        id,
        count,
        share_matched,
        decimals: _,
        rules: _,
        clip: _,
        share: _,
        publisher_share: _,
        // These become terms or backends of the protocol, which compares them itself. A party's
        // names for its summed columns are its own.
        per_person: _,
        sum: _,
        publisher_sum: _,
        epsilon: _,
        delta: _,
        runs: _,
        accounting: _,
        exact_sums: _,
        no_dp: _,
        duplicates: _,
        prf: _,
        attribute: _,
        lift: _,
        window: _,
        click_window: _,
        max_orders: _,
        max_spans: _,
        campaigns: _,
        report_to: _,
        // These are each party's own, and are never sent. A prepared table must pin those that
        // change its rows: see `prepared/pins.rs`.
        out: _,
        region: _,
        region_column: _,
        ignore: _,
        filters: _,
        order_id: _,
        campaign: _,
        click: _,
        time: _,
        timezone: _,
        date_order: _,
    } = terms;

    let rules = terms.rules().word();
    let rules =
        rules.ok_or_else(|| Error::usage("these rules have no name to send to the peer"))?;
    let mut conditions = vec![
        Condition::new("rules", Setting::Rules, rules),
        Condition::new("decimals", Setting::Decimals, terms.decimals()),
        Condition::new("count", Setting::Count, on_or_off(*count)),
        Condition::new(
            "share-matched",
            Setting::ShareMatched,
            on_or_off(*share_matched),
        ),
    ];
    // A party's names for its identifiers are its own, so only what they hold is compared.
    for (number, identifier) in (1..).zip(id) {
        conditions.push(Condition::new(
            format!("id.{number}.kind"),
            format!("the kind of identifier {number}"),
            identifier.kinds_text(),
        ));
    }
    for role in Role::BOTH {
        for (number, sum) in (1..).zip(payloads.sums_of(role)) {
            conditions.push(Condition::new(
                format!("{role}.sum.{number}.clip"),
                phrase!(Setting::Clip, format!(" of the {role}'s sum {number}")),
                sum.bound.map_or("none".into(), |bound| {
                    let floor = if sum.is_non_negative { "0.." } else { "" };
                    format!("{floor}{}", sum.amount(bound))
                }),
            ));
        }
        // Both parties' files of shares have one header, so these names are compared.
        for (number, share) in (1..).zip(payloads.shares_of(role)) {
            conditions.push(Condition::new(
                format!("{role}.share.{number}.name"),
                format!("the name of the {role}'s share {number}"),
                &share.source.name,
            ));
        }
    }
    Ok(conditions)
}

impl Condition {
    fn new(key: impl Into<String>, label: impl Into<Phrase>, value: impl ToString) -> Self {
        Self {
            key: key.into(),
            label: label.into(),
            value: value.to_string(),
        }
    }
}

impl Agreement {
    /// A failure of the handshake. The protocol knows a condition only by its key, so this gives it
    /// its label.
    pub fn handshake_error(&self, error: waterfall::Error) -> Error {
        let waterfall::Error::Peer(PeerError::Disagreement {
            term,
            ours,
            theirs,
            others,
            ..
        }) = &error
        else {
            return error.into();
        };
        if term == VERSION_LABEL {
            let version = env!("CARGO_PKG_VERSION");
            return Error::peer(format!(
                "{error}. Both parties need the same release of Waterfall; ours is {version}"
            ));
        }
        let one = |term: &str, ours: &str, theirs: &str| {
            phrase!(
                self.label(term),
                format!(": ours is {ours}, and the peer's is {theirs}")
            )
        };
        let mut message = phrase!("the parties disagree on ", one(term, ours, theirs));
        for other in others {
            message = phrase!(
                message,
                "; and on ",
                one(&other.term, &other.ours, &other.theirs)
            );
        }
        Error::peer(message)
    }

    /// The user's name for a term that the protocol names.
    pub fn label(&self, term: &str) -> Phrase {
        let condition = self.conditions.iter().find(|known| known.key == term);
        let setting = REPORT_LABELS.iter().find(|(label, _)| *label == term);
        let label = condition.map(|condition| condition.label.clone());
        let label = label.or(setting.map(|&(_, setting)| setting.into()));
        label.unwrap_or_else(|| term.into())
    }
}

fn on_or_off(is_on: bool) -> &'static str {
    if is_on { "on" } else { "off" }
}
