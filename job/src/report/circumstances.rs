//! What a result says of its run besides the figures: the budget, the period, the peer and the ledger.

use std::path::PathBuf;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use waterfall::Privacy;
use waterfall_input::Period;

use super::stored::text;
use crate::{Attested, Fingerprint};

/// The budget of a private run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PrivacyTerms {
    /// The ε of all the budget's runs together.
    #[serde(with = "text")]
    pub epsilon: f64,
    /// Their δ.
    #[serde(with = "text")]
    pub delta: f64,
    /// The τ of each level's dummies.
    pub tau: u64,
    /// How many runs the budget lasts.
    pub runs: u32,
    /// How the levels of a run add up: `sequential` or `paper`.
    pub accounting: String,
    /// Whether there are sums with no noise.
    pub exact_sums: bool,
}

/// The time in which a report's orders lie.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReportedPeriod {
    /// As this party wrote it, such as `2026-11 Europe/Berlin`.
    pub name: String,
    /// Its first moment.
    #[serde(with = "text")]
    pub from: Timestamp,
    /// The first moment after it.
    #[serde(with = "text")]
    pub to: Timestamp,
}

/// The party at the other end of a network.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Peer {
    /// The fingerprint of its key.
    #[serde(with = "text")]
    pub fingerprint: Fingerprint,
    /// Its quote, if we required one.
    pub attested: Option<PeerQuote>,
}

/// What the peer's quote said, as [`Attested`] has it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeerQuote {
    /// `SGX` or `TDX`.
    pub technology: String,
    /// The hash of the code that ran, in hexadecimal.
    pub measurement: String,
    /// Intel's word for the state of the platform.
    pub status: String,
    /// The number of Intel's baseline by which that status was judged.
    pub tcb_evaluation: u32,
    pub(super) in_words: String,
}

/// One run of a ledger.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LedgerRun {
    /// The ledger's file, with links followed.
    pub ledger: PathBuf,
    /// The run's place among all that the ledger records, from 1.
    pub number: usize,
}

impl From<&Privacy> for PrivacyTerms {
    fn from(privacy: &Privacy) -> Self {
        Self {
            epsilon: privacy.budget.epsilon(),
            delta: privacy.budget.delta(),
            tau: privacy.calibration.dummies().tau().into(),
            runs: privacy.runs,
            accounting: privacy.accounting.to_string(),
            exact_sums: privacy.exact_sums,
        }
    }
}

impl From<&Period> for ReportedPeriod {
    fn from(period: &Period) -> Self {
        let [from, to] = period.moments();
        let name = period.to_string();
        Self { name, from, to }
    }
}

impl ReportedPeriod {
    pub(super) fn in_words(&self) -> String {
        let [from, to] = [self.from, self.to].map(|end| {
            let has_seconds = end.as_second() % 60 != 0;
            end.strftime(if has_seconds { "%F %T" } else { "%F %R" })
        });
        format!(
            "The period is {}: orders from {from} until {to} UTC.",
            self.name
        )
    }
}

impl From<Attested> for PeerQuote {
    fn from(attested: Attested) -> Self {
        Self {
            in_words: attested.to_string(),
            technology: attested.technology.into(),
            measurement: attested.measurement,
            status: attested.status,
            tcb_evaluation: attested.tcb_evaluation,
        }
    }
}

impl LedgerRun {
    /// The command that prints its result, as a POSIX shell takes it.
    pub fn command(&self) -> String {
        let mut path = self.ledger.display().to_string();
        if path.starts_with('-') {
            path.insert_str(0, "./");
        }
        if path.contains(|c: char| !c.is_alphanumeric() && !"/._-".contains(c)) {
            path = format!("'{}'", path.replace('\'', r"'\''"));
        }
        format!("waterfall ledger {path} --result {}", self.number)
    }
}
