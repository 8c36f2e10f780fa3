//! Whether the differences within pairs of times lean one way.

/// The largest |z| of three tests, which weigh each difference's sign equally (the sign test), by its
/// rank (Wilcoxon's), and by its size. The first two see a small shift under long interruptions, and
/// the last a rare but long delay.
///
/// If time does not depend on the secret, the coin that ordered a pair decides its sign, however the
/// machine's speed drifts. Each z is then about standard normal.
pub fn largest_z(mut differences: Vec<f64>) -> f64 {
    differences.retain(|&difference| difference != 0.0);
    differences.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    let z = |weight: fn(u32, f64) -> f64| {
        let terms = (1..)
            .zip(&differences)
            .map(|(rank, &d)| weight(rank, d).copysign(d));
        terms.clone().sum::<f64>().abs() / terms.map(|term| term * term).sum::<f64>().sqrt()
    };
    z(|_, _| 1.0)
        .max(z(|rank, _| rank.into()))
        .max(z(|_, size| size))
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn z_is_that_of_a_worked_example() {
        // The signed ranks are -1, 2, 3 and 4.
        let z = largest_z(vec![7.0, 0.0, -5.0, 6.0, 8.0]);
        assert!((z - 8.0 / 30f64.sqrt()).abs() < 1e-12, "{z}");
    }

    #[test]
    fn a_small_shift_and_a_rare_delay_are_found_and_noise_alone_is_not() {
        let mut rng = StdRng::seed_from_u64(1);
        let mut z = |interruption: f64, leak: fn(u32) -> f64| {
            let mut time = || {
                rng.random_range(0.0..1000.0) + interruption * f64::from(rng.random_ratio(1, 50))
            };
            largest_z(
                (0..20_000)
                    .map(|pair| leak(pair) + time() - time())
                    .collect(),
            )
        };
        assert!(z(1e6, |_| 0.0) < 4.5);
        assert!(z(1e6, |_| 40.0) > 4.5);
        assert!(z(0.0, |pair| if pair % 500 == 0 { -1e5 } else { 0.0 }) > 4.5);
    }
}
