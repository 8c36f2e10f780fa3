//! The report for a terminal: a table with a waterfall chart beside it, and then what they mean.

mod campaigns;
mod columns;

use super::written::Written;
use super::{Report, ReportedPeriod, Spelling, spell_all};
use crate::layout::paragraph;
use columns::{figure_columns, marked_table};

impl Report {
    /// The report as lines of plain text. [`fit_to_width`](crate::fit_to_width) fits it to a screen.
    pub fn to_text(&self, spelling: Spelling) -> String {
        self.text_with(paragraph(spell_all(&self.guarantee, spelling)), spelling)
    }

    /// As [`Report::to_text`], with the guarantee in one line.
    pub fn to_brief_text(&self, spelling: Spelling) -> String {
        self.text_with(self.guarantee_in_one_line.spell(&spelling), spelling)
    }

    fn text_with(&self, guarantee: String, spelling: Spelling) -> String {
        let conclusion = self.experiment().map(|lift| lift.conclusion.clone());
        let period = self.period.as_ref().map(ReportedPeriod::in_words);
        let opening = [period, conclusion, self.unclear_figures()]
            .into_iter()
            .flatten();
        let mut notes = spell_all(&self.notes, spelling);
        notes.push(format!(
            "The parties exchanged {:.1} MB.",
            self.bytes as f64 / 1e6
        ));
        let causes = spell_all(&self.likely_causes, spelling);

        let mut parts = Vec::from_iter(opening.map(|sentences| paragraph([sentences])));
        parts.extend(self.tables.iter().map(|table| self.table_text(table)));
        parts.extend([self.matches_table(), paragraph(notes)]);
        parts.extend(causes.into_iter().map(|causes| paragraph([causes])));
        parts.push(guarantee);
        parts.join("\n\n")
    }

    fn matches_table(&self) -> String {
        let (names, cells): (_, Vec<_>) = self.matches_rows().into_iter().unzip();
        let heading = self.privacy.as_ref().map_or("exact", |_| "estimate");
        let mut group = figure_columns(heading, &cells, None);
        if let Some(truth) = &self.truth {
            let values = truth.matches_rows().into_iter().map(|(_, cell)| cell.value);
            group.push(("true answer".into(), values.collect()));
        }
        marked_table((String::new(), names), &[group], &self.steps())
    }

    /// A row for each step, and then one for each sum.
    fn matches_rows(&self) -> Vec<(String, Written)> {
        let mut rows = Vec::new();
        for step in self.steps() {
            let on = step.id.map_or("in all".into(), |id| format!("on {id}"));
            rows.push((format!("matched {on}"), Written::count(&step)));
        }
        for total in self.sums_of_matches() {
            let mut written = Written::plain(&total.figure);
            // An exact sum among noisy counts shows that it is exact by an interval of one point.
            let ends = total.figure.interval.map(|end| end.to_string());
            written.interval = self.privacy.is_some().then_some(ends);
            rows.push((format!("sum of {}", total.label), written));
        }
        rows
    }
}
