//! The ledger's contents, as JSON. Every later version must read this one, and the two before it.

use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use waterfall::Privacy;

use super::pinned::Pinned;
use crate::Fingerprint;
use crate::agreement::Agreement;
use crate::sealed::{self, Sealed};

const FORMAT: &str = "waterfall-ledger";
/// Version 2 added the terms of a report. Version 3 adds the labels, whose sums are exact, and each
/// run's partner and prepared table.
const VERSION: u64 = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Account {
    format: String,
    /// That of the file that this was read from.
    pub version: u64,
    pub terms: Pinned,
    /// There are none until a run of version 3 is charged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub labels: Option<Labels>,
    pub charged: Vec<Entry>,
}

/// Versions 1 and 2, in which a run is only its time.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct EarlyAccount {
    format: String,
    version: u64,
    terms: Pinned,
    charged: Vec<u64>,
}

/// The terms of the latest run in the user's own names and units. They are shown, and never compared.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Labels {
    pub identifiers: Vec<String>,
    pub sums: Vec<SumLabel>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SumLabel {
    pub name: String,
    pub role: String,
    /// The values that one person can add, such as `±500.00`.
    pub range: Option<String>,
}

/// One run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Entry {
    /// When it was charged, in seconds since 1970.
    pub(super) time: u64,
    /// The fingerprint of the peer's key. A run of both parties in one process has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) partner: Option<String>,
    /// The id of the prepared table that it spent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) prepared_table: Option<String>,
}

impl Entry {
    pub fn now(partner: Option<Fingerprint>, prepared_table: Option<&str>) -> Self {
        Self {
            time: SystemTime::UNIX_EPOCH
                .elapsed()
                .unwrap_or_default()
                .as_secs(),
            partner: partner.map(|key| key.to_string()),
            prepared_table: prepared_table.map(str::to_owned),
        }
    }
}

impl Account {
    pub fn new(agreement: &Agreement, privacy: &Privacy) -> Self {
        let sums = agreement.payloads.sums.iter().map(|sum| SumLabel {
            name: sum.name().to_owned(),
            role: sum.role.to_string(),
            range: sum.range(),
        });
        let identifiers = agreement.terms.id.iter().map(|id| id.name.clone());
        Self {
            format: FORMAT.into(),
            version: VERSION,
            terms: Pinned::new(agreement, privacy),
            labels: Some(Labels {
                identifiers: identifiers.collect(),
                sums: sums.collect(),
            }),
            charged: Vec::new(),
        }
    }

    /// The text of a ledger with these terms, which has the runs of an `earlier` one and then `entry`.
    pub fn encode_after(&self, earlier: &Self, entry: &Entry) -> String {
        let mut account = self.clone();
        account.charged = [&earlier.charged[..], std::slice::from_ref(entry)].concat();
        sealed::seal(&account)
    }

    pub fn decode(text: &str) -> Result<Self, &'static str> {
        const DAMAGED: &str = "it is damaged, or is not a ledger. Restore it from a copy: a new \
                               ledger would forget the runs that were made";
        let sealed = Sealed::parse(text, FORMAT).ok_or(DAMAGED)?;
        match sealed.version() {
            Some(1 | 2) => sealed.open().map(Self::from_early).ok_or(DAMAGED),
            Some(VERSION) => sealed.open().ok_or(DAMAGED),
            Some(later) if later > VERSION => {
                Err("its format is that of a later version of this program")
            }
            _ => Err(DAMAGED),
        }
    }

    fn from_early(early: EarlyAccount) -> Self {
        let entry = |time| Entry {
            time,
            partner: None,
            prepared_table: None,
        };
        Self {
            format: early.format,
            version: early.version,
            terms: early.terms,
            labels: None,
            charged: early.charged.into_iter().map(entry).collect(),
        }
    }
}
