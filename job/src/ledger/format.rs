//! The ledger's contents, as JSON. Every later version must read this one, and those in `earlier`.

use std::collections::{BTreeMap, BTreeSet};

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
    /// The runs of its period that only the peer's ledger had.
    pub taken_over: u32,
    /// What the peer's ledger had in all periods, if the budget renews and ours had missed some of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peers: Option<Totals>,
    /// The budget's guarantee for everyone, if all its runs were like this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub everyone: Option<Everyone>,
    pub labels: Labels,
}

/// What a ledger has counted in all periods, when a run begins.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Totals {
    pub runs: u32,
    /// With that run's own.
    pub periods: u32,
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
            *number = match entry.peers {
                Some(peers) => (*number).max(peers.runs as usize).saturating_add(1),
                None => number.saturating_add(entry.runs()),
            };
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

    /// How many periods have spent anything, with those that only the peer's ledger had.
    pub fn all_periods(&self) -> usize {
        let mut seen = BTreeSet::new();
        let charged = self.charged.iter().fold(0usize, |count, entry| {
            // A period that the peer had already is among those that it told of.
            let is_new = seen.insert(&entry.period) && entry.taken_over == 0;
            let peers = entry.peers.map_or(0, |peers| peers.periods as usize);
            count.saturating_add(is_new.into()).max(peers)
        });
        charged.saturating_add(self.periods().values().filter(|&&runs| runs == 0).count())
    }

    /// As the peer is told them before a run of this period.
    pub fn totals(&self, period: Option<&str>) -> Totals {
        let is_new = !self.periods().contains_key(&period);
        let [runs, periods] = [
            self.all_runs(),
            self.all_periods().saturating_add(is_new.into()),
        ]
        .map(|count| count.try_into().unwrap_or(u32::MAX));
        Totals { runs, periods }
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
