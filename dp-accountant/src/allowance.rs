//! What each run of a budget may spend, whatever its terms.
//!
//! The losses of Gaussian releases depend only on the total of their costs, sensitivity²/σ² (see
//! `smoothing`). So a run that keeps within a fixed cost, and a fixed addition to δ, is no less private
//! than one scalar release of that cost. That holds whichever releases it makes, so each run's may be
//! chosen after the results of the earlier runs have been seen.

use crate::split::Share;
use crate::{Budget, Composition, Error, Guarantee, Reserve};

/// The part of δ that all clamps and thresholds together may take. It raises σ by about 0.1%.
const CLAMPS_PART: f64 = 1.0 / 32.0;
/// The part of δ that is left unused. Some of a budget's runs may have been calibrated with the paper's
/// dummies, and a mix can have a slightly larger δ than either kind alone.
const MIXING_PART: f64 = 1.0 / 128.0;
/// The total cost is a binary fraction, which has this many digits after its first. The grid is so
/// coarse that two machines, whose round-off may differ, find the same point.
const DIGITS: u32 = 12;
/// It is from 2^-26 up to 2^9.
const LOWEST_EXPONENT: i32 = -26;
const EXPONENTS: u32 = 35;

/// What each of a budget's runs may spend on Gaussian releases. It depends on nothing but the budget and
/// the number of runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Allowance {
    budget: Budget,
    runs: u32,
    each_run: Reserve,
}

impl Allowance {
    /// How often each run may tell the size of its table, since a try can end before it becomes a run.
    pub const TRIES: u32 = 3;

    /// The most that keeps so many `runs` together within `budget`.
    ///
    /// # Errors
    /// If there are no runs, or the budget is too small for this crate's limits.
    pub fn new(budget: Budget, runs: u32) -> Result<Self, Error> {
        if runs == 0 {
            return Err(Error::Zero("the number of runs"));
        }
        if u64::from(runs) > Composition::MAX_FOLDS {
            return Err(Error::TooManyFolds);
        }
        let at = |point: u32| {
            let digits = u64::from((1 << DIGITS) + point % (1 << DIGITS));
            let exponent = LOWEST_EXPONENT + (point >> DIGITS) as i32 - DIGITS as i32;
            let each_run = Reserve {
                share: Share::new(digits, u128::from(runs) << -exponent),
                clamped: budget.delta() * CLAMPS_PART / f64::from(runs),
            };
            Self {
                budget,
                runs,
                each_run,
            }
        };
        let meets = |point| at(point).delta() <= budget.delta() * (1.0 - MIXING_PART);
        let (mut low, mut high) = (0, EXPONENTS << DIGITS);
        if !meets(low) {
            return Err(Error::TooManyDummies);
        }
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if meets(middle) { &mut low } else { &mut high }) = middle;
        }
        Ok(at(low))
    }

    /// All that one run may spend.
    pub fn each_run(&self) -> &Reserve {
        &self.each_run
    }

    /// What so many budgets like this one add up to, for a person who is in all their runs. Their δ add
    /// up, and ε grows with about the square root of their number.
    pub fn renewed(&self, periods: u32) -> Guarantee {
        let delta = (self.budget.delta() * f64::from(periods)).min(1.0);
        let runs = u64::from(self.runs) * u64::from(periods);
        let all = Composition::new().with_reserve_moved(&self.each_run, 1, runs);
        match periods {
            1 => self.budget.into(),
            _ => Guarantee::new(all.epsilon(delta), delta),
        }
    }

    /// The δ that all runs reach at the budget's ε, if each spends all of this.
    pub(crate) fn delta(&self) -> f64 {
        let all = Composition::new().with_reserve(&self.each_run, self.runs);
        all.delta(self.budget.epsilon())
    }
}
