//! Gaussian dummies, the reserve and one-sided noise, against their definitions.

use std::collections::HashSet;

use dp_accountant::{Budget, Calibration, Composition, Dummies, Error, Side, Workload};
use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

use crate::samplers::{SEED, bell, misfit};
use crate::vectors::{Pair, epsilons, exact_delta, joint};

fn calibrate(workload: Workload, epsilon: f64, delta: f64) -> Calibration {
    let workload = workload.with_gaussian_dummies(1);
    (workload.calibrate(Budget::new(epsilon, delta).unwrap())).unwrap()
}

fn dummies(epsilon: f64, delta: f64) -> Dummies {
    *calibrate(Workload::new(1), epsilon, delta).dummies()
}

/// The probabilities of `shift` plus a discrete Gaussian, clamped to the numbers from 0 to `highest`.
fn clamped(sigma: f64, shift: u64, highest: u64) -> Vec<f64> {
    let total: f64 = bell(sigma).map(|(_, weight)| weight).sum();
    let mut masses = vec![0.0; highest as usize + 1];
    for (draw, weight) in bell(sigma) {
        masses[shift.saturating_add_signed(draw).min(highest) as usize] += weight / total;
    }
    masses
}

/// The dummies that match because of one party's draw.
fn one_draw(dummies: &Dummies) -> Vec<f64> {
    let reach = u64::from(dummies.tau() / 4);
    clamped(dummies.noise().unwrap().sigma(), reach, 2 * reach)
}

/// Some noise on two totals that are `step` apart, either way round.
fn neighbours(masses: &[f64], step: usize) -> [Pair; 2] {
    let at = |place: Option<usize>| place.and_then(|it| masses.get(it)).map_or(0.0, |&it| it);
    let outputs = (0..masses.len() + step).map(|x| (at(Some(x)), at(x.checked_sub(step))));
    let swapped = outputs.clone().map(|(p, q)| (q, p)).collect();
    [outputs.collect(), swapped]
}

fn convolved(first: &[f64], second: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; first.len() + second.len() - 1];
    for (x, p) in first.iter().enumerate() {
        (sum[x..].iter_mut().zip(second)).for_each(|(mass, q)| *mass += p * q);
    }
    sum
}

/// The loose budgets make the clamps a large part of δ at the higher ε.
#[test]
fn the_delta_of_gaussian_dummies_is_just_above_the_enumeration() {
    for (epsilon, delta) in [(1.0, 1e-7), (1.0, 0.3), (3.0, 1e-2), (30.0, 1e-4)] {
        let dummies = dummies(epsilon, delta);
        let [up, down] = neighbours(&one_draw(&dummies), 1);
        assert!(exact_delta(&up, epsilon).max(exact_delta(&down, epsilon)) <= delta);
        for (times, outputs) in [(1, &up), (1, &down), (2, &joint(&up, &down))] {
            let counts = Composition::new().with_counts(&dummies, times).unwrap();
            for epsilon in epsilons().step_by(3) {
                let (bound, exact) = (counts.delta(epsilon), exact_delta(outputs, epsilon));
                assert!(exact <= bound, "{dummies:?} {epsilon}: {exact} {bound}");
                assert!(bound <= 1.01 * exact + delta / 16.0, "{exact} {bound}");
            }
        }
    }
}

#[test]
fn the_delta_of_one_sided_noise_is_never_below_the_enumeration() {
    for (sensitivity, epsilon, delta) in [(1, 1.0, 1e-7), (4, 3.0, 0.1), (16, 30.0, 1e-3)] {
        let calibration = calibrate(Workload::new(1).with_reserve(90), epsilon, delta);
        let reserve = calibration.reserve().unwrap();
        let noise = reserve.one_sided(sensitivity, 1).unwrap();
        let sigma = noise.noise().sigma();
        let masses = clamped(sigma, noise.shift(), noise.shift() + 11 * sigma as u64 + 11);
        let once = Composition::new().with_one_sided(&noise, 1).unwrap();
        let reserved = Composition::new().with_reserve(reserve, 1);
        for epsilon in epsilons().step_by(3).chain([100.0]) {
            let bound = once.delta(epsilon);
            assert!(bound <= 1.0001 * reserved.delta(epsilon));
            for outputs in (1..=sensitivity as usize).flat_map(|step| neighbours(&masses, step)) {
                let exact = exact_delta(&outputs, epsilon);
                assert!(exact <= bound, "{noise:?} {epsilon}: {exact} {bound}");
            }
        }
    }
}

#[test]
fn one_sided_noise_has_its_distribution() {
    let rng = &mut ChaCha8Rng::seed_from_u64(SEED);
    // At the larger δ, one draw in a hundred is clamped.
    for delta in [1e-7, 0.9] {
        let calibration = calibrate(Workload::new(1).with_reserve(5), 1.0, delta);
        let noise = calibration.reserve().unwrap().part(1, 3).unwrap();
        let noise = noise.one_sided(2, 1).unwrap();
        let draws = Vec::from_iter((0..100_000).map(|_| noise.sample(rng) as i64));
        let masses = |scale: f64| clamped(scale * noise.noise().sigma(), noise.shift(), 5000);
        let fit = |scale| misfit(draws.iter().copied(), (0..).zip(masses(scale)));
        assert!(fit(1.0) < 4.0, "{noise:?}, seed {SEED}");
        assert!(fit(1.05) > 8.0, "the test has power");
    }
}

