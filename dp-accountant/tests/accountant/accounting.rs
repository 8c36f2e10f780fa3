//! δ against its definition, summed over every output; and the τ that follows from it.

use dp_accountant::{Accounting, Budget, Composition, Dummies, Error, Gaussian, Workload};

/// The probability of each output of one release, on two neighbours.
type Pair = Vec<(f64, f64)>;

fn shifted(masses: &[f64], shift: i64) -> Pair {
    let total: f64 = masses.iter().sum();
    let mass =
        |x: i64| (usize::try_from(x).ok().and_then(|x| masses.get(x))).map_or(0.0, |m| m / total);
    let outputs = (0..masses.len() as i64).map(|x| (mass(x), mass(x - shift)));
    outputs.filter(|pair| pair.0 > 1e-30).collect()
}

/// From Pascal's triangle, halved at each row so that it does not overflow.
fn count(tau: u32, shift: i64) -> Pair {
    let mut row = vec![1.0f64];
    for _ in 0..tau {
        let padded = [&[0.0], &row[..], &[0.0]].concat();
        row = padded.windows(2).map(|w| (w[0] + w[1]) / 2.0).collect();
    }
    shifted(&row.iter().map(|c| c * c).collect::<Vec<_>>(), shift)
}

fn sum(noise: &Gaussian, shift: i64) -> Pair {
    let (sigma, reach) = (noise.sigma(), (13.0 * noise.sigma()) as i64 + shift.abs());
    let masses = (-reach..=reach).map(|x| (-(x as f64 / sigma).powi(2) / 2.0).exp());
    shifted(&masses.collect::<Vec<_>>(), shift)
}

/// The sum over all joint outputs of max(0, P - e^ε·Q).
fn brute_force(releases: &[Pair], epsilon: f64) -> f64 {
    fn rest(releases: &[Pair], p: f64, q: f64) -> f64 {
        match releases {
            [] => (p - q).max(0.0),
            [first, later @ ..] => first.iter().map(|m| rest(later, p * m.0, q * m.1)).sum(),
        }
    }
    rest(releases, 1.0, epsilon.exp())
}

fn counts(tau: u32, times: u64) -> Composition {
    (Composition::new().with_counts(&Dummies::new(tau).unwrap(), times)).unwrap()
}

#[track_caller]
fn tight(reported: f64, truth: f64, tolerance: f64) {
    assert!(
        reported >= truth.min(1.0),
        "{reported:e} understates {truth:e}"
    );
    assert!(
        reported <= truth * (1.0 + tolerance) + 1e-28,
        "{reported:e} is far above {truth:e}"
    );
}

fn tau(workload: Workload, epsilon: f64, delta: f64) -> u32 {
    let calibration = workload
        .calibrate(Budget::new(epsilon, delta).unwrap())
        .unwrap();
    assert!(calibration.delta() <= delta);
    calibration.dummies().tau()
}

#[test]
fn one_count_has_the_exact_profile() {
    for tau in (1..60).chain([179, 180, 1000]) {
        for epsilon in [0.0, 0.1, 0.5, 1.0, 2.0, 5.0, 50.0] {
            let truth = brute_force(&[count(tau, 1)], epsilon);
            tight(Dummies::new(tau).unwrap().delta(epsilon), truth, 1e-8);
        }
    }
}

#[test]
fn a_few_counts_agree_with_enumeration() {
    for (taus, folds) in [(1..40, 2), (1..24, 3), (1..12, 4), (1..6, 7)] {
        for tau in taus {
            for epsilon in [0.0, 0.01, 0.3, 1.0, 2.5, 6.0, 11.0, 100.0] {
                let truth = brute_force(&vec![count(tau, 1); folds], epsilon);
                tight(counts(tau, folds as u64).delta(epsilon), truth, 2e-3);
            }
        }
    }
}

#[test]
fn the_far_tail_agrees_with_enumeration() {
    for (tau, folds, epsilon) in [(700, 2, 1.0), (1300, 2, 1.0), (300, 3, 2.0), (527, 3, 1.0)] {
        let truth = brute_force(&vec![count(tau, 1); folds], epsilon);
        assert!(truth < if tau == 527 { 1e-7 } else { 1e-11 }, "{truth:e}");
        tight(counts(tau, folds as u64).delta(epsilon), truth, 2e-3);
    }
}

