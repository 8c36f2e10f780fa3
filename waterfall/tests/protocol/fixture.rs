//! Small tables, and running two parties.

use std::sync::LazyLock;
use std::thread;

use waterfall::ahe::Bfv;
use waterfall::dp::Budget;
use waterfall::durprf::Durprf;
use waterfall::identifier::Identifier;
use waterfall::mpc::channel::{Channel, Pipe};
use waterfall::{
    Duplicates, Error, Outcome, Party, Records, Role, Strategy, Table, Terms, TermsBuilder,
    reference,
};

use crate::spy::Backend;

pub static BFV: LazyLock<Bfv> = LazyLock::new(|| Bfv::new().unwrap());

/// Identifiers as numbers, and values, of which a table takes as many as it needs.
pub type Row = (Vec<Option<u32>>, Vec<i64>);

/// A row from a character for each level, with a space for a missing identifier.
pub fn row(letters: &str, values: &[i64]) -> Row {
    let cells = letters.chars().map(|c| (c != ' ').then_some(c.into()));
    (cells.collect(), values.to_vec())
}

/// Terms with no dummies, no clipping and no noise.
pub fn exact(levels: usize, sums: usize) -> Terms {
    exact_with(Duplicates::Merge, levels, sums)
}

pub fn exact_with(policy: Duplicates, levels: usize, sums: usize) -> Terms {
    let builder = Terms::builder(levels).no_dp().duplicates(policy);
    (0..sums)
        .fold(builder, |builder, _| builder.unclipped_sum())
        .build()
        .unwrap()
}

/// Differential privacy that needs only a few dummies.
pub fn weak(levels: usize) -> TermsBuilder {
    Terms::builder(levels).budget(Budget::new(4.0, 1e-3).unwrap())
}

pub fn records(role: Role, terms: &Terms, rows: &[Row]) -> Result<Records, Error> {
    let mut table = Table::new(role, terms);
    for (cells, values) in rows {
        let identifier = |cell: &Option<u32>| cell.map(|n| Identifier::new(n.to_le_bytes()));
        let cells: Vec<_> = cells.iter().map(identifier).collect();
        table.push(&cells, &values[..terms.values_of(role)])?;
    }
    table.prepare()
}

/// The publisher's records and the advertiser's.
pub fn both(terms: &Terms, publisher: &[Row], advertiser: &[Row]) -> [Records; 2] {
    [(Role::Publisher, publisher), (Role::Advertiser, advertiser)]
        .map(|(role, rows)| records(role, terms, rows).unwrap())
}

pub fn run_parties(
    records: &[Records; 2],
    parties: [Party<'_>; 2],
    channels: [&dyn Channel; 2],
) -> [Result<Outcome, Error>; 2] {
    let run = |me: usize| parties[me].run(&records[me], channels[me]);
    thread::scope(|scope| {
        let second = scope.spawn(|| run(1));
        [run(0), second.join().unwrap()]
    })
}

pub fn run_with(
    records: &[Records; 2],
    prfs: [&dyn Durprf; 2],
    channels: [&dyn Channel; 2],
) -> [Result<Outcome, Error>; 2] {
    run_parties(records, prfs.map(|prf| Party::new(prf, &*BFV)), channels)
}

pub fn run_strategies(
    records: &[Records; 2],
    strategies: [&dyn Strategy; 2],
    channels: [&dyn Channel; 2],
) -> [Result<Outcome, Error>; 2] {
    let parties = strategies.map(|strategy| Party::with_strategy(strategy, &*BFV));
    run_parties(records, parties, channels)
}

pub fn run(records: &[Records; 2]) -> [Result<Outcome, Error>; 2] {
    run_on(Backend::Dh, records)
}

pub fn run_on(backend: Backend, records: &[Records; 2]) -> [Result<Outcome, Error>; 2] {
    let (left, right) = Pipe::pair();
    run_strategies(records, [backend.strategy(); 2], [&left, &right])
}

/// Checks both parties' outcomes against the reference, and returns the advertiser's.
#[track_caller]
pub fn check(records: &[Records; 2], outcomes: [Result<Outcome, Error>; 2]) -> Outcome {
    let expected = reference::run(&records[0], &records[1]).unwrap();
    let [publisher, advertiser] = outcomes.map(Result::unwrap);
    assert_eq!(advertiser.levels, expected.levels);
    assert_eq!(advertiser.sums, expected.sums);
    assert_eq!(publisher.levels, expected.levels);
    assert_eq!(publisher.sums, []);
    assert_eq!(publisher.bytes, advertiser.bytes);
    assert_eq!(publisher.peer_records, records[1].len());
    assert_eq!(advertiser.peer_records, records[0].len());
    advertiser
}

pub fn counts(outcome: &Outcome) -> Vec<usize> {
    outcome.levels.iter().map(|level| level.matched).collect()
}
