//! Tables in which every row has all its identifiers, and their right answer.

use std::fs::File;
use std::io::{BufWriter, Write};

use serde::{Deserialize, Serialize};
use waterfall::identifier::Identifier;
use waterfall::{Combine, Role, Table, Terms};

use super::command::Waterfall;
use super::cost::Cost;
use crate::Result;

/// One row in this many of the smaller table matches: 2%.
const MATCH_EVERY: usize = 50;

/// The matches take the levels in turn, and would match on the later ones too. Results are exact,
/// so that they can be checked.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Workload {
    /// The publisher's, and the advertiser's.
    pub rows: [usize; 2],
    pub levels: usize,
    /// The advertiser's one column is shared, or else summed.
    pub is_shared: bool,
}

/// A workload as CSV files in the command's folder.
pub struct Files<'a> {
    command: &'a Waterfall,
    workload: Workload,
    pub names: [String; 2],
}

impl Workload {
    /// A sum between two equal tables.
    pub fn sum(rows: usize, levels: usize) -> Self {
        Self::sum_between([rows; 2], levels)
    }

    pub fn sum_between(rows: [usize; 2], levels: usize) -> Self {
        Self {
            rows,
            levels,
            is_shared: false,
        }
    }

    /// Each level's number of matches.
    pub fn counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.levels];
        self.matches().for_each(|(_, level)| counts[level] += 1);
        counts
    }

    /// `values` are the sum, or the opened shares in any order.
    pub fn check(&self, counts: &[usize], mut values: Vec<i64>) -> Result<()> {
        let mut expected: Vec<i64> = self.matches().map(|(row, _)| value(row)).collect();
        if !self.is_shared {
            expected = vec![expected.iter().sum()];
        }
        expected.sort_unstable();
        values.sort_unstable();
        (counts == self.counts() && values == expected)
            .then_some(())
            .ok_or("the protocol gave a wrong answer".into())
    }

    pub fn table(&self, role: Role) -> Result<Table> {
        let terms = match Terms::builder(self.levels).no_dp() {
            terms if self.is_shared => terms.share(Role::Advertiser, Combine::Sum).build()?,
            terms => terms.unclipped_sum().build()?,
        };
        let mut table = Table::new(role, &terms);
        let side = usize::from(role == Role::Advertiser);
        for row in 0..self.rows[side] {
            let emails = self.emails(side, row);
            let identifiers: Vec<_> = emails.map(|email| Some(Identifier::new(email))).collect();
            table.push(&identifiers, &[value(row)][..side])?;
        }
        Ok(table)
    }

    /// Only for a sum.
    pub fn write(self, command: &Waterfall) -> Result<Files<'_>> {
        let names = [0, 1].map(|side| format!("{side}-{}-{}.csv", self.rows[0], self.rows[1]));
        for (side, name) in names.iter().enumerate() {
            let mut file = BufWriter::new(File::create(command.folder.path().join(name))?);
            let header = (0..self.levels).map(|level| format!("id{level}"));
            let header = header.chain((side == 1).then(|| "amount".into()));
            writeln!(file, "{}", header.collect::<Vec<_>>().join(","))?;
            for row in 0..self.rows[side] {
                let cells =
                    (self.emails(side, row)).chain((side == 1).then(|| value(row).to_string()));
                writeln!(file, "{}", cells.collect::<Vec<_>>().join(","))?;
            }
            file.flush()?;
        }
        Ok(Files {
            command,
            workload: self,
            names,
        })
    }

    /// Each matching row, with its level.
    fn matches(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.rows[0]).filter_map(|row| Some((row, self.first_match(row)?)))
    }

    fn first_match(&self, row: usize) -> Option<usize> {
        let is_match = row.is_multiple_of(MATCH_EVERY) && row < self.rows[0].min(self.rows[1]);
        is_match.then_some(row / MATCH_EVERY % self.levels)
    }

    fn emails(&self, side: usize, row: usize) -> impl Iterator<Item = String> {
        (0..self.levels).map(move |level| {
            let is_common = self.first_match(row).is_some_and(|first| level >= first);
            let owner = if is_common { 'c' } else { ['p', 'a'][side] };
            format!("{:08x}{owner}{level}@example.com", scramble(row))
        })
    }
}

/// One to one, so that no file is in sorted order.
fn scramble(row: usize) -> u32 {
    (row as u32 + 1).wrapping_mul(0x9e37_79b9)
}

/// 32 bits, of either sign.
fn value(row: usize) -> i64 {
    i64::from(scramble(row) as i32)
}

impl Files<'_> {
    /// Both parties as processes of the command, from their start to their end.
    pub fn run(&self) -> Result<Cost> {
        self.run_as(self.names.each_ref().map(String::as_str), "")
    }

    pub fn terms(&self) -> String {
        let ids = (0..self.workload.levels).map(|level| format!("--id id{level}:email "));
        ids.collect::<String>() + "--sum amount --decimals 0 --no-dp"
    }

    /// The same with other `files` of the same rows, and more `flags`. If those ask for a report, its
    /// first campaign must have the whole sum.
    pub fn run_as(&self, files: [&str; 2], flags: &str) -> Result<Cost> {
        let terms = format!("{} {flags} --timeout 3600", self.terms());
        let [(_, publisher), (result, advertiser)] = self.command.run_both(files, &terms)?;
        let count = |level| Some(result["levels"][level]["matched"].as_u64()? as usize);
        let counts: Vec<usize> = (0..).map_while(|level: usize| count(level)).collect();
        let totals = result.pointer("/campaigns/0").unwrap_or(&result);
        let sum = totals["sums"]["amount"].as_str().ok_or("no sum")?;
        self.workload.check(&counts, vec![sum.parse()?])?;
        Ok(Cost::of_both(advertiser, publisher))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_overlap_is_of_the_smaller_table_and_a_wrong_answer_is_noticed() {
        for rows in [[1500, 1500], [4000, 1500], [1500, 4000]] {
            let workload = Workload::sum_between(rows, 3);
            let tables =
                [Role::Publisher, Role::Advertiser].map(|role| workload.table(role).unwrap());
            assert_eq!(tables.each_ref().map(Table::len), rows);
            let [_, outcome] = crate::pair::run(tables, Default::default()).unwrap();
            assert!(outcome.levels.iter().all(|level| level.matched == 10));
            assert!(workload.check(&[10; 3], outcome.sums.clone()).is_ok());
            assert!(workload.check(&[10, 11, 9], outcome.sums.clone()).is_err());
            assert!(workload.check(&[10; 3], vec![outcome.sums[0] + 1]).is_err());
            let shared = Workload {
                is_shared: true,
                ..workload
            };
            assert!(shared.check(&[10; 3], outcome.sums).is_err());
        }
    }
}
