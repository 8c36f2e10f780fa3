//! The figures of a campaign report, in their units and with their intervals.

use std::cmp::Reverse;

use waterfall::campaign::{ArmTotals, CampaignTotals, Estimate, Figure, Lift};

use super::Amount;
use crate::agreement::Agreement;

/// A mean over people has this many more decimals than its total, which is enough for a billion.
const DECIMALS_OF_A_MEAN: u8 = 10;

/// A figure, and an interval that holds its true value 95% of the time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measured {
    /// An unbiased estimate, which noise can make negative.
    pub value: Amount,
    /// Both ends are the value itself if that is exact.
    pub interval: [Amount; 2],
    /// Whether the true value can be below zero, as a difference or a total with refunds can.
    pub(super) can_be_negative: bool,
}

/// The result of attribution.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attribution {
    /// In the order in which the terms list them, or else sorted by name.
    pub campaigns: Vec<Campaign>,
    /// Their figures added up, with an empty name.
    pub all: Campaign,
}

/// The orders that were credited to one campaign.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Campaign {
    /// The publisher's name for it, which may hold any character.
    pub name: String,
    /// How many orders.
    pub conversions: Measured,
    /// One for each of [`Report::sums`](super::Report::sums).
    pub sums: Vec<Measured>,
}

/// The result of lift.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Experiment {
    /// The people who could be shown the ads.
    pub test: ArmResult,
    /// The people from whom they were held back.
    pub control: ArmResult,
    /// How the arms compare. There is nothing to compare if one is empty.
    pub comparison: Option<Comparison>,
}

/// One arm of an experiment.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ArmResult {
    /// How many people it has, matched or not. This is exact.
    pub people: usize,
    /// What those people did. The intervals cover the privacy noise.
    pub totals: Outcomes,
}

/// The arms side by side. The intervals cover the sampling of people and the privacy noise together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// For each person in the test arm. Its converters are the arm's rate.
    pub test: Outcomes,
    /// For each person in the control arm.
    pub control: Outcomes,
    /// The first less the second.
    pub difference: Outcomes,
    /// That times the people in the test arm: what the ads added.
    pub incremental: Outcomes,
}

/// What lift measures.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcomes {
    /// People with an order that counts.
    pub converters: Measured,
    /// Such orders.
    pub conversions: Measured,
    /// One for each of [`Report::sums`](super::Report::sums).
    pub sums: Vec<Measured>,
}

/// Whether the ads worked. It rests on the rate of converters alone: judging by the best of several
/// figures would find effects that are not there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// More of the test arm converted, beyond chance and noise.
    Raised,
    /// Fewer did.
    Lowered,
    /// The difference cannot be told from zero.
    Unclear,
}

/// Which of an effect's estimates.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Test,
    Control,
    Difference,
}

impl Measured {
    /// Whether the true value could well be zero. An interval that noise has put wholly below zero says
    /// so too, for a figure that cannot be negative.
    pub fn could_be_zero(&self) -> bool {
        let [low, high] = self.interval.map(|end| end.units);
        low <= 0 && (high >= 0 || !self.can_be_negative)
    }

    /// Whether an estimate should be marked as one that says nothing. An exact zero is not.
    pub(super) fn is_unclear(&self) -> bool {
        self.could_be_zero() && self.interval[0] != self.interval[1]
    }

    fn new(units: i128, margin: i128, decimals: u8, can_be_negative: bool) -> Self {
        Self {
            can_be_negative,
            value: Amount::new(units, decimals),
            interval: [units - margin, units + margin].map(|end| Amount::new(end, decimals)),
        }
    }
}

impl Attribution {
    /// With the most conversions first.
    pub fn ranked(&self) -> Vec<&Campaign> {
        let mut ranked: Vec<&Campaign> = self.campaigns.iter().collect();
        ranked.sort_by_key(|campaign| Reverse(campaign.conversions.value.units));
        ranked
    }

    /// Our campaigns of the same names as `others`, and then all together.
    pub(super) fn in_order_of(&self, others: &[&Campaign]) -> Vec<&Campaign> {
        let ours = |other: &&Campaign| self.campaigns.iter().find(|ours| ours.name == other.name);
        others.iter().filter_map(ours).chain([&self.all]).collect()
    }

    pub(crate) fn new(agreement: &Agreement, campaigns: &[CampaignTotals]) -> Self {
        let added_up = |name: &str, campaigns: &[CampaignTotals]| {
            let total = |figure: Figure, of_one: &dyn Fn(&CampaignTotals) -> i64| {
                let units = campaigns
                    .iter()
                    .map(|campaign| i128::from(of_one(campaign)))
                    .sum();
                total(agreement, figure, units, campaigns.len())
            };
            let of_sum = |sum: usize| total(Figure::Sum(sum), &|campaign| campaign.sums[sum]);
            Campaign {
                name: name.to_owned(),
                conversions: total(Figure::Conversions, &|campaign| campaign.conversions),
                sums: (0..agreement.payloads.sums.len()).map(of_sum).collect(),
            }
        };
        let each = campaigns.chunks(1).map(|one| added_up(&one[0].name, one));
        Self {
            campaigns: each.collect(),
            all: added_up("", campaigns),
        }
    }
}

