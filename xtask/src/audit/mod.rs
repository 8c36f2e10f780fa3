//! The paper's membership experiment, and three more, against the real protocol.
//!
//! The advertiser has a list of people, and wants to know which of them the publisher has. It
//! follows the protocol, but chooses its table for each run from what the earlier runs showed.
//! Its table is the larger one in its first run on counts, and the smaller one in the attack on
//! sums, so it takes both sides of one-sided matching.

mod attacks;
mod plot;
mod tells;
mod victim;

use std::num::NonZeroU32;
use std::path::PathBuf;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use waterfall::{Terms, TermsBuilder};

use crate::Result;
use crate::pair::{Prf, PrfFlag};
use attacks::Attack;
use victim::Victim;

const RUNS: u32 = 20;
/// As many as the attack on sums can cover.
const PEOPLE: usize = RUNS as usize * attacks::PEOPLE_IN_A_SUM;
/// Each attack, with its name and its number of identifiers.
const EXPERIMENTS: [(Attack, &str, usize); 7] = [
    (Attack::Counts, "counts, 1 identifier", 1),
    (Attack::Counts, "counts, 4 identifiers", 4),
    (Attack::Sums, "sums, 1 identifier", 1),
    (Attack::Sums, "sums, 4 identifiers", 4),
    (Attack::Names, "campaigns' names", 1),
    (Attack::Size, "the size", 1),
    (Attack::SharedIdentifiers, "shared identifiers", 2),
];

#[derive(clap::Args)]
pub struct Options {
    /// Times to repeat each attack. One takes about four minutes on two cores
    #[arg(long, default_value = "1")]
    trials: NonZeroU32,
    /// Also draw the results as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    matching: PrfFlag,
}

#[derive(Clone, Copy, PartialEq)]
enum Defence {
    None,
    /// Dummies, but no noise on sums.
    ExactSums,
    /// The default ε and δ, over all the attacker's runs.
    Private,
}

/// People named as in or not in the publisher's table, on average in a trial.
#[derive(Clone, Copy, Debug, Default)]
struct Score {
    right: f64,
    wrong: f64,
    /// How many would be right if the same claims were made of people drawn at random.
    by_guessing: f64,
}

/// One line of the results.
struct Experiment {
    name: String,
    score: Score,
}

impl Defence {
    const NAMED: [(Self, &str); 3] = [
        (Self::None, "no DP"),
        (Self::ExactSums, "exact sums"),
        (Self::Private, "DP"),
    ];

    fn apply(self, builder: TermsBuilder) -> TermsBuilder {
        match self {
            Self::None => builder.no_dp(),
            Self::ExactSums => builder.runs(RUNS).exact_sums(),
            Self::Private => builder.runs(RUNS),
        }
    }
}

pub fn run(options: &Options) -> Result<()> {
    let trials = options.trials.get();
    println!("{PEOPLE} people, each in the publisher's table with probability 1/2; {RUNS} runs");
    let prf = options.matching.prf;
    println!("people named with --prf {prf}, on average over {trials} trials\n");
    println!(
        "{:<34}{:>7}{:>9}{:>9}{:>19}",
        "", "τ", "rightly", "wrongly", "right by guessing"
    );
    let mut experiments = Vec::new();
    for (attack, on, levels) in EXPERIMENTS {
        for (defence, with) in Defence::NAMED {
            if defence == Defence::ExactSums && attack != Attack::Sums {
                continue;
            }
            let terms = attack.ask(defence.apply(Terms::builder(levels))).build()?;
            let score = score(attack, &terms, prf, trials)?;
            let name = format!("{on}, {with}");
            let Score {
                right,
                wrong,
                by_guessing,
            } = score;
            println!(
                "{name:<34}{:>7}{right:>9.1}{wrong:>9.1}{by_guessing:>19.1}",
                terms.tau()
            );
            experiments.push(Experiment { name, score });
        }
    }
    (options.plot.as_deref()).map_or(Ok(()), |path| plot::draw(path, &experiments))
}

/// Trial n has the same members in every experiment. The protocol's randomness is never seeded.
fn score(attack: Attack, terms: &Terms, prf: Prf, trials: u32) -> Result<Score> {
    let mut score = Score::default();
    let weight = 1.0 / f64::from(trials);
    for trial in 0..trials {
        let mut rng = StdRng::seed_from_u64(trial.into());
        let members: Vec<bool> = (0..PEOPLE).map(|_| rng.random()).collect();
        let share = members.iter().filter(|&&member| member).count() as f64 / PEOPLE as f64;
        for (people, is_member) in attack.name_people(&mut Victim::new(terms, prf, &members))? {
            for person in people {
                if members[person] == is_member {
                    score.right += weight;
                } else {
                    score.wrong += weight;
                }
                score.by_guessing += weight * if is_member { share } else { 1.0 - share };
            }
        }
    }
    Ok(score)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scored(attack: Attack, defence: Defence, levels: usize) -> Score {
        let terms = attack.ask(defence.apply(Terms::builder(levels))).build();
        score(attack, &terms.expect("terms"), Prf::default(), 1).expect("runs")
    }

    #[test]
    fn exact_counts_name_people_and_more_identifiers_name_more() {
        let [one, four] = [1, 4].map(|levels| scored(Attack::Counts, Defence::None, levels));
        assert!(
            one.right >= 10.0 && four.right > 2.0 * one.right,
            "{one:?} {four:?}"
        );
        assert_eq!((one.wrong, four.wrong), (0.0, 0.0));
    }

    #[test]
    fn an_exact_sum_names_everyone_and_a_noisy_one_does_no_better_than_guessing() {
        assert_eq!(
            scored(Attack::Sums, Defence::ExactSums, 1).right,
            PEOPLE as f64
        );
        // 110 is seven standard deviations.
        let noisy = scored(Attack::Sums, Defence::Private, 1);
        assert!((noisy.right - noisy.by_guessing).abs() < 110.0, "{noisy:?}");
    }

    #[test]
    fn without_privacy_a_name_a_size_and_a_shared_identifier_each_name_every_target() {
        for (attack, name, levels) in &EXPERIMENTS[4..] {
            let score = scored(*attack, Defence::None, *levels);
            assert!(
                score.right >= RUNS.into() && score.wrong == 0.0,
                "{name}: {score:?}"
            );
        }
    }

    #[test]
    fn by_default_no_targets_campaign_is_named() {
        let score = scored(Attack::Names, Defence::Private, 1);
        assert!((score.right - score.by_guessing).abs() < 1e-6, "{score:?}");
    }

    #[test]
    #[ignore = "slow: run by cargo xtask ci --full"]
    fn slow_by_default_a_size_and_a_shared_identifier_do_no_better_than_guessing() {
        for (attack, name, levels) in &EXPERIMENTS[5..] {
            let terms = attack
                .ask(Defence::Private.apply(Terms::builder(*levels)))
                .build();
            let score = score(*attack, &terms.expect("terms"), Prf::default(), 10).expect("runs");
            // 4 of 20 is five and a half standard deviations.
            assert!(
                (score.right - score.by_guessing).abs() < 4.0,
                "{name}: {score:?}"
            );
        }
    }
}
