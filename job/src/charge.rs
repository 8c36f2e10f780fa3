//! What a run has cost.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use waterfall_phrase::counted;

use crate::everyone::Everyone;
use crate::sealed::text;

/// Whether a run was charged. `Display` says so in words.
///
/// A run is charged just before anything that comes from its table is sent, other than a noisy
/// number of records, and is never refunded.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Charge {
    costs: Vec<String>,
    spare_try: Option<String>,
}

/// Something that has been paid, in words.
pub(crate) enum Cost {
    /// A try, which is no charge. If the run is charged later, the try becomes that run.
    Try(String),
    Run(String),
}

/// Where a run is on record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Receipt {
    /// The ledger's file.
    #[serde(serialize_with = "as_displayed")]
    pub ledger: PathBuf,
    /// The run's number in that ledger, from 1 and through all periods. It never changes, and no other
    /// run there has it.
    pub run: usize,
    /// The runs that the budget has left. If it renews, they are those of the run's period.
    pub runs_left: usize,
    /// The weakest guarantee for everyone among the budget's runs so far, if each had one.
    pub everyone: Option<Everyone>,
    /// What has been spent in all, if the budget renews.
    pub periods: Option<Periods>,
}

/// The periods that have spent from a budget that renews.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Periods {
    /// `week`, `month` or `quarter`.
    pub unit: String,
    /// How many there are so far.
    pub count: usize,
    /// The ε that their budgets add up to, for someone who is in each.
    #[serde(with = "text")]
    pub epsilon: f64,
    /// Their δ.
    #[serde(with = "text")]
    pub delta: f64,
}

/// A path need not be UTF-8.
fn as_displayed<S: serde::Serializer>(path: &Path, to: S) -> Result<S::Ok, S::Error> {
    to.collect_str(&path.display())
}

impl Charge {
    /// Whether a ledger counts the run, or the run has spent a prepared table. A run of both parties
    /// in one process with no ledger is a trial, which nothing counts.
    pub fn is_charged(&self) -> bool {
        !self.costs.is_empty()
    }

    pub(crate) fn add(&mut self, cost: Cost) {
        match cost {
            Cost::Try(words) => self.spare_try = Some(words),
            Cost::Run(words) => self.costs.push(words),
        }
    }
}

impl fmt::Display for Charge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.spare_try {
            _ if self.is_charged() => {
                write!(f, "the run was charged: {}", self.costs.join(", and "))
            }
            Some(spare_try) => write!(f, "no run was charged, but {spare_try}"),
            None => f.write_str("no run was charged"),
        }
    }
}

impl Receipt {
    pub(crate) fn in_words(&self) -> Vec<String> {
        let periods = self.periods.as_ref();
        let place = format!(
            "This is run {} of the ledger {}, which has {} left{}.",
            self.run,
            self.ledger.display(),
            counted(self.runs_left, "run"),
            periods.map_or(String::new(), |it| format!(" for this {}", it.unit))
        );
        let periods = periods.map(Periods::in_words);
        [place].into_iter().chain(periods).collect()
    }
}

impl Periods {
    pub(crate) fn to_json(&self) -> Value {
        json!({"periods": self.count, "epsilon": self.epsilon, "delta": self.delta()})
    }

    /// Without the last digit that round-off gives a multiple such as 3 × 1e-7.
    fn delta(&self) -> f64 {
        let delta = self.delta;
        format!("{delta:.12e}").parse().unwrap_or(delta)
    }

    /// A sentence that follows the budget of one period.
    pub(crate) fn in_words(&self) -> String {
        let Self { unit, count, .. } = self;
        if *count <= 1 {
            return format!("The budget starts again in each {unit}, and this is the first.");
        }
        format!(
            "The budget starts again in each {unit}. For someone who is in each, the {} so far add up \
             to ε = {} and δ = {:e}.",
            counted(*count, unit),
            self.epsilon,
            self.delta()
        )
    }
}
