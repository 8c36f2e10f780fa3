//! A campaign report as a table for a spreadsheet.

use super::Report;
use super::table::Cell;
use crate::layout::spreadsheet_text;

impl Report {
    /// The campaigns in their ranking, or the arms and what the ads added, in
    /// [flat](crate::ResultTable::flat) columns. There is none if this party has no campaign report.
    ///
    /// A name that a spreadsheet would take for a formula gets an apostrophe before it.
    pub fn to_csv(&self) -> Option<String> {
        let table = self.tables.first()?;
        let columns = table.flat();
        let mut csv = line(columns.iter().map(|column| spreadsheet_text(&column.name)));
        for &row in &table.ranking {
            csv += &line(columns.iter().map(|column| match &column.cells[row] {
                Cell::Text(text) => spreadsheet_text(text),
                other => other.to_string(),
            }));
        }
        Some(csv)
    }
}

fn line(cells: impl Iterator<Item = String>) -> String {
    Vec::from_iter(cells).join(",") + "\n"
}
