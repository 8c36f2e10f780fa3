//! Share files: a CSV of unsigned integers, and beside it JSON that says what they are. Every later
//! version must read these.

mod open;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha256};
use waterfall::{Level, Outcome, Role, Shares};
use zeroize::Zeroizing;

use crate::agreement::Agreement;
use crate::{Error, files};
pub use open::OpenedShares;

const FORMAT: &str = "waterfall-shares";
const VERSION: u64 = 1;
/// The digits of 2^64, and a comma.
const CELL_BYTES: usize = 21;

#[derive(Serialize, Deserialize)]
struct Description {
    format: String,
    version: u64,
    run: String,
    role: String,
    decimals: u8,
    columns: Vec<String>,
    /// The rows that matched on each identifier, in order.
    levels: Vec<usize>,
    /// Of the cells, row after row, each as eight little-endian bytes.
    sha256: String,
}

/// The CSV file and the JSON file.
pub fn paths(folder: &Path, role: Role) -> [PathBuf; 2] {
    ["csv", "json"].map(|extension| folder.join(format!("{role}.{extension}")))
}

pub fn write(
    [table, beside]: &[PathBuf; 2],
    role: Role,
    agreement: &Agreement,
    outcome: &Outcome,
    shares: &Shares,
) -> Result<(), Error> {
    let cannot =
        |error: io::Error| Error::internal(format!("cannot write {}: {error}", table.display()));
    let shared = agreement.payloads.shares.iter();
    let columns: Vec<String> = shared.map(|share| share.source.name.clone()).collect();
    let mut hash = Sha256::new();
    let text = as_csv(&columns, shares, &mut hash).map_err(cannot)?;
    let description = Description {
        format: FORMAT.into(),
        version: VERSION,
        run: hex::encode(shares.run),
        role: role.to_string(),
        decimals: agreement.terms.decimals(),
        columns,
        levels: rows_of_each_identifier(agreement, outcome),
        sha256: hex::encode(hash.finalize()),
    };
    let description = format!("{:#}\n", json!(description));
    files::replace_privately(&[(table, &text), (beside, description.as_bytes())]).map_err(cannot)
}

/// Also adds each cell to `hash`.
fn as_csv(
    columns: &[String],
    shares: &Shares,
    hash: &mut Sha256,
) -> io::Result<Zeroizing<Vec<u8>>> {
    let mut header = csv::Writer::from_writer(Vec::new());
    header.write_record(columns)?;
    let mut text = Zeroizing::new(header.into_inner().map_err(|error| error.into_error())?);
    text.reserve(shares.rows() * columns.len() * CELL_BYTES);
    for row in 0..shares.rows() {
        for (number, column) in (1..).zip(&shares.columns) {
            let end = if number == columns.len() { '\n' } else { ',' };
            write!(text, "{}{end}", column[row])?;
            hash.update(column[row].to_le_bytes());
        }
    }
    Ok(text)
}

fn rows_of_each_identifier(agreement: &Agreement, outcome: &Outcome) -> Vec<usize> {
    // With repeats kept, the two sides' counts can differ, and only one side has shares.
    let advertiser_shares = !agreement.protocol.shares(Role::Advertiser).is_empty();
    let rows = |level: &Level| {
        if advertiser_shares {
            level.matched
        } else {
            level.publisher_matched
        }
    };
    let identifiers = agreement.levels_by_identifier();
    Vec::from_iter(identifiers.map(|(_, levels)| outcome.levels[levels].iter().map(rows).sum()))
}
