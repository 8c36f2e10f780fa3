//! The flags that both parties must agree on.

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

use crate::columns::{Clip, Level};
use crate::payloads::ShareFlag;

#[derive(Parser)]
#[command(next_help_heading = "Terms")]
pub struct Terms {
    /// Read terms from a file that both parties can hold. Its keys are these flags' names
    #[arg(long, value_name = "FILE.toml")]
    pub terms: Option<PathBuf>,
    /// An identifier to match on; repeat in priority order, up to 16 times
    ///
    /// COLUMN is a header in any letter case, `#N` for the N-th, or a number from 1 with --no-header. `a+b` joins
    /// columns, and is missing if a part is. KIND is email, phone, maid, name or text. The first
    /// three are inferred from a single column's name; anything else is text unless told.
    #[arg(long, value_name = "COLUMN[:KIND]")]
    pub id: Vec<Level>,
    /// A column of the advertiser's to total over its matched rows; repeatable
    #[arg(long, value_name = "COLUMN")]
    pub sum: Vec<String>,
    /// Also total the advertiser's matched rows, as the sum named `rows`
    #[arg(long)]
    pub count: bool,
    /// A column of the publisher's to total, which only the publisher learns; repeatable
    #[arg(long, value_name = "COLUMN")]
    pub publisher_sum: Vec<String>,
    /// A column of the advertiser's to split into secret shares for each match; repeatable
    ///
    /// HOW says what a person with several rows has: sum (the default), first, last, min or max.
    #[arg(long, value_name = "COLUMN[:HOW]")]
    pub share: Vec<ShareFlag>,
    /// The same for a column of the publisher's
    #[arg(long, value_name = "COLUMN[:HOW]")]
    pub publisher_share: Vec<ShareFlag>,
    /// Also share the column `matched`, which is 1 for a real match and 0 for a dummy
    #[arg(long)]
    pub share_matched: bool,
    /// The folder for this party's shares
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Clamp each person's total in a summed column to ±BOUND; repeatable
    ///
    /// With differential privacy every sum needs a bound, and its noise grows with it. Choose one
    /// that few people pass. The peer learns it.
    #[arg(long, value_name = "COLUMN=BOUND")]
    pub clip: Vec<Clip>,
    /// Fixed-point digits of values; more digits round half to even
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u8).range(..=18))]
    pub decimals: u8,
    /// The privacy budget of all runs together. Smaller is more private, and noisier
    #[arg(
        long,
        value_name = "E",
        default_value_t = 1.0,
        allow_negative_numbers = true
    )]
    pub epsilon: f64,
    /// The chance that the privacy guarantee may fail
    #[arg(
        long,
        value_name = "D",
        default_value = "1e-7",
        allow_hyphen_values = true
    )]
    pub delta: f64,
    /// How many runs on the same people the budget must last
    #[arg(long, value_name = "K", default_value_t = 1)]
    pub runs: u32,
    /// How the privacy spent on a run's identifiers adds up
    #[arg(long, value_enum, default_value = "sequential")]
    pub accounting: Accounting,
    /// Add no noise to sums. A party with a sum can then find out who is in the other's table
    #[arg(long)]
    pub exact_sums: bool,
    /// Give exact counts and sums. Either party can then find out who is in the other's table
    #[arg(long, conflicts_with_all = ["epsilon", "delta", "runs", "accounting"])]
    pub no_dp: bool,
    /// What to do with an identifier that occurs twice in one file
    #[arg(long, value_enum, default_value = "merge")]
    pub duplicates: Duplicates,
    /// Whose normal forms to use for emails and phones [default: google]
    #[arg(long, value_enum)]
    pub rules: Option<Rules>,
    /// The region of this party's phone numbers that have no country code, such as US
    #[arg(long, value_name = "CC")]
    pub region: Option<String>,
    /// A value that stands for no one, such as a shop's own email; repeatable
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub ignore: Vec<String>,
    /// The PRF backend
    #[arg(long, value_enum, default_value = "dh")]
    pub prf: Prf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Accounting {
    /// Every identifier's count spends privacy, since one person can move them all
    Sequential,
    /// A run's counts spend privacy once. Not sound for people with several identifiers
    Paper,
}

impl From<Accounting> for waterfall::dp::Accounting {
    fn from(accounting: Accounting) -> Self {
        match accounting {
            Accounting::Sequential => Self::Sequential,
            Accounting::Paper => Self::Paper,
        }
    }
}

impl Terms {
    pub fn rules(&self) -> Rules {
        self.rules.unwrap_or(Rules::Google)
    }

    /// From flags alone, with no program's name before them.
    pub fn of(flags: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, clap::Error> {
        let flags = flags.into_iter().map(Into::into);
        Self::try_parse_from([String::new()].into_iter().chain(flags))
    }
}

/// A choice as it is typed.
pub fn word(choice: &impl ValueEnum) -> String {
    let value = choice.to_possible_value();
    value.map_or_else(String::new, |value| value.get_name().to_owned())
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Duplicates {
    /// Make one record of them, and add their values
    Merge,
    /// Stop
    Refuse,
    /// Leave them. A party can then learn whether a given person matched
    Keep,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Rules {
    Google,
    Uid2,
    Meta,
    Plain,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Prf {
    /// Diffie-Hellman in ristretto255. Up to 80 bytes for each row and identifier
    Dh,
    /// Garbled AES. Up to 330 kB for each row and identifier
    Gc,
}

impl From<Duplicates> for waterfall::Duplicates {
    fn from(policy: Duplicates) -> Self {
        match policy {
            Duplicates::Merge => Self::Merge,
            Duplicates::Refuse => Self::Refuse,
            Duplicates::Keep => Self::Keep,
        }
    }
}

impl From<Rules> for waterfall::identifier::Rules {
    fn from(rules: Rules) -> Self {
        match rules {
            Rules::Google => Self::Google,
            Rules::Uid2 => Self::Uid2,
            Rules::Meta => Self::Meta,
            Rules::Plain => Self::Plain,
        }
    }
}
