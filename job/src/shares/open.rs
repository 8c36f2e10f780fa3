//! Adding the two parties' files of shares.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;

use serde_json::Value;
use sha2::{Digest, Sha256};
use waterfall::Role;
use zeroize::Zeroizing;

use super::{Description, FORMAT, VERSION, paths};
use crate::layout::spreadsheet_text;
use crate::{Amount, Error, files};

const MAX_DESCRIPTION_BYTES: u64 = 1 << 20;

/// Both parties' shares of one run, added together. They show each match's values and which rows
/// are dummies, so differential privacy does not cover them.
pub struct OpenedShares(Half);

/// One party's file.
struct Half {
    description: Description,
    /// Row after row.
    cells: Zeroizing<Vec<u64>>,
}

impl OpenedShares {
    /// Reads and adds two CSV files of shares. A folder stands for the file that it has for that party.
    ///
    /// # Errors
    /// If a file is damaged, or the two are not the two halves of one run.
    pub fn read(publisher: &Path, advertiser: &Path) -> Result<Self, Error> {
        let read_half = |path: &Path, role: Role| {
            if path.is_dir() {
                read(&paths(path, role)[0])
            } else {
                read(path)
            }
        };
        let mut total = read_half(publisher, Role::Publisher)?;
        let other = read_half(advertiser, Role::Advertiser)?;
        if let Some(why) = mismatch(&total.description, &other.description) {
            return Err(Error::input(format!(
                "these shares do not belong together: {why}"
            )));
        }
        for (cell, &share) in total.cells.iter_mut().zip(other.cells.iter()) {
            *cell = cell.wrapping_add(share);
        }
        Ok(Self(total))
    }

    /// Writes the columns' names, and then a row of values for each match. A name that a spreadsheet
    /// would take for a formula gets an apostrophe before it.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let Description {
            columns, decimals, ..
        } = &self.0.description;
        let value = |&cell: &u64| Amount::new((cell as i64).into(), *decimals).to_string();
        let header: Vec<String> = columns.iter().map(|name| spreadsheet_text(name)).collect();
        writeln!(out, "{}", header.join(","))?;
        let mut out = csv::Writer::from_writer(out);
        for row in self.0.cells.chunks(columns.len()) {
            out.write_record(row.iter().map(value))?;
        }
        out.flush()
    }
}

impl fmt::Debug for OpenedShares {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OpenedShares").finish_non_exhaustive()
    }
}

fn mismatch(first: &Description, second: &Description) -> Option<&'static str> {
    if first.run != second.run {
        Some("they are from different runs")
    } else if first.role == second.role {
        Some("both are the same party's")
    } else if first.decimals != second.decimals
        || first.columns != second.columns
        || first.levels != second.levels
    {
        Some("their descriptions differ")
    } else {
        None
    }
}

fn read(path: &Path) -> Result<Half, Error> {
    let beside = path.with_extension("json");
    let description =
        describe(&beside).map_err(|why| Error::input(format!("{}: {why}", beside.display())))?;
    let unusable = |why: &dyn Display| Error::input(format!("{}: {why}", path.display()));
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
    let mut cells = Zeroizing::new(Vec::new());
    let mut hash = Sha256::new();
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
    Ok(Half { description, cells })
}

fn describe(path: &Path) -> Result<Description, String> {
    let text = files::read_text(path, MAX_DESCRIPTION_BYTES)
        .map_err(|error| format!("it must be beside the shares: {error}"))?;
    let json: Value = serde_json::from_str(&text).unwrap_or_default();
    if json["version"].as_u64() > Some(VERSION) {
        return Err("its format is that of a later version of this program".into());
    }
    let description = serde_json::from_value(json).ok();
    (description.filter(|d: &Description| d.format == FORMAT && !d.columns.is_empty()))
        .ok_or("it is damaged, or does not describe shares".into())
}
