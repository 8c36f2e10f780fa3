//! The account of a table that a cluster has read.

use std::io;

use waterfall::cluster;

use super::{Failure, Found, Work};
use crate::Line;
use crate::load::faults;
use crate::load::finish::Merged;
use crate::load::summary::Loaded;
use crate::remark::{Remark, Tally};

/// The faults that only the cluster can place. Rows go by their numbers.
#[derive(Clone, Copy, Default)]
pub struct PlacedFaults {
    /// The row on which the total of [`Found::overflowing_column`] no longer fits.
    pub overflow: Option<u64>,
    /// If the terms refuse repeats: the first level that has one, the first row with that identifier,
    /// and the first that has it in another record.
    pub repeat: Option<(usize, u64, u64)>,
}

fn line_of(row: usize) -> Line {
    Line::numbered(row as u64)
}

impl Work<'_> {
    /// What [`load`](crate::load) gives for the same rows, except that the records hold no identifiers
    /// and no values, and serve only to be described. `readings` have passed [`Work::review`], and
    /// `found` is from all the later steps.
    ///
    /// # Errors
    /// If the table cannot be used, or rows have gone missing.
    pub fn conclude(
        &self,
        readings: &[&[u8]],
        found: Found,
        placed: PlacedFaults,
        description: &str,
    ) -> Result<Loaded, Failure> {
        let normalizer = self.settings.normalizer()?;
        let mut loader = self.open(&normalizer)?.loader;
        let reading = loader.absorb(readings)?.reading;
        let rows = reading.rows;
        let overflow = found.overflowing_column();
        let Found {
            grouped, totals, ..
        } = found;
        let campaigns = self.campaigns(&reading);
        let records = match (overflow, placed.repeat) {
            (Some(column), _) => {
                let row = placed.overflow.ok_or_else(lost_rows)?;
                Err(cluster::overflow(column, row as usize))
            }
            (_, Some((level, first, second))) => {
                Err(cluster::repeated(level, first as usize, second as usize))
            }
            _ => totals.describe(
                self.columns.role,
                self.settings.terms,
                &campaigns,
                reading.unlisted,
            ),
        };

        let describe = || -> Result<Loaded, Remark> {
            let mut warnings = loader.settle(&reading.account())?;
            warnings.extend(loader.judge_levels(rows)?);
            warnings.extend(loader.judge_events(rows, grouped.untimed)?);
            if let Some(fault) = totals.different_totals() {
                return Err(faults::different_totals(fault, self.columns, &line_of));
            }
            for place in 0..self.columns.values.len() {
                if let Some((count, first)) = totals.without_value(place) {
                    let first = line_of(first);
                    loader.count_without_value(place, Tally { count, first });
                }
            }
            let merged = Merged {
                rows,
                order_lines: totals.further_lines(),
                grouped,
                records,
                line_of: &line_of,
            };
            loader.describe(self.source, description.to_owned(), warnings, merged)
        };
        let mut loaded = describe().map_err(|fault| self.fault(fault))?;
        let done = loaded.records.preparation();
        if loaded.records.len() + done.rows_merged + done.rows_without_identifier != rows {
            return Err(lost_rows().into());
        }
        let warnings = loaded.warnings.into_iter();
        loaded.warnings = warnings
            .map(|warning| warning.in_source(self.source))
            .collect();
        Ok(loaded)
    }
}

fn lost_rows() -> io::Error {
    io::Error::other("the cluster's records do not account for the rows that it read")
}