#[test]
fn counts_and_sums_of_any_scale_agree_with_enumeration() {
    // The last three have too many outputs for the accountant to list.
    for (tau, bound) in [
        (1, 1),
        (5, 1),
        (30, 1),
        (60, 7),
        (100, 500),
        (100, 600),
        (9, 3000),
        (120, 2000),
    ] {
        let noise = Gaussian::new(bound, tau).unwrap();
        let both = [count(tau, 1), sum(&noise, bound as i64)];
        for epsilon in [0.2, 1.0, 2.5] {
            let alone = Composition::new().with_sums(&noise, 1).unwrap();
            tight(alone.delta(epsilon), brute_force(&both[1..], epsilon), 2e-3);
            let joint = counts(tau, 1).with_sums(&noise, 1).unwrap();
            tight(joint.delta(epsilon), brute_force(&both, epsilon), 2e-3);
        }
    }
}

#[test]
fn no_way_of_moving_the_counts_and_the_sum_is_worse_than_the_one_accounted() {
    let noise = Gaussian::new(3, 14).unwrap();
    let reported = counts(14, 2).with_sums(&noise, 1).unwrap().delta(2.0);
    for moves in 0..3 * 3 * 7 {
        let releases = [
            count(14, moves % 3 - 1),
            count(14, moves / 3 % 3 - 1),
            sum(&noise, moves / 9 - 3),
        ];
        assert!(brute_force(&releases, 2.0) <= reported, "{moves}");
    }
}

/// k Gaussians are one with σ/sqrt(k), which the accountant sums without an FFT.
#[test]
fn thousands_of_folds_stay_tight() {
    for (folds, epsilon) in [(90, 1.0), (1095, 1.0), (1095, 1.5), (20_000, 1.0)] {
        let delta = |eighths: u32, times: u32| {
            let noise = Gaussian::new(1 << 30, eighths).unwrap();
            (Composition::new().with_sums(&noise, times.into()).unwrap()).delta(epsilon)
        };
        tight(delta(180 * folds, folds), delta(180, 1), 1e-2);
    }
}

/// These come from Google's dp-accounting, an independent implementation.
#[test]
fn tau_has_its_known_values() {
    assert_eq!(tau(Workload::new(1), 1.0, 1e-7), 179);
    assert_eq!(tau(Workload::new(3), 1.0, 1e-7), 527);
    assert_eq!(tau(Workload::new(3).with_runs(6), 2.0, 1e-7), 864);
    let paper = Workload::new(3).with_accounting(Accounting::Paper);
    assert_eq!(tau(paper.clone(), 1.0, 1e-7), 179);
    assert_eq!(tau(paper.with_runs(6), 2.0, 1e-7), 289);
}

#[test]
fn the_papers_tau_for_six_runs_misses_its_delta() {
    assert!((2.25e-4..2.35e-4).contains(&counts(425, 6).delta(1.0)));
}

#[test]
fn a_sum_shares_the_budget_with_the_counts() {
    for (levels, expected) in [(2, 527), (3, 702)] {
        for bound in [100, 50_000, 1 << 50] {
            let calibration = Workload::new(levels)
                .with_sum(bound)
                .calibrate(Budget::default())
                .unwrap();
            assert_eq!(calibration.dummies().tau(), expected);
            let sigma = bound as f64 * (f64::from(expected) / 8.0).sqrt();
            assert_eq!(calibration.noise()[0].sigma(), sigma);
        }
    }
    // Each sum costs what a level does, in every run.
    let sums = tau(
        Workload::new(1).with_sum(9).with_sum(1 << 40).with_runs(6),
        2.0,
        1e-7,
    );
    assert!(sums.abs_diff(864) <= 2, "{sums}");
}

