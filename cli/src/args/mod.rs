//! The commands and their flags.

mod terms;

use std::path::PathBuf;

use clap::{Args, Parser};
use encoding_rs::Encoding;

use crate::columns::Mapping;
use crate::input::Mark;
pub use terms::{Duplicates, Prf, Rules, Terms, word};

/// Private ad measurement: match two tables of people, and learn only counts and sums
#[derive(Parser)]
#[command(
    name = "waterfall",
    version,
    after_help = "Exit status: 0 done, 1 internal error, 2 usage, 3 bad input, 4 the peer or the network, \
                  5 privacy budget spent."
)]
pub enum Command {
    /// Run the protocol on made-up data, and show the true answer beside its result
    Demo(Demo),
    /// Run both parties on this machine, through the real protocol
    #[command(after_help = "Example:\n  waterfall run visitors.csv orders.csv \
                            --id email --id phone --sum amount --clip amount=500")]
    Run(Box<Run>),
    /// Show what differential privacy costs under some terms, and the error to expect
    #[command(
        after_help = "Example:\n  waterfall plan --levels 3 --sum amount --clip amount=500 --runs 12"
    )]
    Plan(Box<Plan>),
}

#[derive(Args)]
pub struct Demo {
    /// People in the publisher's table
    #[arg(long, default_value_t = 20_000, value_parser = clap::value_parser!(u32).range(..=10_000_000))]
    pub rows: u32,
    /// Give exact counts and sums
    #[arg(long)]
    pub no_dp: bool,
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
    #[command(flatten)]
    pub own: Own,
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
pub struct Plan {
    /// The number of identifiers, in place of --id
    #[arg(long, value_name = "M", value_parser = clap::value_parser!(u8).range(1..=16))]
    pub levels: Option<u8>,
    /// Print the plan as one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub terms: Terms,
}

/// What each party decides for itself.
#[derive(Args)]
pub struct Own {
    /// Count this run against --runs in FILE, and stop once they are spent
    #[arg(long, value_name = "FILE")]
    pub ledger: Option<PathBuf>,
    /// Hide the number of records, by padding them to N
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1 << 30))]
    pub pad_to: Option<u32>,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the files")]
pub struct Format {
    /// The files have no header row, and columns are numbers from 1
    #[arg(long)]
    pub no_header: bool,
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
