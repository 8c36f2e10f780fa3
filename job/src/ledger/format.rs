//! The ledger's contents, as JSON. Every later version must read this one, and those in `earlier`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::earlier;
use super::labels::Labels;
use super::pinned::Pinned;
use crate::Everyone;
use crate::sealed::{self, Sealed};

const FORMAT: &str = "waterfall-ledger";
const VERSION: u64 = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Account {
    pub format: String,
    /// That of the file that this was read from.
    pub version: u64,
    pub terms: Pinned,
    pub charged: Vec<Entry>,
    pub tries: Vec<Try>,
}

/// One run. Entries are only ever added at the end, so a run keeps its number.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entry {
    /// When it was charged, in seconds since 1970.
    pub time: u64,
    /// The fingerprint of the peer's key. A run of both parties in one process has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub partner: Option<String>,
    /// The period whose budget it spent, if the budget renews.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub period: Option<String>,
    /// The id of the prepared table that it spent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub prepared_table: Option<String>,
    /// The runs of its period that only the peer's ledger had. They have the numbers before its own.
    pub taken_over: u32,
    /// The budget's guarantee for everyone, if all its runs were like this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub everyone: Option<Everyone>,
    pub labels: Labels,
}

/// A telling of the noisy number of records that has not become a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Try {
    pub time: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub partner: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub period: Option<String>,
    /// The runs that its period had by then. The budget of the next one covers it.
    pub after_runs: usize,
}

impl Entry {
    fn runs(&self) -> usize {
        (self.taken_over as usize).saturating_add(1)
    }
}

impl Entry {
    /// The guarantee for everyone of a budget that has these runs. There is none unless every run has one, and
    /// those that were taken over have not.
    pub fn weakest<'a>(runs: impl IntoIterator<Item = &'a Self>) -> Option<Everyone> {
        Everyone::weakest(
            runs.into_iter()
                .map(|it| it.everyone.filter(|_| it.taken_over == 0)),
        )
    }
}

impl Account {
    pub fn new(terms: Pinned) -> Self {
        Self {
            format: FORMAT.into(),
            version: VERSION,
            terms,
            charged: Vec::new(),
            tries: Vec::new(),
        }
    }

    /// Each entry with its run's number.
    pub fn numbered(&self) -> impl Iterator<Item = (usize, &Entry)> {
        self.charged.iter().scan(0usize, |number, entry| {
            *number = number.saturating_add(entry.runs());
            Some((*number, entry))
        })
    }

    /// The runs of all periods together.
    pub fn all_runs(&self) -> usize {
        self.numbered().last().map_or(0, |(number, _)| number)
    }

    /// The runs of each period that has spent anything, if only a try. A budget that does not renew has
    /// the one period `None`.
    pub fn periods(&self) -> BTreeMap<Option<&str>, usize> {
        let tried = self.tries.iter().map(|each| (each.period.as_deref(), 0));
        let mut periods: BTreeMap<_, usize> = tried.collect();
        for entry in &self.charged {
            let runs = periods.entry(entry.period.as_deref()).or_default();
            *runs = runs.saturating_add(entry.runs());
        }
        periods
    }

    pub fn runs_in(&self, period: Option<&str>) -> usize {
        self.periods().get(&period).copied().unwrap_or(0)
    }

    /// The tries that the next run of a period covers so far.
    pub fn tries_of_next_run(&self, period: Option<&str>) -> usize {
        let next = (period, self.runs_in(period));
        let is_of_next = |each: &&Try| (each.period.as_deref(), each.after_runs) == next;
        self.tries.iter().filter(is_of_next).count()
    }

    /// In the present version, and under `terms`, which may have a pin that an earlier one lacked.
    pub fn encode_under(&self, terms: &Pinned) -> String {
        sealed::seal(&Self {
            version: VERSION,
            terms: terms.clone(),
            ..self.clone()
        })
    }

    pub fn decode(text: &str) -> Result<Self, &'static str> {
        const DAMAGED: &str = "it is damaged, or is not a ledger. Restore it from a copy: a new \
                               ledger would forget the runs that were made";
        let sealed = Sealed::parse(text, FORMAT).ok_or(DAMAGED)?;
        match sealed.version() {
            Some(1 | 2) => earlier::open::<u64>(sealed).ok_or(DAMAGED),
            Some(3) => earlier::open::<earlier::Run>(sealed).ok_or(DAMAGED),
            Some(VERSION) => sealed.open().ok_or(DAMAGED),
            Some(later) if later > VERSION => {
                Err("its format is that of a later version of this program")
            }
            _ => Err(DAMAGED),
        }
    }
}
