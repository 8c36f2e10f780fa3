//! The result of a run as one value, which the JSON, the text and the page all render.

mod campaigns;
mod csv;
mod findings;
pub(crate) mod guarantee;
pub(crate) mod json;
mod page;
mod text;
mod unclear;
mod wording;

use std::fmt;
use std::time::SystemTime;

use waterfall::{Privacy, Role};
use waterfall_input::{Phrase, Setting, decimal};

use crate::agreement::{Description, sum_label};
use crate::{Attested, Fingerprint};
pub use campaigns::{
    ArmResult, Attribution, Campaign, Comparison, Experiment, Measured, Outcomes, Verdict,
};
pub(crate) use findings::{Findings, PartyFindings, count_margin};

/// How a front end writes the name of a setting, such as `--pad-to` or `pad_to`.
pub type Spelling = fn(Setting) -> String;

/// The [`Spelling`] that gives a setting's bare key, as a terms file has it.
pub fn plain_spelling(setting: Setting) -> String {
    setting.key().to_owned()
}

/// What one party has learned from a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Whose result this is.
    pub role: Role,
    /// The matches on each identifier, in priority order.
    pub levels: Vec<IdentifierCount>,
    /// The matches on all identifiers together.
    pub total: Count,
    /// This party's sums, and then the publisher's if both parties ran in one process. In a
    /// campaign report they are the figures of its campaigns or arms, added up.
    pub sums: Vec<Total>,
    /// Conversions and sums by campaign, if the terms give them to this party.
    pub attribution: Option<Attribution>,
    /// The result of an experiment, if the terms give it to this party.
    pub lift: Option<Experiment>,
    /// The budget and its calibration, or `None` if results are exact.
    pub privacy: Option<Privacy>,
    /// What is protected and what is not, for this run and this table.
    pub guarantee: Vec<Phrase>,
    /// What a reader needs in order to judge the figures.
    pub notes: Vec<Phrase>,
    /// For each identifier whose matches cannot be told from zero, the likely reasons.
    pub likely_causes: Vec<Phrase>,
    /// How the tables were read, with any warnings about them.
    pub remarks: Vec<Phrase>,
    /// The runs that the ledger has left, if there is one.
    pub runs_left: Option<usize>,
    /// The other party, if it was across a network.
    pub peer: Option<Peer>,
    /// The number of its records, with its padding and without its dummies.
    pub peer_records: usize,
    /// The protocol's traffic, both directions together.
    pub bytes: u64,
    /// The answer computed in the clear, which only a demonstration has.
    pub truth: Option<Truth>,
    /// Whether the terms give up some of the protection that differential privacy suggests.
    is_weakened: bool,
    description: Description,
    finished: SystemTime,
}

/// The matches on one identifier, among the records that no earlier one matched.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IdentifierCount {
    /// This party's name for the identifier.
    pub id: String,
    /// How many matched.
    pub count: Count,
}

/// A number of the advertiser's records that matched.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Count {
    /// The number that the protocol gave, dummies included.
    pub matched: usize,
    /// An unbiased estimate of the number without dummies. It can be negative.
    pub estimate: f64,
    /// The true number is within this of the estimate at least 95% of the time. It is 0 if exact.
    pub margin: f64,
}

/// The total of one column over its party's matched records.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Total {
    /// The column's name in the terms.
    pub name: String,
    /// Whose column it is.
    pub role: Role,
    /// The total, with its noise.
    pub value: Amount,
    /// The total of the clipped values lies in this interval at least 95% of the time.
    pub interval: [Amount; 2],
    /// The standard deviation of the noise, in the column's own units, unless the sum is exact.
    pub sigma: Option<f64>,
    /// What clipping did to the column, if it has a bound.
    pub clipped: Option<Clipped>,
}

/// What a bound did to all of a party's records, matched or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clipped {
    /// Each record's value was clamped to within this of zero.
    pub bound: Amount,
    /// Whether it was also clamped at zero from below.
    pub is_non_negative: bool,
    /// The number of records that were changed.
    pub records: usize,
    /// The total by which values were above the bound.
    pub above: Amount,
    /// The total by which values were below its negative, or below zero. This is zero or less.
    pub below: Amount,
}

/// An exact decimal number. `Display` gives all of its digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Amount {
    /// The number in units of its last decimal, such as cents.
    pub units: i128,
    /// The digits after the decimal point.
    pub decimals: u8,
}

/// The party at the other end of a network.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Peer {
    /// The fingerprint of its key.
    pub fingerprint: Fingerprint,
    /// Its quote, if we required one.
    pub attested: Option<Attested>,
}

/// The answer that both tables give in the clear, with no noise, no clipping and no caps.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Truth {
    /// One count for each of [`Report::levels`].
    pub levels: Vec<usize>,
    /// One total for each of [`Report::sums`].
    pub sums: Vec<Amount>,
    /// If the run has [`Report::attribution`].
    pub attribution: Option<Attribution>,
    /// If the run has [`Report::lift`].
    pub lift: Option<Experiment>,
}

/// One bar of a waterfall chart.
struct Step<'a> {
    /// `None` for the bar of all identifiers.
    id: Option<&'a str>,
    count: Count,
    /// The estimates of the earlier identifiers, where this bar starts.
    start: f64,
    /// The estimate as a whole number. Those of the identifiers add up to that of all.
    people: i64,
}

impl Report {
    fn has_campaign_report(&self) -> bool {
        self.attribution.is_some() || self.lift.is_some()
    }

    /// The sums that stand under the matches. A campaign report has its own in its table.
    fn sums_of_matches(&self) -> &[Total] {
        if self.has_campaign_report() {
            &[]
        } else {
            &self.sums
        }
    }

    /// A step for each identifier, and then one for all.
    ///
    /// An estimate can end in a half. It is the running total that is rounded, so that each step
    /// moves by at most that half, and the steps add up.
    fn steps(&self) -> Vec<Step<'_>> {
        let whole = |estimate: f64| (estimate + 0.5).floor() as i64;
        let mut steps = Vec::new();
        let mut start = 0.0;
        for level in &self.levels {
            steps.push(Step {
                id: Some(&level.id),
                count: level.count,
                start,
                people: whole(start + level.count.estimate) - whole(start),
            });
            start += level.count.estimate;
        }
        steps.push(Step {
            id: None,
            count: self.total,
            start: 0.0,
            people: whole(self.total.estimate),
        });
        steps
    }
}

impl Count {
    /// The 95% interval.
    pub fn interval(&self) -> [f64; 2] {
        [self.estimate - self.margin, self.estimate + self.margin]
    }

    /// Whether the true number could well be zero.
    pub fn could_be_zero(&self) -> bool {
        self.estimate <= self.margin
    }
}

impl Total {
    fn label(&self) -> String {
        sum_label(self.role, &self.name)
    }
}

impl Amount {
    pub(crate) fn new(units: i128, decimals: u8) -> Self {
        Self { units, decimals }
    }

    fn to_f64(self) -> f64 {
        self.units as f64 / 10f64.powi(self.decimals.into())
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&decimal(self.units, self.decimals))
    }
}

pub(crate) fn spell_all(phrases: &[Phrase], spelling: Spelling) -> Vec<String> {
    phrases
        .iter()
        .map(|phrase| phrase.spell(&spelling))
        .collect()
}
