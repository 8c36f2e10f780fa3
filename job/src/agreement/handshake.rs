//! What the handshake does with each term.

use waterfall::{PeerError, Role};
use waterfall_input::{Phrase, Setting, phrase};

use super::{Agreement, Payloads};
use crate::terms::{Agreeing, Given};
use crate::{Arity, Error, JobTerms, Term};

/// What the protocol calls its version, when the parties' differ.
const VERSION_LABEL: &str = "the protocol version";

/// Something that the parties must have in common, and that the protocol itself knows nothing of.
pub(super) struct Condition {
    /// Its name on the wire. A key never changes its meaning.
    pub key: String,
    /// Its name in an error. This is not sent.
    label: Phrase,
    pub value: String,
}

pub(super) fn conditions(terms: &JobTerms, payloads: &Payloads) -> Vec<Condition> {
    let agreed = terms
        .fields()
        .filter(|(term, _)| term.peer == Agreeing::Agreed);
    let mut conditions = Vec::from_iter(agreed.map(|(term, values)| Condition::of(term, &values)));
    // A party's names for its identifiers are its own, so only what they hold is compared.
    for (number, identifier) in (1..).zip(&terms.id) {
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
    conditions
}

impl Condition {
    fn of(term: &Term, values: &[Given]) -> Self {
        let texts = Vec::from_iter(values.iter().map(|value| value.normal_form.as_str()));
        let value = match (term.form.arity, &texts[..]) {
            (Arity::Switch, []) => "off".into(),
            (_, []) => term.default.unwrap_or("none").into(),
            (Arity::Many, _) => format!("{texts:?}"),
            _ => texts.concat(),
        };
        Self::new(term.setting.key(), term.setting, value)
    }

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
        let setting = [("", Setting::Id)]
            .into_iter()
            .find(|(label, _)| *label == term);
        let label = condition.map(|condition| condition.label.clone());
        let label = label.or(setting.map(|(_, setting)| setting.into()));
        label.unwrap_or_else(|| term.into())
    }
}
