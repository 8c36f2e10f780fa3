//! The account of a table that a cluster has read.

use std::io;

use waterfall::cluster::PlacedFaults;

use super::{Failure, Found, Work, line_of};
use crate::load::finish::Merged;
use crate::load::summary::Loaded;
use crate::source::Account;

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
        let mut loader = self.open()?.loader;
        let reading = loader.absorb(readings)?.reading;
        if found.overflowing_column().is_some() && placed.overflow.is_none() {
            return Err(lost_rows().into());
        }
        let (role, terms) = (self.columns.role, self.settings.terms);
        let campaigns = self.campaigns(&reading);
        let merged = Merged {
            grouped: found.grouped,
            records: (found.totals).describe(role, terms, &campaigns, reading.unlisted, placed),
            line_of: Box::new(line_of),
        };
        let rows = reading.rows;
        let account = Account {
            description: description.to_owned(),
            ..reading.account()
        };
        let finished = loader.finish(self.source, account, rows, |_| merged);
        let mut loaded = finished.map_err(|fault| self.fault(fault))?;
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
