//! δ for vectors against its definition, summed over every output.

use std::collections::BTreeMap;

use dp_accountant::{Composition, Dummies, Error, Gaussian, VectorGaussian};

/// The probability of each output of one release, on two neighbours.
pub type Pair = Vec<(f64, f64)>;

/// Every output of the noisy vector, when the neighbour's is moved by `shift`. Outputs that have
/// the same inner product with the shift have the same P/Q, so they are pooled, which keeps δ.
pub fn vector(shift: &[i64], variance: u128) -> Pair {
    let weight = |x: i64| (-((x * x) as f64) / (2.0 * variance as f64)).exp();
    let reach = 13 * (variance.isqrt() as i64 + 1);
    let total: f64 = (-reach..=reach).map(weight).sum();
    let mut pools = BTreeMap::from([(0, (1.0, 1.0))]);
    for step in shift {
        let mut next: BTreeMap<i64, (f64, f64)> = BTreeMap::new();
        for (product, (p, q)) in pools {
            for x in -reach..=reach {
                let pool = next.entry(product + step * x).or_default();
                pool.0 += p * weight(x) / total;
                pool.1 += q * weight(x - step) / total;
            }
        }
        pools = next;
    }
    pools.into_values().collect()
}

pub fn count(tau: u32) -> Pair {
    let choose = |z: u32| (0..z).fold(1.0, |c, i| c * f64::from(tau - i) / f64::from(i + 1));
    let total: f64 = (0..=tau).map(|z| choose(z).powi(2)).sum();
    let mass = |z: u32| choose(z).powi(2) / total;
    let outputs = (0..=tau).map(|z| (mass(z), z.checked_sub(1).map_or(0.0, mass)));
    outputs.collect()
}

pub fn joint(first: &Pair, second: &Pair) -> Pair {
    let with = |&(p, q): &(f64, f64)| second.iter().map(move |other| (p * other.0, q * other.1));
    first.iter().flat_map(with).collect()
}

pub fn exact_delta(outputs: &Pair, epsilon: f64) -> f64 {
    let factor = epsilon.exp();
    let excess = |(p, q): &(f64, f64)| (p - factor * q).max(0.0);
    outputs.iter().map(excess).sum::<f64>().min(1.0)
}

fn squared_norm(shift: &[i64]) -> u128 {
    shift.iter().map(|step| (step * step) as u128).sum()
}

fn vectors(squared_norm: u128, variance: u128, times: u64) -> Composition {
    let noise = VectorGaussian::new(squared_norm, variance).unwrap();
    Composition::new().with_vectors(&noise, times).unwrap()
}

/// Close enough together to fall on and between the losses of every lattice here.
pub fn epsilons() -> impl Iterator<Item = f64> {
    (0..=64).map(|i| f64::from(i) / 32.0).chain([3.0, 5.0, 9.0])
}

/// Φ(-ε/μ + μ/2) - e^ε·Φ(-ε/μ - μ/2) with μ² = `cost`, as one integral over the normal loss.
pub fn continuous_delta(cost: f64, epsilon: f64) -> f64 {
    let step = 1e-4;
    let start = (epsilon - cost / 2.0) / cost.sqrt();
    let term = |i: i32| {
        let beyond = (f64::from(i) + 0.5) * step;
        (-(start + beyond).powi(2) / 2.0).exp() * -(-beyond * cost.sqrt()).exp_m1()
    };
    (0..120_000).map(term).sum::<f64>() * step / std::f64::consts::TAU.sqrt()
}

#[test]
fn delta_is_never_below_the_enumeration() {
    let shifts: [&[i64]; 7] = [
        &[1],
        &[1, 1],
        &[2, 1],
        &[1, -1, 1],
        &[1, 1, 1, 1],
        &[3, 0, -2],
        &[1; 9],
    ];
    for shift in shifts {
        for variance in [5, 6, 9, 16, 30, 100] {
            let outputs = vector(shift, variance);
            let reported = vectors(squared_norm(shift), variance, 1);
            for epsilon in epsilons() {
                assert!(
                    exact_delta(&outputs, epsilon) <= reported.delta(epsilon),
                    "{shift:?}, variance {variance}, ε {epsilon}"
                );
            }
        }
    }
}

#[test]
fn no_shift_within_the_norm_is_worse_than_the_one_accounted() {
    let cube = (0..7 * 7 * 7).map(|i| [i % 7 - 3, i / 7 % 7 - 3, i / 49 - 3]);
    for (most, variance) in [(3, 5), (5, 16), (9, 25)] {
        let composition = vectors(most, variance, 1);
        let reported: Vec<f64> = epsilons().map(|e| composition.delta(e)).collect();
        for shift in cube.clone().filter(|shift| squared_norm(shift) <= most) {
            let outputs = vector(&shift, variance);
            for (epsilon, &reported) in epsilons().zip(&reported) {
                assert!(
                    exact_delta(&outputs, epsilon) <= reported,
                    "{shift:?}, variance {variance}, ε {epsilon}"
                );
            }
        }
    }
}

