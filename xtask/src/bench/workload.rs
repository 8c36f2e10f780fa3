//! Tables in which every row has all its identifiers, and their right answer.

use waterfall::identifier::Identifier;
use waterfall::{Combine, Role, Table, Terms};

use crate::{Result, pair};

pub const LEVELS: usize = 3;
/// One row in this many matches: 2%.
const MATCH_EVERY: usize = 50;

#[derive(Clone)]
pub struct Workload {
    tables: [Table; 2],
    counts: [usize; LEVELS],
    /// Of the matches, in increasing order.
    values: Vec<i64>,
}

impl Workload {
    /// The advertiser's one column is shared, or else summed. The matches take the levels in turn,
    /// and would match on the later ones too.
    pub fn new(rows: usize, is_shared: bool) -> Result<Self> {
        let terms = match Terms::builder(LEVELS).no_dp() {
            builder if is_shared => builder.share(Role::Advertiser, Combine::Sum).build()?,
            builder => builder.unclipped_sum().build()?,
        };
        let mut tables = [Role::Publisher, Role::Advertiser].map(|role| Table::new(role, &terms));
        let (mut counts, mut values) = ([0; LEVELS], Vec::new());
        for row in 0..rows {
            let first_match = (row % MATCH_EVERY == 0).then_some(row / MATCH_EVERY % LEVELS);
            let identifiers = |side: &str| -> [Option<Identifier>; LEVELS] {
                std::array::from_fn(|level| {
                    let is_common = first_match.is_some_and(|first| level >= first);
                    let owner = if is_common { "both" } else { side };
                    Some(Identifier::new(format!("{owner} {level} {row}")))
                })
            };
            let value = i64::from(rand::random::<i32>());
            tables[0].push(&identifiers("publisher"), &[])?;
            tables[1].push(&identifiers("advertiser"), &[value])?;
            if let Some(level) = first_match {
                counts[level] += 1;
                values.push(value);
            }
        }
        values.sort_unstable();
        Ok(Self {
            tables,
            counts,
            values,
        })
    }

    /// Returns the bytes sent both ways.
    pub fn run(self) -> Result<u64> {
        let [published, outcome] = pair::run(self.tables)?;
        let has_values = match published.shares.zip(outcome.shares) {
            Some((a, b)) => {
                let pairs = a.columns[0].iter().zip(b.columns[0].iter());
                let mut opened: Vec<i64> = pairs.map(|(a, b)| a.wrapping_add(*b) as i64).collect();
                opened.sort_unstable();
                opened == self.values
            }
            None => outcome.sums == [self.values.iter().sum::<i64>()],
        };
        let has_counts = outcome
            .levels
            .iter()
            .map(|level| level.matched)
            .eq(self.counts);
        (has_values && has_counts)
            .then_some(outcome.bytes)
            .ok_or("the protocol gave a wrong answer".into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_workload_has_its_overlap_and_a_wrong_answer_is_noticed() {
        for is_shared in [false, true] {
            let mut workload = Workload::new(1500, is_shared).unwrap();
            assert_eq!(workload.counts, [10; LEVELS]);
            assert!(workload.clone().run().is_ok());
            workload.values[0] -= 1;
            assert!(workload.run().is_err());
        }
    }
}
