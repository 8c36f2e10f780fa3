//! From a CSV file to records.
//!
//! A misread would show only as a lower match rate, which nobody can debug. So a file either reads
//! as its author meant, or gives a message that names the place and the flag that settles it.
//! Messages never quote a cell.

mod amount;
mod identifiers;
mod layout;
mod remark;
mod rows;
mod text;
mod values;

use std::path::Path;

use waterfall::identifier::{Identifier, Normalizer};
use waterfall::{Error, InputError, Records, Table, Terms};

use crate::args::{self, Format};
use crate::columns::{Columns, Level, ROWS};
use crate::failure::Failure;
use crate::output::{self, counted};
pub use amount::{Mark, plain_amount};
use identifiers::IdentifierColumn;
use remark::{Remark, Tally};
use rows::Rows;
use values::{Pending, ValueColumn};

pub struct Settings<'a> {
    terms: &'a Terms,
    normalizer: Normalizer,
    rules_chosen: bool,
    decimals: u8,
    format: &'a Format,
    pad_to: Option<u32>,
}

pub struct Loaded {
    pub records: Records,
    pub summary: String,
    pub warnings: Vec<String>,
}

impl<'a> Settings<'a> {
    pub fn new(
        terms: &'a Terms,
        flags: &args::Terms,
        format: &'a Format,
        pad_to: Option<u32>,
    ) -> Result<Self, Failure> {
        let mut normalizer = Normalizer::new(flags.rules().into());
        if let Some(region) = &flags.region {
            normalizer = normalizer.with_region(region)?;
        }
        Ok(Self {
            terms,
            normalizer,
            rules_chosen: flags.rules.is_some(),
            decimals: flags.decimals,
            format,
            pad_to,
        })
    }
}

impl Loaded {
    pub fn tell(&self) {
        output::tell("read", &self.summary);
        self.warnings.iter().for_each(output::warn);
    }

    pub fn remarks(&self) -> Vec<String> {
        [&self.summary]
            .into_iter()
            .chain(&self.warnings)
            .cloned()
            .collect()
    }
}

pub fn load(path: &Path, columns: &Columns, settings: &Settings<'_>) -> Result<Loaded, Failure> {
    let loader = Loader::new(columns, settings);
    let (records, summary, warnings) =
        (loader.load(path)).map_err(|remark| Failure::Input(remark.about(path)))?;
    Ok(Loaded {
        records,
        summary: summary.about(path),
        warnings: warnings.iter().map(|remark| remark.about(path)).collect(),
    })
}

struct Loader<'a> {
    columns: &'a Columns,
    settings: &'a Settings<'a>,
    /// The parts of each level.
    levels: Vec<Vec<IdentifierColumn<'a>>>,
    values: Vec<ValueColumn<'a>>,
    /// Rows that wait for a later one to settle what their decimal mark is.
    waiting: Vec<(u64, Vec<Option<Identifier>>, Vec<Pending>)>,
    table: Table,
    /// Of each row in the table.
    lines: Vec<u64>,
}

