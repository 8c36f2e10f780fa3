//! The figures of a report, how far one record can move each, and so their noise.
//!
//! Taking one record away changes the *set* of the other party's matched records by one, but it can
//! change a *pair* at every level, with alternating signs: see [`Change`]. Let the publisher have
//! x = (e, -, -) and u = (-, p, d), and the advertiser a = (e, p, -) and b = (-, -, d). With x, the pairs
//! are (x, a) and (u, b). Without it, the one pair is (u, a).

use super::{Histories, ReportTerms};
use crate::clip::Extent;
use crate::dp::{VectorGaussian, Workload};
use crate::{Change, Error, InputError, Role, Terms};

/// A person's total is squared in a unit so coarse that it has at most this many bits. The squares
/// of 2^30 people then leave room for noise in an `i64`.
const SQUARED_BITS: u32 = 16;
/// How the figures divide their part of the budget. Squares serve only to size intervals.
const WEIGHT: u32 = 4;
const WEIGHT_OF_SQUARES: u32 = 1;

/// Something that a report totals for each campaign or arm. Sums count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure {
    /// The orders that were credited.
    Conversions,
    /// Their values in one column.
    Sum(usize),
    /// For lift: the people who have any such order.
    Converters,
    /// For lift: the square of each person's conversions.
    SquaredConversions,
    /// For lift: the square of each person's total in one column.
    SquaredSum(usize),
}

impl Terms {
    /// The noise that one party adds to a figure of each campaign. There is none if the report is
    /// exact, or does not have the figure.
    pub fn report_noise(&self, figure: Figure) -> Option<VectorGaussian> {
        let place = self.figures().iter().position(|&known| known == figure)?;
        let noise = self.privacy()?.calibration.vector_noise();
        noise.get(place).copied()
    }

    /// The standard deviation of all the noise on a figure of one campaign.
    pub fn report_sigma(&self, figure: Figure) -> f64 {
        let sigma = self.report_noise(figure).map_or(0.0, |noise| noise.sigma());
        sigma * f64::from(self.noisy_parties()).sqrt()
    }

    /// A margin that the noise on the total of a figure over so many campaigns stays within 95% of the
    /// time.
    pub fn report_margin(&self, figure: Figure, campaigns: usize) -> u64 {
        let draws = self.noisy_parties() * campaigns.min(ReportTerms::MAX_CAMPAIGNS) as u32;
        let noise = self.report_noise(figure);
        noise.map_or(0, |noise| noise.margin(draws))
    }

    /// A party adds noise if the other gets the report.
    fn noisy_parties(&self) -> u32 {
        let is_for = |role: &Role| self.report().is_some_and(|report| report.is_for(*role));
        Role::BOTH.into_iter().filter(is_for).count() as u32
    }

    /// All of the report's figures, in the order in which they are computed and calibrated.
    pub(crate) fn figures(&self) -> Vec<Figure> {
        let Some(report) = self.report() else {
            return Vec::new();
        };
        let sums = 0..self.sums(Role::Advertiser);
        let mut figures = vec![Figure::Conversions];
        figures.extend(sums.clone().map(Figure::Sum));
        if report.is_lift() {
            figures.extend([Figure::Converters, Figure::SquaredConversions]);
            figures.extend(sums.map(Figure::SquaredSum));
        }
        figures
    }

    /// An order's value is divided by this, toward zero, before its person's total is squared. What
    /// that loses is far below the noise. An exact report loses nothing.
    ///
    /// The noise of [`Figure::SquaredSum`] is in the square of this unit.
    pub fn square_unit(&self, sum: usize) -> i64 {
        let limits = self.privacy().and(self.limits(Role::Advertiser, sum));
        limits.map_or(1, |limits| coarse_unit(limits.end().unsigned_abs()) as i64)
    }

    /// Adds a release for each figure.
    pub(crate) fn add_figures(&self, workload: Workload) -> Result<Workload, Error> {
        let change = self.change_of_record();
        let add = |workload: Workload, figure| {
            let weight = match figure {
                Figure::Conversions | Figure::Sum(_) | Figure::Converters => WEIGHT,
                Figure::SquaredConversions | Figure::SquaredSum(_) => WEIGHT_OF_SQUARES,
            };
            Ok(workload.with_vector(self.squared_norm(figure, &change)?, weight))
        };
        self.figures().into_iter().try_fold(workload, add)
    }

    /// The square of the L2 norm by which a `change` can move a figure. It saturates far beyond what the
    /// accountant takes.
    pub(crate) fn squared_norm(&self, figure: Figure, change: &Change) -> Result<u128, Error> {
        let orders = self.report().map_or(0, ReportTerms::max_orders) as u64;
        let limits = |sum: usize| {
            self.limits(Role::Advertiser, sum).ok_or(Error::Misuse(
                "with differential privacy, every sum of a report needs a bound",
            ))
        };
        // The most that one pair adds, to all campaigns together.
        let (bound, can_be_negative) = match figure {
            Figure::Conversions => (orders, false),
            Figure::Sum(sum) => {
                let (lowest, highest) = limits(sum)?.into_inner();
                (highest.unsigned_abs(), lowest < 0)
            }
            Figure::Converters => (1, false),
            Figure::SquaredConversions => (orders.pow(2), false),
            Figure::SquaredSum(sum) => {
                let bound = limits(sum)?.end().unsigned_abs();
                ((bound / coarse_unit(bound)).pow(2), false)
            }
        };
        let pairs = change.of_figure(can_be_negative);
        Ok(u128::from(bound).pow(2).saturating_mul(pairs.into()))
    }

    /// How far the figures of one of the advertiser's sums can go, whichever orders are credited.
    pub(crate) fn extent_of_orders(&self, histories: &Histories, column: usize) -> Extent {
        let records = || 0..histories.records();
        let mut extent = Extent::of(records().flat_map(|record| histories.values(record, column)));
        if self.figures().contains(&Figure::SquaredSum(column)) {
            let unit = self.square_unit(column).unsigned_abs();
            let square =
                |record| i128::from(histories.size(record, column) / unit).saturating_pow(2);
            extent.squares = records().map(square).fold(0, i128::saturating_add);
        }
        extent
    }

    /// Checks that no total of the advertiser's orders can wrap. There is an extent for each sum.
    pub(crate) fn check_figures(&self, extents: &[Extent]) -> Result<(), InputError> {
        for figure in self.figures() {
            let noise = self.report_noise(figure).map_or(0, |noise| noise.limit());
            let room = noise * u64::from(self.noisy_parties());
            match figure {
                Figure::Sum(column) => extents[column].check_room(room, column)?,
                Figure::SquaredSum(column) => {
                    let total = extents[column].squares.saturating_add(room.into());
                    i64::try_from(total).map_err(|_| InputError::SquaresOverflow { column })?;
                }
                // A person adds at most 2^16 to each of these.
                Figure::Conversions | Figure::Converters | Figure::SquaredConversions => {}
            }
        }
        Ok(())
    }
}

fn coarse_unit(bound: u64) -> u64 {
    bound.div_ceil(1 << SQUARED_BITS)
}