#[test]
fn the_search_finds_the_smallest_tau_though_delta_ripples() {
    let one = |tau: u32| Dummies::new(tau).unwrap().delta(1.0);
    assert!(one(179) <= 1e-7 && one(180) > 1e-7);
    for (levels, epsilons) in [(1, &[0.3, 0.7, 1.0, 2.0, 4.0, 9.0][..]), (2, &[3.0, 9.0])] {
        for &epsilon in epsilons {
            let found = (2..=12)
                .map(|digits| 0.1f64.powi(digits))
                .map(|delta| (delta, tau(Workload::new(levels), epsilon, delta)));
            let found: Vec<(f64, u32)> = found.collect();
            let all: Vec<f64> = (1..=found[10].1)
                .map(|tau| counts(tau, levels.into()).delta(epsilon))
                .collect();
            for (delta, tau) in found {
                let smallest = all.iter().position(|&reached| reached <= delta).unwrap() + 1;
                assert_eq!(tau as usize, smallest, "{levels} {epsilon} {delta}");
            }
        }
    }
}

#[test]
fn extreme_budgets_work() {
    assert!((350..360).contains(&tau(Workload::new(1), 1.0, 1e-12)));
    assert!(tau(Workload::new(16).with_sum(1), 1.0, 1e-20) > 10_000);
    // Only the chance of no overlap at all is left: 3 / C(2τ, τ).
    assert_eq!(tau(Workload::new(3), 100.0, 1e-7), 14);
    assert_eq!(tau(Workload::new(1), 1e-9, 0.99), 1);
}

#[test]
fn nonsense_and_excess_are_errors() {
    for epsilon in [0.0, -1.0, 101.0, f64::NAN, f64::INFINITY] {
        assert_eq!(Budget::new(epsilon, 1e-7), Err(Error::Epsilon));
    }
    for delta in [0.0, -1e-7, 1e-21, 1.0, f64::NAN] {
        assert_eq!(Budget::new(1.0, delta), Err(Error::Delta));
    }
    let fails = |workload: Workload, epsilon: f64| {
        (workload.calibrate(Budget::new(epsilon, 1e-7).unwrap())).unwrap_err()
    };
    for zero in [
        Workload::new(0),
        Workload::new(1).with_runs(0),
        Workload::new(1).with_sum(0),
    ] {
        assert!(matches!(fails(zero, 1.0), Error::Zero(_)));
    }
    assert_eq!(fails(Workload::new(3), 1e-3), Error::TooManyDummies);
    assert_eq!(fails(Workload::new(3), 1e-300), Error::TooManyDummies);
    assert_eq!(fails(Workload::new(u32::MAX), 1.0), Error::TooManyDummies);
    assert_eq!(
        fails(Workload::new(1).with_runs(1_000_000), 1.0),
        Error::TooManyDummies
    );
    assert_eq!(
        fails(Workload::new(16).with_runs(u32::MAX), 1.0),
        Error::TooManyFolds
    );
    for bound in [1 << 54, u64::MAX] {
        assert_eq!(
            fails(Workload::new(1).with_sum(bound), 1.0),
            Error::TooMuchNoise
        );
    }
    assert_eq!(counts(100, 2).delta(f64::NAN), 1.0);
    assert_eq!(counts(100, 0).delta(0.0), 0.0);
}

#[test]
fn a_margin_is_the_smallest_that_covers_95_percent() {
    for (tau, levels) in [
        (1, 1),
        (2, 1),
        (1, 16),
        (13, 1),
        (13, 3),
        (14, 2),
        (527, 1),
        (702, 3),
    ] {
        let mut total = vec![1.0];
        for _ in 0..levels {
            let one = count(tau, 0);
            let mut next = vec![0.0; total.len() + one.len() - 1];
            for (i, a) in total.iter().enumerate() {
                (one.iter().enumerate()).for_each(|(j, b)| next[i + j] += a * b.0);
            }
            total = next;
        }
        let within = |margin: f64| -> f64 {
            let middle = (total.len() - 1) as f64 / 2.0;
            let near = |&(z, _): &(usize, &f64)| (z as f64 - middle).abs() <= margin;
            total.iter().enumerate().filter(near).map(|(_, m)| m).sum()
        };
        let margin = Dummies::new(tau).unwrap().margin(levels);
        assert!(
            within(margin) >= 0.95 && within(margin - 0.5) < 0.95,
            "{tau} {levels}: {margin}"
        );
    }
}
