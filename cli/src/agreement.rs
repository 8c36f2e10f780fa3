//! From the flags to the terms of a run, with the names and units that results are shown in.

use waterfall::dp::Budget;
use waterfall::identifier::Kind;
use waterfall::{Terms, TermsBuilder};

use crate::args::{self, Duplicates, word};
use crate::columns::{Level, ROWS, no_repeats, same_name};
use crate::failure::Failure;
use crate::input::plain_amount;
use crate::output::{self, decimal};

/// Above these, the guarantee says next to nothing.
const WEAK_EPSILON: f64 = 10.0;
const WEAK_DELTA: f64 = 1e-3;

pub struct Agreement {
    pub terms: Terms,
    /// This party's name for each level.
    pub levels: Vec<String>,
    pub sums: Vec<Sum>,
    /// The terms in words, each under its heading.
    pub description: Vec<(&'static str, String)>,
}

pub struct Sum {
    pub name: String,
    pub decimals: u8,
    /// In units of the last decimal.
    pub bound: Option<i64>,
}

impl Sum {
    pub fn text(&self, units: impl Into<i128>) -> String {
        decimal(units.into(), self.decimals)
    }

    /// A number of the smallest units, in the column's own.
    pub fn scaled(&self, units: f64) -> f64 {
        units / 10f64.powi(self.decimals.into())
    }
}

impl Agreement {
    pub fn new(flags: &args::Terms, levels: &[Level]) -> Result<Self, Failure> {
        check_levels(levels)?;
        let sums = sums(flags)?;
        let mut builder = privacy(Terms::builder(levels.len()), flags)?
            .duplicates(flags.duplicates.into())
            .condition("--rules", word(&flags.rules()))
            .condition("--decimals", flags.decimals.to_string())
            .condition("--count", if flags.count { "on" } else { "off" });
        // A party's names for its columns are its own, so only what they hold is compared.
        for (number, level) in (1..).zip(levels) {
            let kinds = vec![kind(level.kind); level.parts.len()].join("+");
            builder = builder.condition(format!("the kind of identifier {number}"), kinds);
        }
        for (number, sum) in (1..).zip(&sums) {
            let bound = sum.bound.map_or("none".into(), |bound| sum.text(bound));
            builder = builder.condition(format!("--clip of sum {number}"), bound);
            builder = match sum.bound {
                Some(bound) => builder.sum(bound.unsigned_abs()),
                None if flags.no_dp || flags.exact_sums => builder.unclipped_sum(),
                None => return Err(unbounded(&sum.name)),
            };
        }
        let terms = builder.build()?;
        let agreement = Self {
            description: describe(flags, levels, &sums, &terms),
            terms,
            levels: levels.iter().map(|level| level.name.clone()).collect(),
            sums,
        };
        agreement.warn();
        Ok(agreement)
    }

