//! Terms that say something about one column.

use std::str::FromStr;

use waterfall::Combine;

use super::choice::Choice;
use crate::Error;

/// `COLUMN=BOUND`: each person's total in a summed column is clamped to ±BOUND. With
/// `COLUMN=0..BOUND` it is clamped to that range, which rules out negative values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clip {
    pub(crate) column: String,
    /// It is read once the column's decimals are known.
    pub(crate) bound: String,
}

/// `COLUMN[:HOW]`: a column to share. HOW says which value a person with several rows has, and is
/// `sum` (the default), `first`, `last`, `min` or `max`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SharedColumn {
    pub(crate) column: String,
    pub(crate) combine: Combine,
}

/// `NAME=N` or `NAME=P,A`: how many of a person's values of one identifier each party keeps. P is
/// the publisher's number, and A the advertiser's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PerPerson {
    pub(crate) identifier: String,
    pub(crate) publisher: u8,
    pub(crate) advertiser: u8,
}

impl FromStr for Clip {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (column, bound) = name_and_value(text)
            .ok_or_else(|| Error::usage("write it as COLUMN=BOUND, such as amount=500"))?;
        Ok(Self {
            column: column.to_owned(),
            bound: bound.to_owned(),
        })
    }
}

impl FromStr for SharedColumn {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (column, how) = text.rsplit_once(':').unwrap_or((text, "sum"));
        let combine = Combine::from_word(&how.trim().to_lowercase())
            .map_err(|_| Error::usage("after the last `:` comes sum, first, last, min or max"))?;
        Ok(Self {
            column: column.trim().to_owned(),
            combine,
        })
    }
}

impl FromStr for PerPerson {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = || {
            let (identifier, numbers) = name_and_value(text)?;
            let (publisher, advertiser) = numbers.split_once(',').unwrap_or((numbers, numbers));
            let number = |text: &str| text.trim().parse().ok().filter(|&number| number > 0);
            Some(Self {
                identifier: identifier.to_owned(),
                publisher: number(publisher)?,
                advertiser: number(advertiser)?,
            })
        };
        parse().ok_or_else(|| {
            Error::usage(
                "write it as NAME=N or NAME=P,A with small numbers from 1, such as email=3",
            )
        })
    }
}

/// The two sides of the last `=`, trimmed, if neither is then empty.
fn name_and_value(text: &str) -> Option<(&str, &str)> {
    let (name, value) = text.rsplit_once('=')?;
    Some((name.trim(), value.trim())).filter(|(name, value)| !name.is_empty() && !value.is_empty())
}
