//! What the ads caused: the difference between the arms, with an interval that covers the sampling
//! of people and the privacy noise together.
//!
//! An arm's mean is a total over n people, plus noise of a known σ, divided by n. So its variance is
//! s²/n + σ²/n², where s² is the variance between people, which the total of their squares gives. With
//! privacy n has noise too, which adds its own variance times the square of the mean (Fieller's interval).

use super::{ArmTotals, Figure, Lift};
use crate::Terms;

/// A normal variable is within so many standard deviations of its mean 95% of the time.
const NORMAL_95: f64 = 1.96;
/// An arm with fewer converters than this says too little about its own variance. A small control
/// arm with none would seem to have no error at all, and would make any test arm look better.
const ENOUGH_CONVERTERS: i64 = 100;
/// A few large spenders make most of a sum's variance, and an arm that missed them looks both poor and
/// precise. Between arms of like size that error cancels, but a much smaller arm needs this many.
const ENOUGH_SPENDERS: i64 = 3000;
/// An arm is much smaller if it has less than this share of all the people.
const SMALL_SHARE: f64 = 0.3;
/// An arm whose size is within so many σ of zero cannot be divided by.
const LEAST_SIGMAS_OF_PEOPLE: f64 = 4.0;

/// One figure for each person, in both arms.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// The mean in the test arm.
    pub test: Estimate,
    /// The mean in the control arm.
    pub control: Estimate,
    /// The first less the second.
    pub difference: Estimate,
    /// That times the people in the test arm: what the ads added to the orders that were matched, kept by
    /// the cap, and clamped.
    pub added: Estimate,
}

/// A mean or a total over people, in the figure's smallest unit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate.
    pub value: f64,
    /// The truth is within this of the estimate about 95% of the time.
    pub margin: f64,
}

/// Of one figure over some people.
#[derive(Clone, Copy)]
struct Moments {
    people: f64,
    total: f64,
    squares: f64,
}

impl Lift {
    /// Compares the arms on converters, on conversions or on a sum, under the terms of the run. There
    /// is no effect for any other figure, or if an arm is empty, or so small that the noise hides its size.
    ///
    /// The intervals are normal approximations. An arm with fewer than 100 converters is taken to vary
    /// at least as much as both arms together do. For a sum, so is an arm with fewer than 3,000 converters
    /// and less than 30% of the people.
    pub fn effect(&self, figure: Figure, terms: &Terms) -> Option<Effect> {
        let test = Moments::of(&self.test, figure)?;
        let control = Moments::of(&self.control, figure)?;
        let people_sigma = terms.arm_noise().ok()?.map_or(0.0, |noise| noise.sigma());
        if test.people.min(control.people) <= LEAST_SIGMAS_OF_PEOPLE * people_sigma {
            return None;
        }
        let pooled = test.with(control);
        let variance_of_total = |moments: Moments, arm: &ArmTotals| {
            let enough = match figure {
                Figure::Sum(_) if moments.people < SMALL_SHARE * pooled.people => ENOUGH_SPENDERS,
                _ => ENOUGH_CONVERTERS,
            };
            let between_people = if arm.converters < enough {
                moments.variance().max(pooled.variance())
            } else {
                moments.variance()
            };
            between_people * moments.people + terms.report_sigma(figure).powi(2)
        };
        let mean = |moments: Moments, of_total: f64| {
            let value = moments.total / moments.people;
            let spread = NORMAL_95 * of_total.sqrt().hypot(value * people_sigma) / moments.people;
            // Fieller's interval is wider than that, and its middle is further from zero.
            let doubt = (NORMAL_95 * people_sigma / moments.people).powi(2);
            Estimate {
                value,
                margin: (spread + doubt * value.abs()) / (1.0 - doubt),
            }
        };
        let (people, of_test) = (test.people, variance_of_total(test, &self.test));
        let test = mean(test, of_test);
        let control = mean(control, variance_of_total(control, &self.control));
        let difference = Estimate {
            value: test.value - control.value,
            margin: test.margin.hypot(control.margin),
        };
        // It is the test arm's total, less its noisy size times the control arm's mean.
        let of_test = NORMAL_95 * of_test.sqrt().hypot(control.value * people_sigma);
        Some(Effect {
            added: Estimate {
                value: difference.value * people,
                margin: of_test.hypot(control.margin * people),
            },
            test,
            control,
            difference,
        })
    }
}

impl Estimate {
    /// The 95% interval.
    pub fn interval(&self) -> [f64; 2] {
        [self.value - self.margin, self.value + self.margin]
    }

    /// Whether the interval holds zero.
    pub fn could_be_zero(&self) -> bool {
        self.value.abs() <= self.margin
    }
}

impl Moments {
    fn of(arm: &ArmTotals, figure: Figure) -> Option<Self> {
        let (total, squares) = match figure {
            Figure::Converters => (arm.converters, arm.converters as f64),
            Figure::Conversions => (arm.conversions, arm.squared_conversions as f64),
            Figure::Sum(sum) => (*arm.sums.get(sum)?, *arm.squared_sums.get(sum)?),
            Figure::SquaredConversions | Figure::SquaredSum(_) => return None,
        };
        Some(Self {
            people: arm.people as f64,
            total: total as f64,
            squares,
        })
    }

    fn with(self, other: Self) -> Self {
        Self {
            people: self.people + other.people,
            total: self.total + other.total,
            squares: self.squares + other.squares,
        }
    }

    /// Between people. Noise can make the estimate negative, which no variance is.
    fn variance(self) -> f64 {
        let spread = self.squares - self.total.powi(2) / self.people;
        spread.max(0.0) / (self.people - 1.0).max(1.0)
    }
}
