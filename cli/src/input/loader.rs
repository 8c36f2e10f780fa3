//! From a file's rows to a table, and from the table to records.

use std::path::Path;

use waterfall::identifier::Identifier;
use waterfall::{Error, InputError, Survey, Table};

use super::identifiers::LevelColumns;
use super::source::{self, Row, Wanted};
use super::values::{self, Pending, ValueColumn};
use super::{LevelProfile, Loaded, Remark, Settings};
use crate::columns::{Columns, Level};
use crate::output::counted;

/// One person rarely has so many emails, phones or ad ids.
const MANY_PARTNERS: usize = 20;
/// Of the identifiers that have, in one column.
const CROWDS_SHOWN: usize = 5;

pub(super) struct Loader<'a> {
    columns: &'a Columns,
    settings: &'a Settings<'a>,
    levels: Vec<LevelColumns<'a>>,
    values: Vec<ValueColumn<'a>>,
    /// The cells of the rows that are not in the table yet, row after row. A row waits here until
    /// some cell has settled what its decimal mark is.
    waiting: (Vec<Option<Identifier>>, Vec<Pending>),
    /// The values of the row that is being stored.
    resolved: Vec<i64>,
    table: Table,
    /// Of each row in the table, and then of each that waits.
    lines: Vec<u64>,
}

impl<'a> Loader<'a> {
    pub fn new(columns: &'a Columns, settings: &'a Settings<'a>) -> Self {
        let level = |level: &'a Level| LevelColumns::new(&level.parts, level.kind, settings);
        Self {
            columns,
            settings,
            levels: columns.levels.iter().map(level).collect(),
            values: (columns.value_names())
                .map(|name| ValueColumn::new(name, settings))
                .collect(),
            waiting: Default::default(),
            resolved: Vec::new(),
            table: Table::new(columns.role, settings.terms),
            lines: Vec::new(),
        }
    }

    pub fn load(mut self, path: &Path) -> Result<Loaded, Remark> {
        let names: Vec<&str> = self.columns.names().collect();
        let identifiers = names.len() - self.values.len();
        let required = if self.columns.may_lack_values {
            identifiers
        } else {
            names.len()
        };
        let (wanted, format) = (Wanted { names, required }, self.settings.format);
        let account = source::read(path, &wanted, format, &mut |row| self.read_row(row))?;

        let mut warnings = account.warnings;
        for column in &mut self.values {
            warnings.extend(column.settle(account.has_decimal_point)?);
        }
        self.store_waiting()?;
        if self.table.is_empty() {
            warnings.push(Remark::file("the file has no rows, so nothing can match"));
        }
        for column in self.levels.iter().flat_map(|level| &level.parts) {
            warnings.extend(column.judge(self.lines.len())?);
        }
        let mut absent = Vec::new();
        let named = self.columns.value_names().zip(&self.values);
        for ((name, column), &is_present) in named.zip(&account.present[identifiers..]) {
            match is_present {
                true => warnings.extend(column.warnings()),
                false => absent.push(name.to_owned()),
            }
        }
        let mut levels = Vec::new();
        for (index, (level, columns)) in self.columns.levels.iter().zip(&self.levels).enumerate() {
            let survey = self.table.survey(index, MANY_PARTNERS);
            warnings.extend(self.crowds(level, &survey));
            levels.push(LevelProfile {
                name: level.name.clone(),
                counts: columns.counts,
                repeated: survey.repeated,
            });
        }

        let prepared = (self.table.prepare()).and_then(|records| match self.settings.pad_to {
            Some(padded) => records.pad_to(padded as usize),
            None => Ok(records),
        });
        Ok(Loaded {
            records: prepared.map_err(|e| explain(&e, self.columns, &self.lines, self.settings))?,
            path: path.to_owned(),
            description: account.description,
            rows: self.lines.len(),
            levels,
            absent,
            warnings: warnings.iter().map(|remark| remark.about(path)).collect(),
        })
    }

    fn read_row(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        let mut wanted = 0;
        let mut next = || {
            wanted += 1;
            row.cell(wanted - 1)
        };
        for level in &mut self.levels {
            self.waiting.0.push(level.read(row.line, &mut next)?);
        }
        for column in &mut self.values {
            self.waiting.1.push(column.read(row.line, &next()?)?);
        }
        self.lines.push(row.line);
        match self.values.iter().all(ValueColumn::is_settled) {
            true => self.store_waiting(),
            false => Ok(()),
        }
    }

    fn store_waiting(&mut self) -> Result<(), Remark> {
        let mut pending = self.waiting.1.drain(..);
        for identifiers in self.waiting.0.chunks(self.levels.len()) {
            let line = self.lines[self.table.len()];
            self.resolved.clear();
            let mut read = self.values.iter_mut().zip(&mut pending);
            for source in &self.columns.values {
                let next = || {
                    read.next()
                        .map(|(column, pending)| column.resolve(line, pending))
                };
                self.resolved
                    .extend(source.constant.map(Ok).or_else(next).transpose()?);
            }
            (self.table.push(identifiers, &self.resolved))
                .map_err(|e| Remark::line(line, e.to_string()))?;
        }
        self.waiting.0.clear();
        Ok(())
    }

    fn crowds(&self, level: &Level, survey: &Survey) -> Vec<Remark> {
        let name = level.parts.join("+");
        let shown = survey.crowds.iter().take(CROWDS_SHOWN).map(|crowd| {
            let (rows, partners) = (crowd.rows, crowd.partners);
            let other = &self.columns.levels[crowd.partner_level].name;
            let text = format!(
                "this identifier is on {rows} rows, with {partners} different values of \"{other}\". \
                 If it is a placeholder or a shop's own, give it with --ignore"
            );
            Remark::cell(self.lines[crowd.first_row], &name, text)
        });
        let more = survey.crowds.len().saturating_sub(CROWDS_SHOWN);
        let rest = format!(
            "{} likewise with {MANY_PARTNERS} or more others",
            counted(more, "more identifier")
        );
        shown
            .chain((more > 0).then(|| Remark::file(rest).in_column(&name)))
            .collect()
    }
}

/// A fault that preparing found, with lines and names in place of indices.
fn explain(error: &Error, columns: &Columns, lines: &[u64], settings: &Settings<'_>) -> Remark {
    let sum = |column: usize| columns.values[column].name.as_str();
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
