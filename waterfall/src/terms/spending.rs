//! How a run divides its budget.
//!
//! A report's run spends its [allowance](crate::dp::Allowance), in the parts below. Any other run spends its budget on its
//! counts and sums, and tells its size with the little that a whole number of dummies leaves over.

use super::{Change, Terms};
use crate::Error;
use crate::dp::{Reserve, Workload};

/// The percentage of a report's budget for its figures. The counts get what is left of the rest.
const FIGURES_PERCENT: u8 = 75;

/// Something that a party tells the other of its own table. A person is in one table only, so each
/// party has all of these parts.
#[derive(Clone, Copy)]
pub(crate) enum Told {
    /// The number of records.
    Size,
    /// The names of the campaigns, or the sizes of the arms.
    List,
    Room,
}

impl Told {
    const ALL: [Self; 3] = [Self::Size, Self::List, Self::Room];

    /// Of a report's budget.
    fn percent(self) -> u8 {
        match self {
            Self::Size => 1,
            Self::List => 7,
            Self::Room => 5,
        }
    }

    fn total_percent() -> u8 {
        Self::ALL.map(Self::percent).iter().sum()
    }
}

impl Terms {
    /// Sets the parts of the budget. A report's counts get so little that only Gaussian dummies can
    /// afford it.
    pub(super) fn divide_budget(&self, workload: Workload) -> Workload {
        if self.report().is_none() {
            return workload.with_leftover_as_reserve();
        }
        let furthest = self.widest_change().of_counts().max().unwrap_or(1);
        workload
            .with_gaussian_dummies(furthest)
            .with_vector_share(FIGURES_PERCENT)
            .with_reserve(Told::total_percent())
    }

    /// How many times its cost all that a party tells has, for someone who makes this `change`. Names and arms
    /// are vectors that records add to, and for the others a record that is replaced counts once.
    pub(super) fn times_cost_of_told(&self, change: &Change) -> u32 {
        let times = |told| match told {
            Told::List => change.records.iter().map(|records| records.pow(2)).sum(),
            Told::Size | Told::Room => change.most_records().pow(2),
        };
        if self.report().is_none() {
            return times(Told::Size);
        }
        let weighted = Told::ALL.map(|told| times(told) * u32::from(told.percent()));
        (weighted.iter().sum::<u32>()).div_ceil(Told::total_percent().into())
    }

    /// What a party may spend on one thing that it tells. There is nothing without privacy.
    pub(crate) fn reserve_for(&self, told: Told) -> Result<Option<Reserve>, Error> {
        let Some(privacy) = self.privacy() else {
            return Ok(None);
        };
        let reserve = privacy.calibration.reserve();
        let reserve = reserve.ok_or(Error::Misuse("the budget has no reserve"))?;
        if self.report().is_none() {
            return Ok(Some(*reserve));
        }
        let part = reserve.part(told.percent().into(), Told::total_percent().into());
        Ok(Some(part?))
    }
}