    /// What a user should hear before any data is sent.
    fn warn(&self) {
        for caveat in output::caveats(&self.terms) {
            output::warn(caveat);
        }
        let is_weak =
            |budget: Budget| budget.epsilon() > WEAK_EPSILON || budget.delta() > WEAK_DELTA;
        if self.terms.privacy().is_some_and(|p| is_weak(p.budget)) {
            output::warn(format_args!(
                "an epsilon above {WEAK_EPSILON}, or a delta above {WEAK_DELTA}, protects very little"
            ));
        }
    }
}

fn describe(
    flags: &args::Terms,
    levels: &[Level],
    sums: &[Sum],
    terms: &Terms,
) -> Vec<(&'static str, String)> {
    let level = |level: &Level| format!("{} (as {})", level.name, kind(level.kind));
    let sum = |sum: &Sum| match sum.bound {
        Some(bound) => format!("{}, each person's within ±{}", sum.name, sum.text(bound)),
        None => sum.name.clone(),
    };
    let privacy = terms.privacy().map_or("none".into(), |privacy| {
        let runs = output::counted(privacy.runs as usize, "run");
        format!(
            "ε = {}, δ = {:e}, over {runs}; {} accounting; τ = {}",
            flags.epsilon,
            flags.delta,
            privacy.accounting,
            terms.tau()
        )
    });
    let mut description = vec![
        (
            "Identifiers, in order",
            levels.iter().map(level).collect::<Vec<_>>().join(", "),
        ),
        ("Sums", sums.iter().map(sum).collect::<Vec<_>>().join("; ")),
        ("Differential privacy", privacy),
        ("Repeated identifiers", word(&flags.duplicates)),
        ("Normal forms", word(&flags.rules())),
    ];
    description.retain(|(_, text)| !text.is_empty());
    description
}

fn privacy(builder: TermsBuilder, flags: &args::Terms) -> Result<TermsBuilder, Failure> {
    if flags.no_dp {
        return Ok(builder.no_dp());
    }
    if flags.duplicates == Duplicates::Keep {
        return Err(usage(
            "--duplicates keep lets a party learn whether a person matched, so it needs --no-dp",
        ));
    }
    let budget = Budget::new(flags.epsilon, flags.delta).map_err(waterfall::Error::from)?;
    let builder = (builder.budget(budget).runs(flags.runs)).accounting(flags.accounting.into());
    Ok(match flags.exact_sums {
        true => builder.exact_sums(),
        false => builder,
    })
}

pub fn check_levels(levels: &[Level]) -> Result<(), Failure> {
    if levels.is_empty() {
        return Err(usage("give --id COLUMN for each identifier to match on"));
    }
    no_repeats("identifier", levels.iter().map(|level| level.name.as_str()))
}

pub fn sums(flags: &args::Terms) -> Result<Vec<Sum>, Failure> {
    if flags.sum.iter().any(|name| name.trim().is_empty()) {
        return Err(usage("--sum needs a column's name"));
    }
    let columns = flags.sum.iter().map(|name| (name.as_str(), flags.decimals));
    let sums = columns.chain(flags.count.then_some((ROWS, 0)));
    no_repeats("sum", sums.clone().map(|sum| sum.0))?;
    no_repeats("bound of", flags.clip.iter().map(|clip| clip.name.as_str()))?;
    let is_summed = |name: &str| sums.clone().any(|sum| same_name(sum.0, name));
    if let Some(clip) = flags.clip.iter().find(|clip| !is_summed(&clip.name)) {
        let name = &clip.name;
        return Err(usage(format!(
            "--clip names \"{name}\", which is not summed"
        )));
    }

    let sum = |(name, decimals): (&str, u8)| {
        let clip = flags.clip.iter().find(|clip| same_name(&clip.name, name));
        let bound = (clip.map(|clip| bound(name, &clip.bound, decimals))).transpose()?;
        Ok(Sum {
            name: name.to_owned(),
            decimals,
            bound,
        })
    };
    sums.map(sum).collect()
}

fn bound(name: &str, text: &str, decimals: u8) -> Result<i64, Failure> {
    let bound = plain_amount(text, decimals).filter(|&units| units > 0);
    bound.ok_or_else(|| {
        let (least, most) = (decimal(1, decimals), decimal(i64::MAX.into(), decimals));
        usage(format!(
            "the bound of \"{name}\" must be a plain number from {least} to {most}, \
             with at most {decimals} decimals"
        ))
    })
}

fn unbounded(name: &str) -> Failure {
    usage(format!(
        "the sum \"{name}\" needs a bound on what one person can add to it: give --clip {name}=BOUND, \
         which `waterfall check` helps to choose. Or give --exact-sums, which lets the advertiser \
         find out who is in the publisher's table"
    ))
}

fn kind(kind: Kind) -> String {
    format!("{kind:?}").to_lowercase()
}

fn usage(message: impl Into<String>) -> Failure {
    Failure::Usage(message.into())
}
