//! After the last row: the verdict on each column, the records, and the account of both.

use waterfall::{DifferentTotals, Records, Table};

use super::grouped::Grouped;
use super::loader::Loader;
use super::summary::Loaded;
use super::{crowds, faults};
use crate::Line;
use crate::remark::{Remark, Tally};
use crate::source::Account;

/// What became of a table's rows.
pub(super) struct Merged<'a> {
    pub rows: usize,
    pub order_lines: usize,
    pub grouped: Grouped,
    pub records: Result<Records, waterfall::Error>,
    /// The line of a row that the records or their error name.
    pub line_of: &'a dyn Fn(usize) -> Line,
}

impl Loader<'_> {
    pub fn finish(mut self, source: &str, account: Account) -> Result<Loaded, Remark> {
        let mut warnings = self.settle(&account)?;
        self.store_waiting()?;
        let lines = std::mem::take(&mut self.lines);
        let line_of = |row: usize| lines[row];
        let untimed = self
            .events
            .as_mut()
            .map(|events| events.take_untimed().count());
        warnings.extend(self.judge_levels(lines.len())?);
        warnings.extend(self.judge_events(lines.len(), untimed.unwrap_or_default())?);
        let order_lines = self
            .join_orders(&lines)
            .map_err(|fault| faults::different_totals(fault, self.columns, &line_of))?;

        let grouped = self.group(&lines);
        let empty = Table::new(self.columns.role, self.settings.terms);
        let merged = Merged {
            rows: lines.len(),
            order_lines,
            grouped,
            records: std::mem::replace(&mut self.table, empty).prepare(),
            line_of: &line_of,
        };
        self.describe(source, account.description, warnings, merged)
    }

    /// Decides what no cell has, so that the rows that wait can be stored.
    pub fn settle(&mut self, account: &Account) -> Result<Vec<Remark>, Remark> {
        let mut warnings = account.warnings.clone();
        for value in &mut self.values {
            warnings.extend(value.column.settle(account)?);
        }
        for level in &mut self.levels {
            level.release_held_rows()?;
        }
        if let Some(events) = &self.events {
            events.settle()?;
        }
        Ok(warnings)
    }

    pub fn judge_levels(&self, rows: usize) -> Result<Vec<Remark>, Remark> {
        let mut warnings = Vec::from_iter((rows == 0).then(|| self.filters.nothing_left()));
        for level in &self.levels {
            warnings.extend(level.judge(self.settings, &self.regions)?);
        }
        Ok(warnings)
    }

    /// `untimed` is as in [`Grouped`].
    pub fn judge_events(&self, rows: usize, untimed: Tally) -> Result<Vec<Remark>, Remark> {
        let events = self.events.as_ref();
        events.map_or(Ok(Vec::new()), |events| events.judge(rows, untimed))
    }

    /// An order with no total on any line is counted as an empty cell is.
    pub fn count_without_value(&mut self, place: usize, orders: Tally) {
        for value in self.values.iter_mut().filter(|value| value.place == place) {
            value.column.count_empty(orders);
        }
    }

    /// Adds the remaining warnings to those of the steps above.
    pub fn describe(
        self,
        source: &str,
        description: String,
        mut warnings: Vec<Remark>,
        merged: Merged<'_>,
    ) -> Result<Loaded, Remark> {
        let Merged {
            grouped, line_of, ..
        } = merged;
        let padded = |records: Records| match self.settings.pad_to {
            Some(padded) => records.pad_to(padded as usize),
            None => Ok(records),
        };
        let records = merged.records.and_then(padded);
        let records = records
            .map_err(|error| faults::explain(&error, self.columns, line_of, self.settings))?;

        let mut absent = Vec::new();
        for value in &self.values {
            match value.field {
                Some(_) => warnings.extend(value.column.warnings()),
                None => absent.push(self.columns.values[value.place].name.clone()),
            }
        }
        warnings.extend(self.order_checks.warnings(&grouped.repeats));
        let mut levels = Vec::new();
        for (index, level) in self.levels.iter().enumerate() {
            match grouped.crowds.get(&index) {
                Some(crowds) => warnings.extend(crowds.warnings(index, self.columns)),
                None => warnings.extend(level.about_impersonal_addresses(index, &grouped)),
            }
            levels.push(level.profile(grouped.repeated.get(&index).copied().unwrap_or(0)));
        }
        for (index, (spec, profile)) in self.columns.levels.iter().zip(&mut levels).enumerate() {
            let dropped = records.dropped(index);
            let places = self.settings.terms.per_person(index, self.columns.role);
            profile.dropped = dropped.identifiers;
            warnings.extend(crowds::about_dropped(spec, dropped, places, line_of));
        }
        Ok(Loaded {
            records,
            source: source.to_owned(),
            description,
            rows: merged.rows,
            rows_filtered_out: self.filters.left_out(),
            order_lines: merged.order_lines,
            levels,
            absent,
            lacked: self.lacked,
            warnings,
        })
    }

    /// Returns how many rows are further lines of an order.
    fn join_orders(&mut self, lines: &[Line]) -> Result<usize, DifferentTotals> {
        let Some(orders) = self.orders.take() else {
            return Ok(0);
        };
        let joined = self.table.join_orders(&orders.lines)?;
        for &(row, place) in &joined.without_value {
            self.count_without_value(place, Tally::one(lines[row]));
        }
        Ok(joined.further_lines)
    }

    /// Compares the rows before they are merged.
    fn group(&mut self, lines: &[Line]) -> Grouped {
        let mut grouped = Grouped::default();
        for (list, mut order_lines) in self.order_checks.take_order_lines() {
            grouped.add_order_lines(list, &mut order_lines, |row| lines[row as usize]);
        }
        for (index, level) in self.levels.iter_mut().enumerate() {
            let fewest = crowds::fewest_partners(index, self.columns, self.settings.terms);
            let survey = self.table.survey_by_level(index, &fewest);
            grouped.repeated.insert(index, survey.repeated);
            for crowd in &survey.crowds {
                grouped.add_crowd(index, crowd, lines[crowd.first_row]);
            }
            for (column, _, rows) in level.take_impersonal() {
                grouped.add_impersonal(index, column, rows);
            }
        }
        grouped
    }
}
