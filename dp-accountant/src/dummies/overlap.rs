//! The paper's dummies: each party takes τ of the numbers below 2τ, and z of them overlap.

use rand_core::CryptoRng;

use crate::loss::{CUTOFF, Losses};
use crate::sample;

/// Appends τ numbers in order, with every subset equally likely.
pub(super) fn choose(tau: u32, chosen: &mut Vec<u32>, rng: &mut dyn CryptoRng) {
    for candidate in 0..2 * tau {
        let (wanted, left) = (tau - chosen.len() as u32, 2 * tau - candidate);
        if sample::bernoulli(wanted.into(), left.into(), rng) {
            chosen.push(candidate);
        }
    }
}

pub(super) fn deviation(tau: u32) -> f64 {
    f64::from(tau) / 2.0 / f64::from(2 * tau - 1).sqrt()
}

/// A neighbour's count is higher `by` d, so the loss at z is ln(P(z) / P(z - d)), and infinite below d.
/// P is symmetric, so a count that is d lower has the same losses.
pub(super) fn losses(tau: u32, by: u32) -> Losses {
    let step = |z: u32| 2.0 * (f64::from(tau - z + 1) / f64::from(z)).ln();
    let loss = |z: u32| (0..by).map(|back| step(z.saturating_sub(back))).sum();
    let outputs = weights(tau).into_iter();
    Losses::new(outputs.map(|(z, weight)| (loss(z), weight)).collect())
}

/// Each z with P(z) relative to the likeliest, from the middle outwards.
pub(super) fn weights(tau: u32) -> Vec<(u32, f64)> {
    let (mut weights, mut weight) = (Vec::new(), 1.0);
    for z in tau.div_ceil(2)..=tau {
        weights.push((z, weight));
        if 2 * z > tau {
            weights.push((tau - z, weight));
        }
        weight *= (f64::from(tau - z) / f64::from(z + 1)).powi(2);
        if weight < CUTOFF {
            break;
        }
    }
    weights
}
