//! The function that the protocol computes, in the clear. It is for tests and demonstrations: it
//! needs both tables in one place.

use std::collections::HashSet;

use crate::identifier::Identifier;
use crate::{Error, Level, Outcome, Records, Role, Table};

/// Matches on the first identifier, drops what matched on both sides, and goes on to the next.
/// Returns the advertiser's view, with no dummies, no noise and no bytes sent. Values are clamped.
///
/// # Errors
/// If the records were prepared for other roles, or under different terms.
pub fn run(publisher: &Records, advertiser: &Records) -> Result<Outcome, Error> {
    let (a, b) = (&publisher.table, &advertiser.table);
    if (a.role(), b.role()) != (Role::Publisher, Role::Advertiser) || a.terms() != b.terms() {
        return Err(Error::Misuse(
            "the reference needs a publisher's and an advertiser's records, under the same terms",
        ));
    }
    let mut left_a: Vec<usize> = (0..a.len()).collect();
    let mut left_b: Vec<usize> = (0..b.len()).collect();
    let mut levels = Vec::new();
    let mut sums = vec![0; b.value_columns()];
    for level in 0..a.terms().levels() {
        let (in_a, in_b) = (
            identifiers(a, &left_a, level),
            identifiers(b, &left_b, level),
        );
        let matched_a = take_matches(a, &mut left_a, level, &in_b);
        let matched_b = take_matches(b, &mut left_b, level, &in_a);
        for (column, sum) in sums.iter_mut().enumerate() {
            *sum += matched_b
                .iter()
                .map(|&row| b.value(row, column))
                .sum::<i64>();
        }
        levels.push(Level {
            matched: matched_b.len(),
            publisher_matched: matched_a.len(),
            estimate: matched_b.len() as f64,
        });
    }
    Ok(Outcome {
        levels,
        sums,
        peer_records: publisher.padded_len(),
        bytes: 0,
    })
}

fn identifiers<'a>(table: &'a Table, rows: &[usize], level: usize) -> HashSet<&'a Identifier> {
    let cells = rows.iter().map(|&row| table.identifier(row, level));
    cells.flatten().collect()
}

fn take_matches(
    table: &Table,
    rows: &mut Vec<usize>,
    level: usize,
    other: &HashSet<&Identifier>,
) -> Vec<usize> {
    let matches =
        |row: &mut usize| (table.identifier(*row, level)).is_some_and(|id| other.contains(id));
    rows.extract_if(.., matches).collect()
}
