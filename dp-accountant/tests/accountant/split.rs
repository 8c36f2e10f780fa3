//! How calibration divides the budget between vectors, counts and sums.

use dp_accountant::{
    Accounting, Budget, Calibration, Composition, Error, VectorGaussian, Workload,
};
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

fn calibrate(workload: &Workload, epsilon: f64, delta: f64) -> Result<Calibration, Error> {
    workload.calibrate(Budget::new(epsilon, delta).unwrap())
}

fn cost(noise: &VectorGaussian) -> f64 {
    noise.squared_sensitivity() as f64 / noise.sigma().powi(2)
}

/// Both parties must agree on these, even if one has a version of this crate without vectors.
#[test]
fn workloads_without_vectors_keep_their_tau_and_noise() {
    let yearly = Workload::new(5).with_runs(12).with_sum(1).with_sum(700);
    let paper = Workload::new(4).with_accounting(Accounting::Paper);
    let paper = paper.with_runs(6).with_sum(9).with_sum(9);
    let with_sum = |levels: u32, bound: u64| Workload::new(levels).with_sum(bound);
    // The last two figures are the δ reached, and the total of 100 seeded draws for each sum.
    #[rustfmt::skip]
    let cases = [
        (Workload::new(1), 1.0, 1e-7, 179, 9.829796300347372e-8, 0),
        (with_sum(3, 50_000), 1.0, 1e-7, 702, 9.841023784964981e-8, 3_152_471),
        (yearly.with_sum(1 << 40), 2.0, 1e-9, 6215, 9.97291340372529e-10, -651_465_516_355_868),
        (paper, 0.5, 1e-6, 9350, 9.991491268775998e-7, 172),
        (with_sum(3, 1), 100.0, 1e-7, 14, 7.478200865023435e-8, 19),
        (with_sum(16, 3), 1.0, 1e-20, 10_625, 9.96834611404709e-21, -974),
    ];
    for (workload, epsilon, delta, tau, reached, total) in cases {
        let calibration = calibrate(&workload, epsilon, delta).unwrap();
        assert_eq!(calibration.dummies().tau(), tau);
        assert!((calibration.delta() / reached - 1.0).abs() < 1e-9);
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let draws = calibration.noise().iter().flat_map(|noise| [noise; 100]);
        assert_eq!(draws.map(|noise| noise.sample(rng)).sum::<i64>(), total);
        assert!(calibration.vector_noise().is_empty());
        let shared = calibrate(&workload.with_vector_share(10), epsilon, delta);
        assert_eq!(shared.unwrap(), calibration);
    }
}

#[test]
fn the_share_and_the_weights_come_out_as_asked() {
    let paper = Workload::new(4).with_accounting(Accounting::Paper);
    for (workload, scalars, percent) in [
        (Workload::new(3), 3.0, 75.0),
        (Workload::new(3).with_vector_share(1), 3.0, 1.0),
        (Workload::new(2).with_vector_share(99), 2.0, 99.0),
        (Workload::new(2).with_sum(9).with_runs(6), 3.0, 75.0),
        (paper.with_vector_share(40), 1.0, 40.0),
    ] {
        let workload = workload.with_vector(80, 1).with_vector(1 << 90, 3);
        let calibration = calibrate(&workload, 1.0, 1e-7).unwrap();
        assert!((0.9e-7..=1e-7).contains(&calibration.delta()));
        let [first, second] = calibration.vector_noise() else {
            panic!("there are two vectors");
        };
        assert_eq!(first.squared_sensitivity(), 80);
        assert!((cost(second) / cost(first) - 3.0).abs() < 0.01);
        let vectors = cost(first) + cost(second);
        let others = scalars * 8.0 / f64::from(calibration.dummies().tau());
        let share = 100.0 * vectors / (vectors + others);
        assert!((share - percent).abs() < 0.05, "{share}");
    }
}

#[test]
fn the_delta_covers_every_vector_in_every_run() {
    let vectors = (1..=12).map(|i| (5 * 10u128.pow(i), 1 + i % 2));
    let workload = vectors.fold(Workload::new(3).with_runs(4), |workload, (norm, weight)| {
        workload.with_vector(norm, weight)
    });
    let calibration = calibrate(&workload, 1.0, 1e-7).unwrap();
    assert_eq!(calibration.vector_noise().len(), 12);
    let counts = Composition::new().with_counts(calibration.dummies(), 12);
    let all = (calibration.vector_noise().iter())
        .try_fold(counts.unwrap(), |all, noise| all.with_vectors(noise, 4));
    assert_eq!(all.unwrap().delta(1.0), calibration.delta());
}

#[test]
fn a_large_epsilon_meets_the_floor_of_the_variance() {
    let workload = Workload::new(3).with_vector(1, 1);
    let calibration = calibrate(&workload, 100.0, 1e-7).unwrap();
    assert_eq!(calibration.dummies().tau(), 14);
    let variance = calibration.vector_noise()[0].variance();
    assert_eq!(variance, VectorGaussian::MIN_VARIANCE);
}

#[test]
fn the_largest_norm_fits_if_its_noise_does() {
    let workload = Workload::new(3).with_vector(1 << 112, u32::MAX);
    let calibration = calibrate(&workload, 100.0, 1e-7).unwrap();
    let tau = u128::from(calibration.dummies().tau());
    let variance = calibration.vector_noise()[0].variance();
    assert_eq!(variance, (tau << 112).div_ceil(72) + 4);
    assert_eq!(calibrate(&workload, 1.0, 1e-7), Err(Error::TooMuchNoise));
}

#[test]
fn nonsense_and_excess_are_errors() {
    let fails = |workload: Workload| calibrate(&workload, 1.0, 1e-7).unwrap_err();
    let one = Workload::new(3).with_vector(5, 1);
    for percent in [0, 100, 255] {
        let workload = one.clone().with_vector_share(percent);
        assert_eq!(fails(workload), Error::VectorShare);
    }
    for (squared_norm, weight) in [(0, 1), (1, 0)] {
        let workload = one.clone().with_vector(squared_norm, weight);
        assert!(matches!(fails(workload), Error::Zero(_)));
    }
    for weight in [1, u32::MAX] {
        let workload = one.clone().with_vector(u128::MAX, weight);
        assert_eq!(fails(workload), Error::TooMuchNoise);
    }
    assert_eq!(fails(one.with_runs(300_000)), Error::TooManyFolds);
}
