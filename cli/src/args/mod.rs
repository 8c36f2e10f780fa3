//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};
use encoding_rs::Encoding;

use crate::columns::{Level, Mapping};
use crate::input::Mark;

/// Private ad measurement: match two tables of people, and learn only counts and sums
#[derive(Parser)]
#[command(
    name = "waterfall",
    version,
    after_help = "Exit status: 0 done, 1 internal error, 2 usage, 3 bad input, 4 the peer or the network."
)]
pub enum Command {
    /// Run the protocol on made-up data, and show the true answer beside its result
    Demo(Demo),
    /// Run both parties on this machine, through the real protocol
    #[command(after_help = "Example:\n  waterfall run visitors.csv orders.csv \
                            --id email --id phone --sum amount --no-dp")]
    Run(Box<Run>),
}

#[derive(Args)]
pub struct Demo {
    /// People in the publisher's table
    #[arg(long, default_value_t = 20_000, value_parser = clap::value_parser!(u32).range(..=10_000_000))]
    pub rows: u32,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Run {
    /// The publisher's CSV file
    pub publisher: PathBuf,
    /// The advertiser's CSV file
    pub advertiser: PathBuf,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub terms: Terms,
    #[command(flatten)]
    pub format: Format,
    /// The publisher's file calls a column of the terms something else; repeatable
    #[arg(long, value_name = "NAME=COLUMN")]
    pub publisher_column: Vec<Mapping>,
    /// The advertiser's file calls a column of the terms something else; repeatable
    #[arg(long, value_name = "NAME=COLUMN")]
    pub advertiser_column: Vec<Mapping>,
}

#[derive(Args)]
#[command(next_help_heading = "Terms")]
pub struct Terms {
    /// An identifier to match on; repeat in priority order, up to 16 times
    ///
    /// COLUMN is a header in any letter case, or a number from 1 with --no-header. `a+b` joins
    /// columns, and is missing if a part is. KIND is email, phone, maid, name or text. The first
    /// three are inferred from a single column's name; anything else is text unless told.
    #[arg(long, required = true, value_name = "COLUMN[:KIND]")]
    pub id: Vec<Level>,
    /// A column of the advertiser's to total over its matched rows; repeatable
    #[arg(long, value_name = "COLUMN")]
    pub sum: Vec<String>,
    /// Also total the advertiser's matched rows, as the sum named `rows`
    #[arg(long)]
    pub count: bool,
    /// Fixed-point digits of values; more digits round half to even
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u8).range(..=18))]
    pub decimals: u8,
    /// Give exact counts and sums, without differential privacy. Required
    #[arg(long)]
    pub no_dp: bool,
    /// What to do with an identifier that occurs twice in one file
    #[arg(long, value_enum, default_value = "merge")]
    pub duplicates: Duplicates,
    /// Whose normal forms to use for emails and phones [default: google]
    #[arg(long, value_enum)]
    pub rules: Option<Rules>,
    /// The PRF backend
    #[arg(long, value_enum, default_value = "dh")]
    pub prf: Prf,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the files")]
pub struct Format {
    /// The files have no header row, and columns are numbers from 1
    #[arg(long)]
    pub no_header: bool,
    /// The region of phone numbers that have no country code, such as US
    #[arg(long, value_name = "CC")]
    pub region: Option<String>,
    /// The character between cells, or `tab` [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    pub delimiter: Option<u8>,
    /// The code page of text that is not Unicode, such as windows-1252
    #[arg(long, value_name = "NAME", value_parser = code_page)]
    pub encoding: Option<&'static Encoding>,
    /// What separates the whole part of a value from its fraction [default: detected]
    #[arg(long, value_enum)]
    pub decimal_mark: Option<Mark>,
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
    /// Diffie-Hellman in ristretto255
    Dh,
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

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        [byte] if !b"\"\r\n".contains(byte) => Ok(*byte),
        _ => Err("give one ASCII character, or `tab`"),
    }
}

fn code_page(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| encoding.is_ascii_compatible())
        .ok_or("give a code page such as windows-1252 or shift_jis; UTF-16 is detected")
}
