//! The figures that the noise swamps, which a reader must hear of before seeing them.

use waterfall_phrase::counted;

use super::Report;
use super::figures::Measured;
use super::table::Cell;

impl Report {
    /// The opening of a result, if any of its figures cannot be told from zero.
    pub(super) fn unclear_figures(&self) -> Option<String> {
        let mut figures = self.unclear_in_campaign_report();
        if self.total.is_unclear() {
            figures.push("the number of people who matched".into());
        } else {
            let levels = self.levels.iter().filter(|level| level.count.is_unclear());
            figures.extend(levels.map(|level| format!("the matches on {}", level.id)));
        }
        let sums = self.sums_of_matches().iter();
        let sums = sums.filter(|sum| sum.figure.is_unclear());
        figures.extend(sums.map(|sum| format!("the sum of {}", sum.label)));

        let last = figures.pop()?;
        let list = if figures.is_empty() {
            last
        } else {
            format!("{} and {last}", figures.join(", "))
        };
        // Without privacy, only what the ads added has an interval, which comes from sampling.
        let reason = match self.privacy {
            Some(_) => {
                "Such a figure may be all noise, which can even make it negative. The noise is the \
                 same for tables of any size."
            }
            None => "Such a figure may be chance.",
        };
        let list = list.strip_prefix("the").unwrap_or(&list);
        Some(format!("The{list} cannot be told from zero. {reason}"))
    }

    fn unclear_in_campaign_report(&self) -> Vec<String> {
        let mut figures = Vec::new();
        for table in &self.tables {
            let whole = table.experiment.as_ref().map_or("total", |_| "added");
            for (column, _) in table.headlines().filter(|(_, figure)| figure.is_unclear()) {
                figures.push(format!("the {whole} {}", column.label));
            }
            let is_marked = |&&row: &&usize| {
                let cells = table.columns.iter().map(|column| &column.cells[row]);
                cells.filter_map(Cell::figure).any(Measured::is_unclear)
            };
            let marked = table.ranking.iter().filter(is_marked).count();
            if marked > 0 && table.experiment.is_none() {
                let rows = counted(marked, &table.columns[0].label);
                figures.push(format!("the marked figures of {rows}"));
            }
        }
        figures
    }
}