impl<'a> Loader<'a> {
    fn new(columns: &'a Columns, settings: &'a Settings<'a>) -> Self {
        let parts = |level: &'a Level| {
            let column = |name: &'a String| IdentifierColumn::new(name, level.kind, settings);
            level.parts.iter().map(column).collect()
        };
        Self {
            columns,
            settings,
            levels: columns.levels.iter().map(parts).collect(),
            values: columns
                .sums
                .iter()
                .map(|name| ValueColumn::new(name, settings))
                .collect(),
            waiting: Vec::new(),
            table: Table::new(columns.role, settings.terms),
            lines: Vec::new(),
        }
    }

    /// The records, a summary, and warnings.
    fn load(mut self, path: &Path) -> Result<(Records, Remark, Vec<Remark>), Remark> {
        let names: Vec<&str> = self.columns.names().collect();
        let mut rows = Rows::open(path, &names, self.settings.format)?;
        while let Some(line) = rows.advance()? {
            self.read_row(line, &rows.cells()?)?;
            if self.values.iter().all(ValueColumn::is_settled) {
                self.store_waiting()?;
            }
        }
        let mut warnings = rows.warnings();
        for column in &mut self.values {
            warnings.extend(column.settle(rows.delimiter())?);
        }
        self.store_waiting()?;
        if self.table.is_empty() {
            warnings.push(Remark::file("the file has no rows, so nothing can match"));
        }
        for column in self.levels.iter().flatten() {
            warnings.extend(column.judge(self.lines.len())?);
        }
        warnings.extend(self.values.iter().flat_map(ValueColumn::warnings));

        let prepared = (self.table.prepare()).and_then(|records| match self.settings.pad_to {
            Some(padded) => records.pad_to(padded as usize),
            None => Ok(records),
        });
        let records =
            prepared.map_err(|e| explain(&e, self.columns, &self.lines, self.settings))?;
        let summary = summarize(self.lines.len(), &records);
        Ok((records, summary, warnings))
    }

    fn read_row(&mut self, line: u64, cells: &[impl AsRef<str>]) -> Result<(), Remark> {
        let mut cells = cells.iter().map(AsRef::as_ref);
        let mut identifiers = Vec::with_capacity(self.levels.len());
        for level in &mut self.levels {
            let parts = level.iter_mut().zip(&mut cells);
            let parts: Vec<Option<Identifier>> =
                parts.map(|(part, cell)| part.read(line, cell)).collect();
            identifiers.push(match parts[..] {
                [single] => single,
                _ => (parts.into_iter().collect::<Option<Vec<Identifier>>>())
                    .map(|parts| Identifier::composite(&parts)),
            });
        }
        let values = self.values.iter_mut().zip(cells);
        let values = values.map(|(column, cell)| column.read(line, cell));
        self.waiting
            .push((line, identifiers, values.collect::<Result<_, _>>()?));
        Ok(())
    }

    fn store_waiting(&mut self) -> Result<(), Remark> {
        for (line, identifiers, pending) in self.waiting.drain(..) {
            let values = self.values.iter_mut().zip(pending);
            let values = values.map(|(column, pending)| column.resolve(line, pending));
            let values = values.chain(self.columns.count.then_some(Ok(1)));
            let values: Vec<i64> = values.collect::<Result<_, _>>()?;
            (self.table.push(&identifiers, &values))
                .map_err(|e| Remark::line(line, e.to_string()))?;
            self.lines.push(line);
        }
        Ok(())
    }
}

/// A fault that preparing found, with lines and names in place of indices.
fn explain(error: &Error, columns: &Columns, lines: &[u64], settings: &Settings<'_>) -> Remark {
    let sum = |column: usize| columns.sums.get(column).map_or(ROWS, String::as_str);
    match *error {
        Error::Input(InputError::Repeated {
            level,
            first,
            second,
            ..
        }) => Remark::cell(
            lines[second],
            &columns.levels[level].parts.join("+"),
            format!(
                "the same identifier is on line {}. Use --duplicates merge to make one record of them",
                lines[first]
            ),
        ),
        Error::Input(InputError::Overflow { column, row, .. }) => Remark::cell(
            lines[row],
            sum(column),
            values::too_large("the total up to here", settings.decimals),
        ),
        Error::Input(InputError::NoRoomForNoise { column, .. }) => Remark::file(values::too_large(
            "the total with its noise",
            settings.decimals,
        ))
        .in_column(sum(column)),
        Error::Input(InputError::TooManyToPad {
            records, padded, ..
        }) => Remark::file(format!(
            "there are {records} records, more than --pad-to {padded}"
        )),
        _ => Remark::file(error.to_string()),
    }
}

fn summarize(rows: usize, records: &Records) -> Remark {
    let done = records.preparation();
    let mut text = format!(
        "{}, {}",
        counted(rows, "row"),
        counted(records.len(), "record")
    );
    for (count, noun, what) in [
        (done.rows_merged, "row", "merged into another"),
        (
            done.rows_without_identifier,
            "row",
            "left out with no identifier",
        ),
        (
            done.identifiers_shared,
            "identifier",
            "taken off a later record",
        ),
        (
            done.identifiers_displaced,
            "identifier",
            "dropped for another in a merge",
        ),
        (done.records_sharing, "record", "with a shared identifier"),
    ] {
        if count > 0 {
            text += &format!("; {} {what}", counted(count, noun));
        }
    }
    if records.padded_len() > records.len() {
        text += &format!("; padded to {}", records.padded_len());
    }
    Remark::file(text)
}