impl Campaign {
    /// The conversions, and then each sum.
    pub(super) fn figures(&self) -> impl Iterator<Item = &Measured> {
        [&self.conversions].into_iter().chain(&self.sums)
    }
}

impl Experiment {
    /// Whether the ads worked.
    pub fn verdict(&self) -> Verdict {
        match self
            .comparison
            .as_ref()
            .map(|all| all.difference.converters)
        {
            Some(rate) if rate.interval[0].units > 0 => Verdict::Raised,
            Some(rate) if rate.interval[1].units < 0 => Verdict::Lowered,
            _ => Verdict::Unclear,
        }
    }

    pub(crate) fn new(agreement: &Agreement, lift: &Lift) -> Self {
        let arm = |arm: &ArmTotals| ArmResult {
            people: arm.people,
            totals: Outcomes::new(agreement, |figure| {
                total(agreement, figure, units_of(arm, figure), 1)
            }),
        };
        Self {
            test: arm(&lift.test),
            control: arm(&lift.control),
            comparison: Comparison::new(agreement, lift),
        }
    }

    /// Each sum over both arms.
    pub(crate) fn sums(agreement: &Agreement, lift: &Lift) -> Vec<Measured> {
        let of_both = |figure| units_of(&lift.test, figure) + units_of(&lift.control, figure);
        Outcomes::new(agreement, |figure| {
            total(agreement, figure, of_both(figure), 2)
        })
        .sums
    }
}

impl Comparison {
    fn new(agreement: &Agreement, lift: &Lift) -> Option<Self> {
        let terms = &agreement.protocol;
        lift.effect(Figure::Converters, terms)?;
        // Each figure's estimate is multiplied by `times`, and given so many more decimals.
        let outcomes = |part: Part, times: usize, more_decimals: u8| {
            Outcomes::new(agreement, |figure| {
                let estimate = lift.effect(figure, terms).map(|effect| match part {
                    Part::Test => effect.test,
                    Part::Control => effect.control,
                    Part::Difference => effect.difference,
                });
                let is_signed = part == Part::Difference || can_be_negative(agreement, figure);
                let scale = times as f64 * 10f64.powi(more_decimals.into());
                let scaled = |number: fn(Estimate) -> f64| {
                    (estimate.map_or(0.0, number) * scale).round() as i128
                };
                let decimals = decimals_of(agreement, figure) + more_decimals;
                Measured::new(
                    scaled(|all| all.value),
                    scaled(|all| all.margin),
                    decimals,
                    is_signed,
                )
            })
        };
        Some(Self {
            test: outcomes(Part::Test, 1, DECIMALS_OF_A_MEAN),
            control: outcomes(Part::Control, 1, DECIMALS_OF_A_MEAN),
            difference: outcomes(Part::Difference, 1, DECIMALS_OF_A_MEAN),
            incremental: outcomes(Part::Difference, lift.test.people, 0),
        })
    }
}

impl Outcomes {
    fn new(agreement: &Agreement, measure: impl Fn(Figure) -> Measured) -> Self {
        let sums = (0..agreement.payloads.sums.len()).map(Figure::Sum);
        Self {
            converters: measure(Figure::Converters),
            conversions: measure(Figure::Conversions),
            sums: sums.map(measure).collect(),
        }
    }

    /// The converters, the conversions, and then each sum.
    pub(super) fn figures(&self) -> impl Iterator<Item = &Measured> {
        [&self.converters, &self.conversions]
            .into_iter()
            .chain(&self.sums)
    }
}

/// A figure that was added up over so many campaigns or arms.
fn total(agreement: &Agreement, figure: Figure, units: i128, campaigns: usize) -> Measured {
    let margin = agreement.protocol.report_margin(figure, campaigns);
    let decimals = decimals_of(agreement, figure);
    Measured::new(
        units,
        margin.into(),
        decimals,
        can_be_negative(agreement, figure),
    )
}

fn can_be_negative(agreement: &Agreement, figure: Figure) -> bool {
    matches!(figure, Figure::Sum(sum) if !agreement.payloads.sums[sum].is_non_negative)
}

fn decimals_of(agreement: &Agreement, figure: Figure) -> u8 {
    match figure {
        Figure::Sum(sum) => agreement.payloads.sums[sum].decimals,
        _ => 0,
    }
}

fn units_of(arm: &ArmTotals, figure: Figure) -> i128 {
    i128::from(match figure {
        Figure::Sum(sum) => arm.sums[sum],
        Figure::Converters => arm.converters,
        _ => arm.conversions,
    })
}
