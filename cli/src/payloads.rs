//! The value columns that the flags ask to total or to share.

use std::str::FromStr;

use waterfall::dp::Gaussian;
use waterfall::{Combine, Role};

use crate::args;
use crate::columns::{Source, no_repeats, same_name};
use crate::failure::Failure;
use crate::input::plain_amount;
use crate::output::decimal;

/// The name of the sum that `--count` adds.
const ROWS: &str = "rows";
/// The name of the share that `--share-matched` adds.
const MATCHED: &str = "matched";
const WAYS: [Combine; 5] = [
    Combine::Sum,
    Combine::First,
    Combine::Last,
    Combine::Min,
    Combine::Max,
];

/// Each list has the advertiser's first, as the protocol takes them.
pub struct Payloads {
    pub sums: Vec<Sum>,
    pub shares: Vec<Share>,
}

pub struct Sum {
    pub role: Role,
    pub source: Source,
    pub decimals: u8,
    /// In units of the last decimal.
    pub bound: Option<i64>,
    /// Once the terms are calibrated, unless the sum is exact.
    pub noise: Option<Gaussian>,
}

pub struct Share {
    pub role: Role,
    pub source: Source,
    pub combine: Combine,
}

/// One `COLUMN[:HOW]`.
#[derive(Clone)]
pub struct ShareFlag(String, Combine);

impl FromStr for ShareFlag {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, how) = text.rsplit_once(':').unwrap_or((text, "sum"));
        let combine = WAYS
            .into_iter()
            .find(|way| same_name(&way.to_string(), how));
        let combine = combine.ok_or("after the last `:` comes sum, first, last, min or max")?;
        Ok(Self(name.trim().to_owned(), combine))
    }
}

impl Sum {
    pub fn name(&self) -> &str {
        &self.source.name
    }

    pub fn text(&self, units: impl Into<i128>) -> String {
        decimal(units.into(), self.decimals)
    }

    /// In the column's own units.
    pub fn sigma(&self) -> Option<f64> {
        Some(self.noise?.sigma() / 10f64.powi(self.decimals.into()))
    }

    /// For a 95% interval, in the smallest units.
    pub fn margin(&self) -> u64 {
        self.noise.map_or(0, |noise| noise.margin())
    }

    /// What the sum is of. The advertiser's are the usual ones.
    pub fn label(&self) -> String {
        match self.role {
            Role::Advertiser => self.name().into(),
            Role::Publisher => format!("the publisher's {}", self.name()),
        }
    }
}

impl Payloads {
    pub fn new(flags: &args::Terms) -> Result<Self, Failure> {
        let payloads = Self {
            sums: sums(flags)?,
            shares: shares(flags),
        };
        for role in Role::BOTH {
            no_repeats("sum", payloads.sums_of(role).map(Sum::name))?;
        }
        no_repeats(
            "share",
            payloads.shares.iter().map(|share| &*share.source.name),
        )?;
        no_repeats("bound of", flags.clip.iter().map(|clip| &*clip.name))?;
        if payloads
            .sources(|_| true)
            .iter()
            .any(|source| source.name.trim().is_empty())
        {
            return Err(Failure::Usage(
                "a sum or a share needs a column's name".into(),
            ));
        }
        let is_summed = |name: &str| payloads.sums.iter().any(|sum| same_name(sum.name(), name));
        match flags.clip.iter().find(|clip| !is_summed(&clip.name)) {
            Some(clip) => Err(Failure::Usage(format!(
                "--clip names \"{}\", which is not summed",
                clip.name
            ))),
            None => Ok(payloads),
        }
    }

    pub fn sums_of(&self, role: Role) -> impl Iterator<Item = &Sum> {
        self.sums.iter().filter(move |sum| sum.role == role)
    }

    pub fn shares_of(&self, role: Role) -> impl Iterator<Item = &Share> {
        self.shares.iter().filter(move |share| share.role == role)
    }

    /// The values in a row of the parties that `is_wanted` picks: their sums, and then their shares.
    pub fn sources(&self, is_wanted: impl Fn(Role) -> bool) -> Vec<Source> {
        let sums = self.sums.iter().map(|sum| (sum.role, &sum.source));
        let all = sums.chain(self.shares.iter().map(|share| (share.role, &share.source)));
        all.filter(|&(role, _)| is_wanted(role))
            .map(|(_, source)| source.clone())
            .collect()
    }
}

fn sums(flags: &args::Terms) -> Result<Vec<Sum>, Failure> {
    let column = |role: Role| move |name: &String| (role, Source::column(name), flags.decimals);
    let all = (flags.sum.iter().map(column(Role::Advertiser)))
        .chain(
            flags
                .count
                .then(|| (Role::Advertiser, Source::constant(ROWS, 1), 0)),
        )
        .chain(flags.publisher_sum.iter().map(column(Role::Publisher)));
    let sum = |(role, source, decimals): (Role, Source, u8)| {
        let clip = flags
            .clip
            .iter()
            .find(|clip| same_name(&clip.name, &source.name));
        Ok(Sum {
            bound: (clip.map(|clip| bound(&source.name, &clip.bound, decimals))).transpose()?,
            role,
            source,
            decimals,
            noise: None,
        })
    };
    all.map(sum).collect()
}

fn shares(flags: &args::Terms) -> Vec<Share> {
    let column = |role: Role| {
        move |ShareFlag(name, combine): &ShareFlag| Share {
            role,
            source: Source::column(name),
            combine: *combine,
        }
    };
    // Every real record has a 1, at the scale of the other columns. A dummy's values are all 0.
    let marker = flags.share_matched.then(|| Share {
        role: Role::Advertiser,
        source: Source::constant(MATCHED, 10i64.pow(flags.decimals.into())),
        combine: Combine::Max,
    });
    (flags.share.iter().map(column(Role::Advertiser)))
        .chain(marker)
        .chain(flags.publisher_share.iter().map(column(Role::Publisher)))
        .collect()
}

fn bound(name: &str, text: &str, decimals: u8) -> Result<i64, Failure> {
    let bound = plain_amount(text, decimals).filter(|&units| units > 0);
    bound.ok_or_else(|| {
        let (least, most) = (decimal(1, decimals), decimal(i64::MAX.into(), decimals));
        Failure::Usage(format!(
            "the bound of \"{name}\" must be a plain number from {least} to {most}, \
             with at most {decimals} decimals"
        ))
    })
}
