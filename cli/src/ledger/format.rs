//! The ledger's contents, as JSON. Every later version must read this one.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use waterfall::{Privacy, Terms};

const FORMAT: &str = "waterfall-ledger";
const VERSION: u64 = 1;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Account {
    format: String,
    version: u64,
    terms: Pinned,
    /// When each run was charged, in seconds since 1970.
    pub charged: Vec<u64>,
}

/// All that the calibration depends on. It is text, so that it compares exactly.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Pinned {
    epsilon: String,
    delta: String,
    runs: String,
    accounting: String,
    levels: String,
    sums: String,
}

impl Pinned {
    fn named(&self) -> [(&'static str, &str); 6] {
        [
            ("--epsilon", &self.epsilon),
            ("--delta", &self.delta),
            ("--runs", &self.runs),
            ("--accounting", &self.accounting),
            ("the number of identifiers", &self.levels),
            (
                "the list of sums, by their bounds in the smallest unit,",
                &self.sums,
            ),
        ]
    }
}

impl Account {
    pub fn new(terms: &Terms, privacy: &Privacy) -> Self {
        let mut bounds: Vec<u64> = privacy
            .calibration
            .noise()
            .iter()
            .map(|n| n.sensitivity())
            .collect();
        bounds.sort_unstable();
        Self {
            format: FORMAT.into(),
            version: VERSION,
            terms: Pinned {
                epsilon: privacy.budget.epsilon().to_string(),
                delta: format!("{:e}", privacy.budget.delta()),
                runs: privacy.runs.to_string(),
                accounting: privacy.accounting.to_string(),
                levels: terms.levels().to_string(),
                sums: match privacy.exact_sums {
                    true => "exact".into(),
                    false => json!(bounds).to_string(),
                },
            },
            charged: Vec::new(),
        }
    }

    /// The first term that differs, with its value here and in `other`.
    pub fn difference<'a>(&'a self, other: &'a Self) -> Option<(&'static str, &'a str, &'a str)> {
        let pairs = self.terms.named().into_iter().zip(other.terms.named());
        (pairs.map(|((term, here), (_, there))| (term, here, there))).find(|t| t.1 != t.2)
    }

    pub fn encode(&self) -> String {
        let mut object = json!(self);
        object["sha256"] = self.checksum().into();
        format!("{object:#}\n")
    }

    pub fn decode(text: &str) -> Result<Self, &'static str> {
        const DAMAGED: &str = "it is damaged, or is not a ledger. Restore it from a copy: a new \
                               ledger would forget the runs that were made";
        let Ok(Value::Object(mut object)) = serde_json::from_str(text) else {
            return Err(DAMAGED);
        };
        if object.get("version").and_then(Value::as_u64) > Some(VERSION) {
            return Err("its format is that of a later version of this program");
        }
        let checksum = object.remove("sha256").unwrap_or_default();
        let account: Self = serde_json::from_value(object.into()).map_err(|_| DAMAGED)?;
        (account.format == FORMAT && checksum == account.checksum())
            .then_some(account)
            .ok_or(DAMAGED)
    }

    /// Of the other fields, as JSON with no spaces. It shows damage, not forgery.
    fn checksum(&self) -> String {
        hex::encode(Sha256::digest(json!(self).to_string()))
    }
}
