//! `waterfall demo`: a news site's readers, and a shop's orders.

use std::time::Instant;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use waterfall::durprf::kernel::Kernel;
use waterfall::identifier::Identifier;
use waterfall::{Records, Role, Table, Terms, reference};

use crate::args::{Demo, Prf};
use crate::columns::ROWS;
use crate::failure::Failure;
use crate::local;
use crate::output::{self, Labels};

const LEVELS: [&str; 3] = ["email", "phone", "maid"];

pub fn run(options: &Demo) -> Result<(), Failure> {
    let (publisher, advertiser) = made_up(options.rows)?;
    output::tell(
        "demo",
        format_args!(
            "a publisher with {} readers and an advertiser with {} customers, all made up",
            publisher.len(),
            advertiser.len(),
        ),
    );
    let start = Instant::now();
    let outcome = local::run(Prf::Dh, &publisher, &advertiser)?;
    let (seconds, kernel) = (start.elapsed().as_secs_f64(), Kernel::best().name());
    output::tell(
        "demo",
        format_args!("matched privately in {seconds:.1} s, on the {kernel} kernel"),
    );

    let truth = reference::run(&publisher, &advertiser)?;
    let labels = Labels {
        levels: LEVELS.map(String::from).into(),
        sums: vec![("amount".into(), 2), (ROWS.into(), 0)],
    };
    output::result(&labels, &outcome, Some(&truth), options.json)?;
    if (&outcome.levels, &outcome.sums) != (&truth.levels, &truth.sums) {
        return Err(Failure::Internal(
            "the private run differs from the true answer".into(),
        ));
    }
    Ok(())
}

/// The same tables every time. The protocol's own randomness is never seeded.
fn made_up(readers: u32) -> Result<(Records, Records), waterfall::Error> {
    let mut rng = StdRng::seed_from_u64(0);
    let terms = Terms::exact(LEVELS.len())?.with_sums(2);

    let mut publisher = Table::new(Role::Publisher, &terms);
    for person in 0..readers {
        publisher.push(&identifiers(person, [0.6, 0.5, 0.8], &mut rng), &[])?;
    }
    // Half of the shop's customers read the site. Some order twice, and some get a refund.
    let mut advertiser = Table::new(Role::Advertiser, &terms);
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
