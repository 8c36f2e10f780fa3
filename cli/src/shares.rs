//! Share files: a CSV of unsigned integers, and beside it JSON that says what they are. Every later
//! version must read these.

use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use waterfall::{Outcome, Role, Shares};
use zeroize::Zeroizing;

use crate::agreement::Agreement;
use crate::failure::Failure;
use crate::files;
use crate::output::{self, decimal};

const FORMAT: &str = "waterfall-shares";
const VERSION: u64 = 1;
const MAX_DESCRIPTION_BYTES: u64 = 1 << 20;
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
    /// The rows of each level, in order.
    levels: Vec<usize>,
    /// Of the cells, row after row, each as eight little-endian bytes.
    sha256: String,
}

/// The CSV file and the JSON file.
pub fn paths(folder: &Path, role: Role) -> [PathBuf; 2] {
    ["csv", "json"].map(|extension| folder.join(format!("{role}.{extension}")))
}

pub fn write(
    folder: &Path,
    role: Role,
    agreement: &Agreement,
    outcome: &Outcome,
    shares: &Shares,
) -> Result<(), Failure> {
    let [table, beside] = paths(folder, role);
    let cannot = |error: &dyn Display| {
        Failure::Internal(format!("cannot write {}: {error}", table.display()))
    };
    let columns: Vec<String> = agreement
        .payloads
        .shares
        .iter()
        .map(|share| share.source.name.clone())
        .collect();
    let mut header = csv::Writer::from_writer(Vec::new());
    header
        .write_record(&columns)
        .map_err(|error| cannot(&error))?;
    let mut text = Zeroizing::new(header.into_inner().map_err(|error| cannot(&error))?);
    text.reserve(shares.rows() * columns.len() * CELL_BYTES);
    let mut hash = Sha256::new();
    for row in 0..shares.rows() {
        for (index, column) in (1..).zip(&shares.columns) {
            let end = if index == columns.len() { '\n' } else { ',' };
            write!(text, "{}{end}", column[row]).map_err(|error| cannot(&error))?;
            hash.update(column[row].to_le_bytes());
        }
    }
    // With repeats kept, the two sides' counts can differ, and only one side has shares.
    let is_publishers = agreement
        .payloads
        .shares_of(Role::Advertiser)
        .next()
        .is_none();
    let description = Description {
        format: FORMAT.into(),
        version: VERSION,
        run: hex::encode(shares.run),
        role: role.to_string(),
        decimals: agreement.decimals,
        columns,
        levels: (outcome.levels.iter().map(|l| {
            if is_publishers {
                l.publisher_matched
            } else {
                l.matched
            }
        }))
        .collect(),
        sha256: hex::encode(hash.finalize()),
    };
    let description = format!("{:#}\n", json!(description));
    (files::replace_privately(&[(&table, &text), (&beside, description.as_bytes())]))
        .map_err(|error| cannot(&error))?;
    output::tell(
        "shares",
        format_args!(
            "{}, {}",
            table.display(),
            output::counted(shares.rows(), "row")
        ),
    );
    Ok(())
}

/// `waterfall combine`. A folder stands for the file that it has for that party.
pub fn combine(publisher: &Path, advertiser: &Path) -> Result<(), Failure> {
    let [first, second] = [(publisher, Role::Publisher), (advertiser, Role::Advertiser)].map(
        |(path, role)| match path.is_dir() {
            true => read(&paths(path, role)[0]),
            false => read(path),
        },
    );
    let ((ours, our_cells), (theirs, their_cells)) = (first?, second?);
    let refuse = |why: &str| {
        Err(Failure::Input(format!(
            "these shares do not belong together: {why}"
        )))
    };
    if ours.run != theirs.run {
        return refuse("they are from different runs");
    } else if ours.role == theirs.role {
        return refuse("both are the same party's");
    } else if (ours.decimals, &ours.columns, &ours.levels)
        != (theirs.decimals, &theirs.columns, &theirs.levels)
    {
        return refuse("their descriptions differ");
    }
    output::warn(
        "opened shares show each match's values, and which rows are dummies. Differential privacy does not cover them",
    );
    let cannot =
        |error: &dyn Display| Failure::Internal(format!("cannot write the result: {error}"));
    let mut out = csv::Writer::from_writer(std::io::stdout().lock());
    out.write_record(&ours.columns)
        .map_err(|error| cannot(&error))?;
    for (a, b) in our_cells
        .chunks(ours.columns.len())
        .zip(their_cells.chunks(ours.columns.len()))
    {
        let values = a
            .iter()
            .zip(b)
            .map(|(a, b)| decimal((a.wrapping_add(*b) as i64).into(), ours.decimals));
        out.write_record(values).map_err(|error| cannot(&error))?;
    }
    out.flush().map_err(|error| cannot(&error))
}

/// The description, and the cells row after row.
fn read(path: &Path) -> Result<(Description, Zeroizing<Vec<u64>>), Failure> {
    let beside = path.with_extension("json");
    let description =
        describe(&beside).map_err(|why| Failure::Input(format!("{}: {why}", beside.display())))?;
    let unusable = |why: &dyn Display| Failure::Input(format!("{}: {why}", path.display()));
    let reader = csv::ReaderBuilder::new()
        .trim(csv::Trim::All)
        .from_path(path);
    let mut reader = reader.map_err(|error| unusable(&error))?;
    if !reader
        .headers()
        .is_ok_and(|header| *header == description.columns)
    {
        return Err(unusable(&format_args!(
            "its header is not that of {}",
            beside.display()
        )));
    }
    let (mut cells, mut hash) = (Zeroizing::new(Vec::new()), Sha256::new());
    for (line, row) in (2..).zip(reader.records()) {
        let invalid = || {
            unusable(&format_args!(
                "line {line} is not a row of shares. A spreadsheet rounds them, so copy the file as it is"
            ))
        };
        for cell in &row.map_err(|_| invalid())? {
            let share: u64 = cell.parse().map_err(|_| invalid())?;
            hash.update(share.to_le_bytes());
            cells.push(share);
        }
    }
    let rows =
        (description.levels.iter()).fold(0, |rows: usize, &level| rows.saturating_add(level));
    if hex::encode(hash.finalize()) != description.sha256
        || cells.len() / description.columns.len() != rows
    {
        return Err(unusable(&format_args!(
            "it has been changed or cut short, or {} is another run's",
            beside.display()
        )));
    }
    Ok((description, cells))
}

fn describe(path: &Path) -> Result<Description, String> {
    let text = files::read_text(path, MAX_DESCRIPTION_BYTES)
        .map_err(|e| format!("it must be beside the shares: {e}"))?;
    let json: Value = serde_json::from_str(&text).unwrap_or_default();
    if json["version"].as_u64() > Some(VERSION) {
        return Err("its format is that of a later version of this program".into());
    }
    let description = serde_json::from_value(json).ok();
    (description.filter(|d: &Description| d.format == FORMAT && !d.columns.is_empty()))
        .ok_or("it is damaged, or does not describe shares".into())
}