#[test]
fn whatever_a_party_chose_the_peers_draw_hides_the_count() {
    let rng = &mut ChaCha8Rng::seed_from_u64(SEED);
    for dummies in [dummies(1.0, 1e-7), dummies(0.1, 0.2)] {
        let (tau, reach) = (dummies.tau(), dummies.tau() / 4);
        for (side, peer) in [(Side::First, Side::Second), (Side::Second, Side::First)] {
            let own: HashSet<u32> = dummies.choose_as(side, rng).iter().copied().collect();
            assert!(own.len() == tau as usize && own.iter().all(|&n| n < 2 * tau));
            // The first two lists are those that can match, and a party takes the whole of one.
            let known = own.iter().filter(|&&n| n < tau).count() as u32 - 2 * reach;
            let matched = |_| {
                let peers = dummies.choose_as(peer, rng);
                assert_eq!(peers.len(), tau as usize);
                peers.iter().filter(|n| own.contains(n)).count() as i64 - i64::from(known)
            };
            let draws = Vec::from_iter((0..20_000).map(matched));
            let fit = |first: i64| misfit(draws.iter().copied(), (first..).zip(one_draw(&dummies)));
            assert!(fit(0) < 4.0, "{dummies:?}, seed {SEED}");
            assert!(fit(1) > 8.0, "the test has power");
        }
    }
}

#[test]
fn the_mean_the_deviation_and_the_margins_are_those_of_both_draws() {
    for dummies in [dummies(1.0, 1e-7), dummies(0.1, 0.2), dummies(90.0, 1e-3)] {
        let level = convolved(&one_draw(&dummies), &one_draw(&dummies));
        let mut total = vec![1.0];
        for counts in 1..=5 {
            total = convolved(&total, &level);
            let mean = f64::from(counts) * dummies.mean();
            let errors = || (0..).zip(&total).map(|(x, p)| (f64::from(x) - mean, p));
            assert!(errors().map(|(error, p)| error * p).sum::<f64>().abs() < 1e-9);
            let variance: f64 = errors().map(|(error, p)| error * error * p).sum();
            assert!((variance / f64::from(counts) - dummies.deviation().powi(2)).abs() < 1e-9);
            let within = |margin: f64| -> f64 {
                let covered = errors().filter(|(error, _)| error.abs() <= margin);
                covered.map(|(_, p)| p).sum()
            };
            let margin = dummies.margin(counts);
            assert!(within(margin) >= 0.95 && within(margin - 1.0) < 0.95);
        }
    }
}

#[test]
fn gaussian_dummies_grow_with_sigma_and_the_shares_come_out_as_asked() {
    for runs in [1, 14, 365] {
        let workload = Workload::new(3).with_runs(runs).with_vector(1 << 40, 1);
        let calibration = calibrate(workload.with_reserve(5), 1.0, 1e-7);
        assert!((0.98e-7..=1e-7).contains(&calibration.delta()));
        let noise = calibration.dummies().noise().unwrap();
        let sigmas = f64::from(calibration.dummies().tau() / 4) / noise.sigma();
        assert!((6.0..7.2).contains(&sigmas), "{sigmas}");

        let reserved = calibration
            .reserve()
            .unwrap()
            .part(2, 5)
            .unwrap()
            .vector(1 << 40);
        let costs = [calibration.vector_noise()[0], reserved.unwrap()]
            .map(|vector| vector.squared_sensitivity() as f64 / vector.variance() as f64);
        let percents = costs.map(|cost| 20.0 * cost * (noise.variance() - 4.0) / 3.0);
        assert!((percents[0] - 75.0).abs() + (percents[1] - 2.0).abs() < 0.3);
    }
}

#[test]
fn a_reserve_cannot_take_too_much() {
    let one = Workload::new(1).with_vector(1, 1);
    for workload in [one.with_reserve(25), Workload::new(1).with_reserve(200)] {
        assert_eq!(workload.calibrate(Budget::default()), Err(Error::Reserve));
    }
    let calibration = calibrate(Workload::new(1).with_reserve(5), 1.0, 1e-7);
    let reserve = calibration.reserve().unwrap();
    assert_eq!(reserve.part(3, 2), Err(Error::Reserve));
    assert!(matches!(reserve.one_sided(0, 1), Err(Error::Zero(_))));
}

/// The paper's choice of so few would give far too little noise.
#[test]
#[should_panic(expected = "need a side")]
fn gaussian_dummies_cannot_be_chosen_as_the_papers() {
    dummies(1.0, 1e-7).choose(&mut ChaCha8Rng::seed_from_u64(SEED));
}
