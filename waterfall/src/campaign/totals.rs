//! What a report gives. Every figure has the noise that the terms call for, and so can be negative.

/// The orders that were credited to one campaign.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CampaignTotals {
    /// Its name. **At the advertiser this is text from the peer**, which may hold any character.
    pub name: String,
    /// How many orders.
    pub conversions: i64,
    /// Their total in each of the advertiser's sums.
    pub sums: Vec<i64>,
}

/// The result of an experiment. [`Lift::effect`] compares its arms.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lift {
    /// The people who could be shown the ads.
    pub test: ArmTotals,
    /// The people from whom they were held back.
    pub control: ArmTotals,
}

/// The orders of the people in one arm. Someone who did not match has none.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ArmTotals {
    /// The publisher's records in this arm, matched or not, with [noise](crate::Terms::arm_noise) of its own.
    pub people: usize,
    /// Those with an order that counts.
    pub converters: i64,
    /// How many such orders.
    pub conversions: i64,
    /// Their total in each of the advertiser's sums.
    pub sums: Vec<i64>,
    /// The total of the square of each person's conversions.
    pub squared_conversions: i64,
    /// For each sum, the total of the square of each person's own total.
    pub squared_sums: Vec<f64>,
}

impl CampaignTotals {
    /// A campaign has the first few of an arm's figures.
    pub(crate) fn new(name: String, totals: ArmTotals) -> Self {
        Self {
            name,
            conversions: totals.conversions,
            sums: totals.sums,
        }
    }
}
