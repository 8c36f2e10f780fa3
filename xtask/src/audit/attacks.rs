//! What the attacker submits, and whom it names.

use std::ops::Range;

use waterfall::TermsBuilder;
use waterfall::campaign::{ReportTerms, Rule, Window};

use super::victim::{Probe, Victim};
use super::{PEOPLE, RUNS, tells};
use crate::Result;

/// The largest value is 2^49, which leaves room for the noise in a 64-bit sum.
pub(super) const PEOPLE_IN_A_SUM: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attack {
    /// The search by halving of Guo et al. (2022) and of AnonPSI (Jiang et al.).
    Counts,
    /// Values of 1, 2, 4, …, so that each bit of the sum is one person.
    Sums,
    /// A campaign for each target.
    Names,
    /// The number of records, with and without a target.
    Size,
    /// An account that has been used on many other people's devices.
    SharedIdentifiers,
}

/// Some people, and whether they are all said to be members or all not.
pub(super) type Claim = (Range<usize>, bool);

/// Some people, and how many of them the attacker takes to be members.
struct Part {
    people: Range<usize>,
    members: usize,
}

impl Attack {
    /// Adds the sum or the report that the attack needs.
    pub fn ask(self, builder: TermsBuilder) -> TermsBuilder {
        match self {
            Self::Counts | Self::Size | Self::SharedIdentifiers => builder,
            Self::Names => {
                builder.report(ReportTerms::attribution(Rule::LastTouch, Window::up_to(1)))
            }
            Self::Sums => builder.sum(1 << (PEOPLE_IN_A_SUM - 1)),
        }
    }

    pub fn name_people(self, victim: &mut Victim<'_>) -> Result<Vec<Claim>> {
        match self {
            Self::Counts => halve(victim),
            Self::Sums => read_bits(victim),
            Self::Names => tells::by_names(victim),
            Self::Size => tells::by_size(victim),
            Self::SharedIdentifiers => tells::by_shared_identifiers(victim),
        }
    }
}

impl Part {
    /// 0 if all are members or none is, and 1/2 at most.
    fn doubt(&self) -> f64 {
        self.members.min(self.people.len() - self.members) as f64 / self.people.len() as f64
    }
}

/// Each level counts a set of its own, so m identifiers give m questions in a run.
fn halve(victim: &mut Victim<'_>) -> Result<Vec<Claim>> {
    let levels = victim.terms.levels();
    let sets = (0..levels).map(|level| level * PEOPLE / levels..(level + 1) * PEOPLE / levels);
    let mut parts = count(victim, sets.collect())?;
    for _ in 1..RUNS {
        // Go on into the parts that are nearest to all-in or all-out, but not there yet.
        parts.sort_by(|a, b| a.doubt().total_cmp(&b.doubt()));
        let settled = parts.partition_point(|part| part.doubt() == 0.0);
        let chosen: Vec<Part> = parts
            .drain(settled..parts.len().min(settled + levels))
            .collect();
        let half = |part: &Part| part.people.start..part.people.start + part.people.len() / 2;
        for (whole, mut first) in chosen
            .iter()
            .zip(count(victim, chosen.iter().map(half).collect())?)
        {
            // A noisy count may not fit the whole's. The other half comes by subtraction.
            let people = first.people.end..whole.people.end;
            let fewest = whole.members.saturating_sub(people.len());
            first.members = first.members.clamp(fewest, whole.members);
            let members = whole.members - first.members;
            parts.extend([first, Part { people, members }]);
        }
    }
    parts.retain(|part| part.doubt() == 0.0);
    Ok(parts
        .into_iter()
        .map(|part| (part.people, part.members > 0))
        .collect())
}

/// One run, with a set at each level.
fn count(victim: &mut Victim<'_>, sets: Vec<Range<usize>>) -> Result<Vec<Part>> {
    let probes = sets.iter().enumerate().flat_map(|(level, set)| {
        set.clone().map(move |person| Probe {
            person,
            level,
            values: Vec::new(),
        })
    });
    let levels = victim.run(probes)?.levels;
    let parts = sets.into_iter().zip(levels).map(|(people, level)| Part {
        members: (level.estimate.round() as usize).min(people.len()),
        people,
    });
    Ok(parts.collect())
}

fn read_bits(victim: &mut Victim<'_>) -> Result<Vec<Claim>> {
    let mut claims = Vec::new();
    let levels = victim.terms.levels();
    for first in (0..PEOPLE).step_by(PEOPLE_IN_A_SUM) {
        let probes = (0..PEOPLE_IN_A_SUM).map(|bit| Probe {
            person: first + bit,
            level: bit % levels,
            values: vec![1 << bit],
        });
        // The likeliest true sum is the nearest one that is possible.
        let sum = victim.run(probes)?.sums[0].clamp(0, (1 << PEOPLE_IN_A_SUM) - 1);
        let claim = |bit: usize| (first + bit..first + bit + 1, sum >> bit & 1 == 1);
        claims.extend((0..PEOPLE_IN_A_SUM).map(claim));
    }
    Ok(claims)
}
