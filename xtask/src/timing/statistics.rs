//! Whether two classes of times differ.

/// Interruptions give times a long tail, which hides a small shift. So the test is also made on
/// just these fastest parts of all the times.
const KEPT: [f64; 6] = [1.0, 0.99, 0.9, 0.75, 0.5, 0.25];

#[derive(Clone, Copy)]
pub struct Sample {
    pub is_fixed: bool,
    pub nanoseconds: f64,
}

/// The largest |t| of Welch's test. Each cut is the same for both classes, so under the null
/// hypothesis every t is about standard normal.
pub fn largest_t(samples: &mut [Sample]) -> f64 {
    samples.sort_by(|a, b| a.nanoseconds.total_cmp(&b.nanoseconds));
    let t = |kept: f64| welch(&samples[..(kept * samples.len() as f64) as usize]).abs();
    // A cut that leaves only one class gives NaN, which `max` passes over.
    KEPT.into_iter().map(t).fold(f64::NAN, f64::max)
}

fn welch(samples: &[Sample]) -> f64 {
    let [fixed, random] = [true, false].map(|is_fixed| {
        let class = samples.iter().filter(|sample| sample.is_fixed == is_fixed);
        let times: Vec<f64> = class.map(|sample| sample.nanoseconds).collect();
        let count = times.len() as f64;
        let mean = times.iter().sum::<f64>() / count;
        let squares: f64 = times.iter().map(|time| (time - mean).powi(2)).sum();
        (mean, squares / (count - 1.0) / count)
    });
    (fixed.0 - random.0) / (fixed.1 + random.1).sqrt()
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn t_is_that_of_a_worked_example() {
        // The means are 2 and 6, and the variances of those means 1/3 and 4/3.
        let samples = [1.0, 2.0, 3.0, 4.0, 6.0, 8.0].map(|nanoseconds| Sample {
            is_fixed: nanoseconds < 4.0,
            nanoseconds,
        });
        assert!((welch(&samples) + 4.0 / (5.0f64 / 3.0).sqrt()).abs() < 1e-12);
    }

    #[test]
    fn a_small_shift_is_found_under_long_interruptions_and_no_shift_is_not() {
        let mut rng = StdRng::seed_from_u64(1);
        let mut draw = |shift: f64| -> Vec<Sample> {
            let sample = |_| {
                let is_fixed = rng.random();
                let interruption = if rng.random_ratio(1, 50) { 1e6 } else { 0.0 };
                let time = 40_000.0 + rng.random_range(0.0..1000.0) + interruption;
                Sample {
                    is_fixed,
                    nanoseconds: if is_fixed { time + shift } else { time },
                }
            };
            (0..50_000).map(sample).collect()
        };
        assert!(largest_t(&mut draw(0.0)) < 4.5);
        let mut shifted = draw(40.0);
        assert!(welch(&shifted).abs() < 4.5);
        assert!(largest_t(&mut shifted) > 4.5);
    }
}
