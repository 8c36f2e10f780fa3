//! A publisher that answers a limited number of real runs.

use waterfall::identifier::Identifier;
use waterfall::{Outcome, Role, Table, Terms};

use super::RUNS;
use crate::Result;
use crate::pair::{self, Prf};

pub(super) struct Victim<'a> {
    pub terms: &'a Terms,
    /// Whether each of the people is in its table. An attack may use this only to make that table.
    pub members: &'a [bool],
    prf: Prf,
    runs_left: u32,
}

/// A record of the attacker's: a person, under the identifier of one level only.
pub(super) struct Probe {
    pub person: usize,
    pub level: usize,
    /// One for each sum.
    pub values: Vec<i64>,
}

impl<'a> Victim<'a> {
    pub fn new(terms: &'a Terms, prf: Prf, members: &'a [bool]) -> Self {
        Self {
            terms,
            members,
            prf,
            runs_left: RUNS,
        }
    }

    /// Against a table that holds every identifier of each member.
    pub fn run(&mut self, probes: impl Iterator<Item = Probe>) -> Result<Outcome> {
        let [mut own, mut attackers] =
            [Role::Publisher, Role::Advertiser].map(|role| Table::new(role, self.terms));
        for person in (0..self.members.len()).filter(|&person| self.members[person]) {
            own.push(&vec![Some(identifier(person)); self.terms.levels()], &[])?;
        }
        for probe in probes {
            let mut identifiers = vec![None; self.terms.levels()];
            identifiers[probe.level] = Some(identifier(probe.person));
            attackers.push(&identifiers, &probe.values)?;
        }
        self.run_on([own, attackers])
    }

    /// What the attacker gets, from the publisher's table and its own.
    pub fn run_on(&mut self, tables: [Table; 2]) -> Result<Outcome> {
        self.runs_left = (self.runs_left.checked_sub(1)).ok_or("the attacker has no runs left")?;
        pair::run(tables, self.prf).map(|[_, attackers]| attackers)
    }
}

pub(super) fn identifier(person: usize) -> Identifier {
    Identifier::new(person.to_string())
}
