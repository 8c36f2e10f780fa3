//! Losses on an even grid, which is what an FFT can convolve.

use crate::loss::{Losses, hockey_stick};

/// The finite losses of a release that is made `times` times. A loss is a whole number of steps.
pub(crate) struct Grid {
    /// In increasing order, without the empty ones. There is at least one.
    points: Vec<(i64, f64)>,
    pub times: u64,
}

impl Grid {
    /// Splits each mass between the grid points around its loss, and keeps the mean of e^-L.
    ///
    /// This rounds against us: δ is the expectation of a convex function of e^-L, whatever the
    /// other releases add, so spreading e^-L about its mean cannot lower it. The excess is of
    /// second order in the step, where rounding each loss up would add half a step per release.
    /// It is the pessimistic "connect the dots" estimate of Doroshenko et al. (2022).
    ///
    /// `step` is a power of two, so that the grid's own losses are exact.
    pub fn new(losses: &Losses, step: f64, times: u64) -> Self {
        let below = |loss: f64| (loss / step).floor() as i64;
        let indices = losses.finite.iter().map(|output| below(output.0));
        let first = indices.clone().min().unwrap_or(0);
        let mut masses = vec![0.0; (indices.max().unwrap_or(0) - first) as usize + 2];
        let whole_step = hockey_stick(step);
        for &(loss, mass) in &losses.finite {
            let index = below(loss);
            let upper = (hockey_stick(loss - index as f64 * step) / whole_step).min(1.0);
            masses[(index - first) as usize] += mass * (1.0 - upper);
            masses[(index - first) as usize + 1] += mass * upper;
        }
        let points = (first..).zip(masses).filter(|point| point.1 > 0.0);
        Self {
            points: points.collect(),
            times,
        }
    }

    pub fn lowest(&self) -> i64 {
        self.points.first().map_or(0, |point| point.0)
    }

    pub fn highest(&self) -> i64 {
        self.points.last().map_or(0, |point| point.0)
    }

    /// ln E[e^(tilt·L)] for one release, with L in steps.
    pub fn cumulant(&self, tilt: f64) -> f64 {
        let top = if tilt < 0.0 {
            self.lowest()
        } else {
            self.highest()
        };
        let term = |&(loss, mass): &(i64, f64)| mass * (tilt * (loss - top) as f64).exp();
        tilt * top as f64 + self.points.iter().map(term).sum::<f64>().ln()
    }

    /// The masses times e^(tilt·L), scaled to a total of 1.
    pub fn tilted(&self, tilt: f64) -> impl Iterator<Item = (i64, f64)> {
        let cumulant = self.cumulant(tilt);
        (self.points.iter())
            .map(move |&(loss, mass)| (loss, mass * (tilt * loss as f64 - cumulant).exp()))
    }
}
