//! An outcome with its names and intervals, for every form of output to share.

use waterfall::{Clipping, Outcome, Records, Terms};

use super::counted;
use crate::agreement::Agreement;
use crate::attest::Attested;
use crate::net::Fingerprint;
use crate::payloads::Sum;

/// What one party has at the end of a run.
#[derive(Clone, Copy)]
pub struct Findings<'a> {
    pub agreement: &'a Agreement,
    pub records: &'a Records,
    /// How the table was read.
    pub remarks: &'a [String],
    pub outcome: &'a Outcome,
    /// The publisher's records and outcome, if it ran beside this advertiser.
    pub publisher: Option<(&'a Records, &'a Outcome)>,
    /// If the other party was across a network: its key, and its quote if we required one.
    pub peer: Option<(Fingerprint, Option<&'a Attested>)>,
    /// The answer computed in the clear, if both tables are known.
    pub truth: Option<&'a Outcome>,
    /// If there is a ledger.
    pub runs_left: Option<usize>,
}

/// Counts are within these of the truth 95% of the time. All are 0 where a result is exact.
pub struct Margins {
    pub level: f64,
    pub total: f64,
}

/// One level's matches, or those of all levels.
pub struct Count<'a> {
    /// `None` for all levels.
    pub level: Option<&'a str>,
    pub matched: usize,
    pub estimate: f64,
    pub margin: f64,
    /// The estimates of the earlier levels, where its bar starts in a chart.
    pub base: f64,
}

pub struct Total<'a> {
    pub sum: &'a Sum,
    pub value: String,
    pub interval: [String; 2],
    pub clipping: Clipping,
}

impl Margins {
    pub fn new(terms: &Terms) -> Self {
        let counts = |levels: usize| {
            (terms.privacy()).map_or(0.0, |p| p.calibration.dummies().margin(levels as u8))
        };
        Self {
            level: counts(1),
            total: counts(terms.levels()),
        }
    }
}

impl Count<'_> {
    /// The estimate as a number of people.
    pub fn rounded(&self) -> String {
        (self.estimate.round_ties_even() as i64).to_string()
    }

    pub fn interval(&self) -> [f64; 2] {
        [self.estimate - self.margin, self.estimate + self.margin]
    }
}

impl<'a> Findings<'a> {
    /// Each level's count, and the count of all.
    pub fn counts(&self) -> (Vec<Count<'a>>, Count<'a>) {
        let margins = Margins::new(&self.agreement.terms);
        let mut all = Count {
            level: None,
            matched: 0,
            estimate: 0.0,
            margin: margins.total,
            base: 0.0,
        };
        let mut levels = Vec::new();
        for (name, level) in self.agreement.levels.iter().zip(&self.outcome.levels) {
            levels.push(Count {
                level: Some(name),
                matched: level.matched,
                estimate: level.estimate,
                margin: margins.level,
                base: all.estimate,
            });
            all.matched += level.matched;
            all.estimate += level.estimate;
        }
        (levels, all)
    }

    /// This party's records and outcome, and the publisher's if it is on this machine too.
    pub fn parties(&self) -> impl Iterator<Item = (&'a Records, &'a Outcome)> + use<'a> {
        [(self.records, self.outcome)]
            .into_iter()
            .chain(self.publisher)
    }

    /// The sums of those parties.
    pub fn totals(&self) -> Vec<Total<'a>> {
        let total = |(sum, (&value, &clipping)): (&'a Sum, (&i64, &Clipping))| {
            let margin = i128::from(sum.margin());
            Total {
                sum,
                value: sum.text(value),
                interval: [-margin, margin].map(|margin| sum.text(i128::from(value) + margin)),
                clipping,
            }
        };
        let sums = self.parties().flat_map(|(records, outcome)| {
            (self.agreement.payloads.sums_of(records.role()))
                .zip(outcome.sums.iter().zip(records.clipping()))
        });
        sums.map(total).collect()
    }

    /// The true answer, in place of the run's.
    pub fn of_truth(&self) -> Option<Self> {
        self.truth.map(|outcome| Self { outcome, ..*self })
    }

    /// What a reader needs to judge the figures.
    pub fn notes(&self) -> Vec<String> {
        let (_, all) = self.counts();
        let is_swamped = all.margin > 0.0 && all.estimate <= all.margin;
        let swamped = "There are too few matches to tell from the noise, which can make an estimate \
                       negative. The noise is the same for tables of any size.";
        (is_swamped.then(|| swamped.into()).into_iter())
            .chain(self.clipping())
            .collect()
    }

    /// A sentence for each sum that has a bound.
    fn clipping(&self) -> Vec<String> {
        let sentence = |Total { sum, clipping, .. }: Total<'_>| {
            let (name, bound) = (sum.label(), sum.text(sum.bound?));
            let refunds = match clipping.below {
                0 => String::new(),
                below => format!(" and {} of refunds", sum.text(-i128::from(below))),
            };
            Some(match clipping.records {
                0 => format!("No record had to be clipped to ±{bound} in {name}."),
                records => format!(
                    "Clipping {name} to ±{bound} changed {}, matched or not, and removed {}{refunds}. \
                     The sum and its interval are of the clipped values.",
                    counted(records, "record"),
                    sum.text(clipping.above),
                ),
            })
        };
        self.totals().into_iter().filter_map(sentence).collect()
    }

    /// What is protected and what is not, for this run and this table.
    pub fn guarantee(&self) -> Vec<String> {
        let terms = &self.agreement.terms;
        let mut sentences = super::guarantee(terms);
        if terms.privacy().is_none() {
            return sentences;
        }
        let sharing = self.records.preparation().records_sharing;
        if sharing > 0 {
            sentences.push(format!(
                "{sharing} of this party's records share an identifier."
            ));
        }
        sentences.push(match self.runs_left {
            Some(left) => format!("The ledger has {} left.", counted(left, "run")),
            None => {
                "Further runs on the same people weaken the guarantee; --ledger counts them.".into()
            }
        });
        sentences
    }
}
