//! From the flags to the terms of a run, with the names and units that results are shown in.

use waterfall::dp::Budget;
use waterfall::identifier::Kind;
use waterfall::{Role, Terms, TermsBuilder};

use crate::args::{self, Duplicates, word};
use crate::columns::{Columns, Level, Mapping, no_repeats};
use crate::failure::Failure;
use crate::output;
use crate::payloads::{Payloads, Share, Sum};

/// Above these, the guarantee says next to nothing.
const WEAK_EPSILON: f64 = 10.0;
const WEAK_DELTA: f64 = 1e-3;

pub struct Agreement {
    pub terms: Terms,
    /// This party's name for each level.
    pub levels: Vec<String>,
    pub payloads: Payloads,
    pub decimals: u8,
    /// The terms in words, each under its heading.
    pub description: Vec<(&'static str, String)>,
}

impl Agreement {
    pub fn new(flags: &args::Terms, levels: &[Level]) -> Result<Self, Failure> {
        check_levels(levels)?;
        let mut payloads = Payloads::new(flags)?;
        let switch = |on: bool| if on { "on" } else { "off" };
        let mut builder = privacy(Terms::builder(levels.len()), flags)?
            .duplicates(flags.duplicates.into())
            .condition("--rules", word(&flags.rules()))
            .condition("--decimals", flags.decimals.to_string())
            .condition("--count", switch(flags.count))
            .condition("--share-matched", switch(flags.share_matched));
        // A party's names for its columns are its own, so only what they hold is compared.
        for (number, level) in (1..).zip(levels) {
            let kinds = vec![kind(level.kind); level.parts.len()].join("+");
            builder = builder.condition(format!("the kind of identifier {number}"), kinds);
        }
        for role in Role::BOTH {
            for (number, sum) in (1..).zip(payloads.sums_of(role)) {
                if sum.bound.is_none() && !flags.no_dp && !flags.exact_sums {
                    return Err(unbounded(sum.name()));
                }
                let bound = sum.bound.map_or("none".into(), |bound| sum.text(bound));
                builder = (builder.sum_of(role, sum.bound.map(i64::unsigned_abs)))
                    .condition(format!("--clip of the {role}'s sum {number}"), bound);
            }
            // Both parties' files of shares have one header, so these names are compared.
            for (number, share) in (1..).zip(payloads.shares_of(role)) {
                builder = (builder.share(role, share.combine)).condition(
                    format!("the name of the {role}'s share {number}"),
                    &share.source.name,
                );
            }
        }
        let terms = builder.build()?;
        let noise = Role::BOTH.into_iter().flat_map(|role| terms.noise(role));
        for (sum, &noise) in payloads.sums.iter_mut().zip(noise) {
            sum.noise = Some(noise);
        }
        let agreement = Self {
            description: describe(flags, levels, &payloads, &terms),
            terms,
            levels: levels.iter().map(|level| level.name.clone()).collect(),
            payloads,
            decimals: flags.decimals,
        };
        agreement.warn();
        Ok(agreement)
    }

    /// The columns of one party's file.
    pub fn columns(
        &self,
        role: Role,
        flags: &args::Terms,
        mappings: &[Mapping],
    ) -> Result<Columns, Failure> {
        Columns::new(
            role,
            &flags.id,
            self.payloads.sources(|owner| owner == role),
            mappings,
        )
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
    payloads: &Payloads,
    terms: &Terms,
) -> Vec<(&'static str, String)> {
    let level = |level: &Level| format!("{} (as {})", level.name, kind(level.kind));
    let sum = |sum: &Sum| match sum.bound {
        Some(bound) => format!("{}, each person's within ±{}", sum.label(), sum.text(bound)),
        None => sum.label(),
    };
    let share = |share: &Share| {
        format!(
            "the {}'s {} ({})",
            share.role, share.source.name, share.combine
        )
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
        (
            "Sums",
            payloads.sums.iter().map(sum).collect::<Vec<_>>().join("; "),
        ),
        (
            "Secret shares",
            payloads
                .shares
                .iter()
                .map(share)
                .collect::<Vec<_>>()
                .join("; "),
        ),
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

fn unbounded(name: &str) -> Failure {
    usage(format!(
        "the sum \"{name}\" needs a bound on what one person can add to it: give --clip {name}=BOUND, \
         which `waterfall check` helps to choose. Or give --exact-sums, which lets a party \
         find out who is in the other's table"
    ))
}

fn kind(kind: Kind) -> String {
    format!("{kind:?}").to_lowercase()
}

fn usage(message: impl Into<String>) -> Failure {
    Failure::Usage(message.into())
}
