//! `waterfall demo`: a news site's readers, and a shop's orders.

use std::time::Instant;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use waterfall::durprf::kernel::Kernel;
use waterfall::identifier::Identifier;
use waterfall::{Outcome, Records, Role, Table, Terms, reference};

use crate::agreement::Agreement;
use crate::args::{self, Demo, Prf};
use crate::failure::Failure;
use crate::local;
use crate::output::{self, Destination, Findings};

const LEVELS: [&str; 3] = ["email", "phone", "maid"];

pub fn run(options: &Demo) -> Result<(), Failure> {
    let destination = Destination::simple(&options.output)?;
    let (agreement, exact) = (agreement(!options.no_dp)?, agreement(false)?);
    let (publisher, advertiser) = made_up(options.rows, &agreement.terms)?;
    output::tell(
        "demo",
        format_args!(
            "a publisher with {} readers and an advertiser with {} customers, all made up",
            publisher.len(),
            advertiser.len(),
        ),
    );
    let start = Instant::now();
    let (_, outcome) = local::run(Prf::Dh, &agreement, &publisher, &advertiser)?;
    let (seconds, kernel) = (start.elapsed().as_secs_f64(), Kernel::best().name());
    output::tell(
        "demo",
        format_args!("matched privately in {seconds:.1} s, on the {kernel} kernel"),
    );

    let unclipped = made_up(options.rows, &exact.terms)?;
    let findings = Findings {
        agreement: &agreement,
        records: &advertiser,
        remarks: &["Both tables are made up, for a demonstration.".into()],
        outcome: &outcome,
        publisher: None,
        peer: None,
        truth: Some(&reference::run(&unclipped.0, &unclipped.1)?),
        runs_left: None,
    };
    destination.deliver(&findings)?;
    if !is_within_noise(
        &outcome,
        &reference::run(&publisher, &advertiser)?,
        &agreement.terms,
    ) {
        return Err(Failure::Internal(
            "the private run differs from the true answer by more than its noise".into(),
        ));
    }
    Ok(())
}

fn agreement(private: bool) -> Result<Agreement, Failure> {
    let privacy = if private {
        "--clip amount=300 --clip rows=3"
    } else {
        "--no-dp"
    };
    let flags = format!(
        "--id {} --sum amount --count {privacy}",
        LEVELS.join(" --id ")
    );
    let flags = args::Terms::of(flags.split(' ')).map_err(|e| Failure::Internal(e.to_string()))?;
    Agreement::new(&flags, &flags.id)
}

fn is_within_noise(outcome: &Outcome, expected: &Outcome, terms: &Terms) -> bool {
    let limit = |sum: usize| {
        terms
            .noise(Role::Advertiser)
            .get(sum)
            .map_or(0, |noise| noise.limit())
    };
    let mut levels = outcome.levels.iter().zip(&expected.levels);
    let mut sums = outcome.sums.iter().zip(&expected.sums).enumerate();
    levels.all(|(run, truth)| (run.estimate - truth.estimate).abs() <= f64::from(terms.tau()) / 2.0)
        && sums.all(|(sum, (run, &truth))| run.abs_diff(truth) <= limit(sum))
}

/// The same tables every time. The protocol's own randomness is never seeded.
fn made_up(readers: u32, terms: &Terms) -> Result<(Records, Records), waterfall::Error> {
    let mut rng = StdRng::seed_from_u64(0);
    let mut publisher = Table::new(Role::Publisher, terms);
    for person in 0..readers {
        publisher.push(&identifiers(person, [0.6, 0.5, 0.8], &mut rng), &[])?;
    }
    // Half of the shop's customers read the site. Some order twice, and some get a refund.
    let mut advertiser = Table::new(Role::Advertiser, terms);
    for _ in 0..readers / 4 {
        let person = rng.random_range(0..2 * readers);
        let cents = rng.random_range(500..20_000) * if rng.random_bool(0.05) { -1 } else { 1 };
        advertiser.push(&identifiers(person, [0.9, 0.7, 0.4], &mut rng), &[cents, 1])?;
    }
    Ok((publisher.prepare()?, advertiser.prepare()?))
}

/// Each of a person's identifiers, with the chance that this party knows it.
fn identifiers(person: u32, known: [f64; 3], rng: &mut StdRng) -> [Option<Identifier>; 3] {
    std::array::from_fn(|level| {
        let identifier = || Identifier::new(format!("{} of person {person}", LEVELS[level]));
        rng.random_bool(known[level]).then(identifier)
    })
}