#[test]
fn a_scalar_of_the_same_norm_would_understate_delta() {
    let noise = Gaussian::new(2, 32).unwrap();
    assert_eq!(noise.sigma(), 4.0);
    let scalar = Composition::new().with_sums(&noise, 1).unwrap();
    let outputs = vector(&[1, 1, 1, 1], 16);
    let ratio = |epsilon: f64| exact_delta(&outputs, epsilon) / scalar.delta(epsilon);
    let worst = epsilons().map(ratio).fold(0.0, f64::max);
    assert!(worst > 1.1, "{worst}");
}

#[test]
fn vectors_with_a_count_are_never_below_the_enumeration() {
    for (tau, variance) in [(3, 5), (30, 16), (150, 100)] {
        let dummies = Dummies::new(tau).unwrap();
        let one = vectors(4, variance, 1).with_counts(&dummies, 1).unwrap();
        let one_outputs = joint(&vector(&[1, 1, 1, 1], variance), &count(tau));
        let second = VectorGaussian::new(5, 40).unwrap();
        let two = one.clone().with_vectors(&second, 1).unwrap();
        let second_outputs = vector(&[2, 1], 40);
        for epsilon in [0.0, 0.3, 1.0, 2.0, 4.0] {
            // All outputs together take much memory, so δ is summed for one of the second's at a time.
            let given =
                |&output: &(f64, f64)| exact_delta(&joint(&vec![output], &one_outputs), epsilon);
            let of_two: f64 = second_outputs.iter().map(given).sum();
            for (exact, reported) in [(exact_delta(&one_outputs, epsilon), &one), (of_two, &two)] {
                assert!(exact <= reported.delta(epsilon), "τ {tau}, ε {epsilon}");
            }
        }
    }
}

#[test]
fn large_noise_has_the_delta_of_the_continuous_gaussian() {
    for (squared_norm, variance, times, epsilon) in [
        (50_000, 1_000_000, 1, 1.0),
        (1 << 106, 1 << 112, 1, 0.5),
        (1 << 112, 1 << 110, 1, 12.0),
        (7, 7_000_000, 1, 0.003),
        (80, 2_000_000, 1000, 1.0),
        (1, 25_000_000, 1_000_000, 1.0),
    ] {
        let cost = times as f64 * squared_norm as f64 / variance as f64;
        let reported = vectors(squared_norm, variance, times).delta(epsilon);
        let ratio = reported / continuous_delta(cost, epsilon);
        assert!((1.0..1.002).contains(&ratio), "{cost}: {ratio}");
    }
}

#[test]
fn large_vectors_and_sums_compose_as_continuous_gaussians() {
    let sum = Gaussian::new(1 << 30, 800).unwrap();
    let both = vectors(1 << 40, 100 << 40, 3).with_sums(&sum, 2).unwrap();
    for epsilon in [0.0, 0.5, 1.0, 2.0] {
        let ratio = both.delta(epsilon) / continuous_delta(0.05, epsilon);
        assert!((1.0..1.005).contains(&ratio), "{epsilon}: {ratio}");
    }
}

#[test]
fn extreme_vectors_have_a_delta() {
    let dummies = Dummies::new(179).unwrap();
    for squared_norm in [1 << 20, 1 << 60, u128::MAX] {
        let exposed = vectors(squared_norm, 0, 1000);
        assert_eq!(exposed.delta(100.0), 1.0);
        assert_eq!(exposed.with_counts(&dummies, 2).unwrap().delta(100.0), 1.0);
    }
    let hidden = vectors(1, 1 << 112, 1);
    assert!(hidden.delta(0.01) < 1e-30);
    assert!(hidden.with_counts(&dummies, 1).unwrap().delta(1.0) < 1e-7);
    assert_eq!(vectors(1, 5, 0).delta(0.0), 0.0);
    assert_eq!(vectors(1, 5, 1).delta(f64::NAN), 1.0);
    assert!(vectors(1, 5, 1).delta(f64::INFINITY) < 1e-30);
    let full = vectors(1, 5, Composition::MAX_FOLDS).with_counts(&dummies, 1);
    assert_eq!(full.unwrap_err(), Error::TooManyFolds);
}

#[test]
fn the_variance_has_a_floor_and_a_ceiling() {
    assert_eq!(VectorGaussian::new(1, 0).unwrap().variance(), 5);
    let largest = VectorGaussian::new(1, 1 << 112).unwrap();
    assert_eq!(largest.limit(), 1 << 60);
    assert_eq!(largest.margin(u32::MAX), u64::MAX);
    let too_large = VectorGaussian::new(1, (1 << 112) + 1);
    assert_eq!(too_large, Err(Error::TooMuchNoise));
    assert!(matches!(VectorGaussian::new(0, 9), Err(Error::Zero(_))));
}

#[test]
fn a_margin_covers_95_percent_and_little_more() {
    for variance in (5..40).chain([100, 1000]) {
        let noise = VectorGaussian::new(1, variance).unwrap();
        assert_eq!(noise.margin(0), 0);
        for draws in [1, 2, 5] {
            // The inner product with (1, …, 1) is the sum of the draws.
            let sums = vector(&vec![1; draws as usize], variance);
            let middle = sums.len() / 2;
            let within = |margin: usize| -> f64 {
                let near = &sums[middle - margin..=middle + margin];
                near.iter().map(|output| output.0).sum()
            };
            let margin = noise.margin(draws) as usize;
            assert!(within(margin) >= 0.95, "{variance} {draws}");
            assert!(within(margin - 1) < 0.953, "{variance} {draws}");
        }
    }
}
