//! The privacy-loss distribution of one release.
//!
//! For the outputs P and Q on two neighbours, the loss of an output is L = ln(P/Q), and
//! δ(ε) = E_P[max(0, 1 - e^(ε - L))]. Losses add under composition. δ grows with every loss and
//! with every mass, so rounding either of them up is safe.

/// Outputs that are this much less likely than the likeliest are not listed.
pub(crate) const CUTOFF: f64 = 1e-45;
/// More than the mass of all unlisted outputs. They count as an infinite loss.
const UNLISTED: f64 = 1e-36;
/// More than the relative round-off in a mass, here and when it is tilted. The worst is 2e-11,
/// from 16,000 steps of the dummies' recurrence.
const MASS_SLACK: f64 = 1e-9;
/// More than the round-off in a loss, absolute and relative.
const LOSS_SLACK: f64 = 1e-13;

/// Every loss and mass is an upper bound.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Losses {
    /// Each finite loss with its mass.
    pub finite: Vec<(f64, f64)>,
    /// The mass of outputs that the neighbour cannot give.
    pub infinite: f64,
}

impl Losses {
    /// From the loss and relative weight of each output down to [`CUTOFF`].
    pub fn new(mut outputs: Vec<(f64, f64)>) -> Self {
        let scale = (1.0 + MASS_SLACK) / outputs.iter().map(|output| output.1).sum::<f64>();
        let mut infinite = UNLISTED;
        outputs.retain_mut(|(loss, mass)| {
            *mass *= scale;
            *loss += LOSS_SLACK * (1.0 + loss.abs());
            infinite += if loss.is_finite() { 0.0 } else { *mass };
            loss.is_finite()
        });
        Self {
            finite: outputs,
            infinite,
        }
    }

    /// δ(ε) for this release alone, by its definition.
    pub fn delta(&self, epsilon: f64) -> f64 {
        let excess = |&(loss, mass): &(f64, f64)| mass * hockey_stick(loss - epsilon);
        (self.infinite + self.finite.iter().map(excess).sum::<f64>()).min(1.0)
    }

    /// The width of the smallest interval that holds 0 and the finite losses.
    pub fn width(&self) -> f64 {
        let losses = self.finite.iter().map(|output| output.0);
        losses.clone().fold(0.0, f64::max) - losses.fold(0.0, f64::min)
    }
}

/// What a loss of ε + `excess` adds to δ, for each unit of its mass.
pub(crate) fn hockey_stick(excess: f64) -> f64 {
    if excess <= 0.0 {
        0.0
    } else {
        -(-excess).exp_m1()
    }
}
