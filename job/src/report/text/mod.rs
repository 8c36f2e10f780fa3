//! The report for a terminal: a table with a waterfall chart beside it, and then what they mean.

mod campaigns;
mod columns;

use super::guarantee::in_one_line;
use super::wording::Written;
use super::{Report, Spelling, Step, Truth, spell_all};
use crate::layout::{paragraph, room_after};
use columns::{figure_columns, marked_table};

const BAR_WIDTH: usize = 24;
/// With less room than this, there is no chart.
const LEAST_BAR_WIDTH: usize = 6;
const BAR_GAP: &str = "   ";

impl Report {
    /// The report as lines of plain text. [`fit_to_width`](crate::fit_to_width) fits it to a screen.
    pub fn to_text(&self, spelling: Spelling) -> String {
        self.text_with(paragraph(spell_all(&self.guarantee, spelling)), spelling)
    }

    /// As [`Report::to_text`], with the guarantee in one line.
    pub fn to_brief_text(&self, spelling: Spelling) -> String {
        let guarantee = in_one_line(&self.description.protocol, self.runs_left);
        self.text_with(guarantee.spell(&spelling), spelling)
    }

    fn text_with(&self, guarantee: String, spelling: Spelling) -> String {
        let conclusion = self.lift.as_ref().map(|lift| lift.conclusion());
        let opening = conclusion.into_iter().chain(self.unclear_figures());
        let mut notes = spell_all(&self.notes, spelling);
        notes.push(format!(
            "The parties exchanged {:.1} MB.",
            self.bytes as f64 / 1e6
        ));
        let causes = spell_all(&self.likely_causes, spelling);

        let mut parts = Vec::from_iter(opening.map(|sentences| paragraph([sentences])));
        parts.extend(self.campaign_text());
        parts.extend([self.matches_table(), paragraph(notes)]);
        parts.extend(causes.into_iter().map(|causes| paragraph([causes])));
        parts.push(guarantee);
        parts.join("\n\n")
    }

    /// It has a row for each step, and then one for each sum.
    fn matches_table(&self) -> String {
        let steps = self.steps();
        let sums = self.sums_of_matches();
        let mut names = Vec::new();
        let mut cells = Vec::new();
        for step in &steps {
            names.push(
                step.id
                    .map_or("matched in all".into(), |id| format!("matched on {id}")),
            );
            cells.push(Some(Written::count(step)));
        }
        for total in sums {
            names.push(format!("sum of {}", total.label()));
            let mut written = Written::plain(&total.measured());
            // An exact sum among noisy counts shows that it is exact by an interval of one point.
            written.interval = self
                .privacy
                .as_ref()
                .map(|_| total.interval.map(|end| end.to_string()));
            cells.push(Some(written));
        }
        let heading = self.privacy.as_ref().map_or("exact", |_| "estimate");
        let mut group = figure_columns(heading, &cells);
        let truth = self.truth.iter();
        group.extend(truth.map(|truth| ("true answer".into(), true_values(truth, sums.len()))));

        let rows = names.len();
        marked_table((String::new(), names), &[group], |lines| {
            // A table that had to be broken up leaves no place for a chart.
            if lines.len() == 1 + rows {
                add_bars(&mut lines[1..], &steps);
            }
        })
    }
}

fn true_values(truth: &Truth, sums: usize) -> Vec<String> {
    let all: usize = truth.levels.iter().sum();
    let counts = truth.levels.iter().chain([&all]).map(usize::to_string);
    counts
        .chain(truth.sums.iter().take(sums).map(|sum| sum.to_string()))
        .collect()
}

fn add_bars(lines: &mut [String], steps: &[Step<'_>]) {
    // A thin bar can stand just after the end of the scale.
    let room = lines.first().map_or(0, |line| room_after(line));
    let width = room.saturating_sub(BAR_GAP.len() + 1).min(BAR_WIDTH);
    if width < LEAST_BAR_WIDTH {
        return;
    }
    let ends = steps.iter().map(|step| step.start + step.count.estimate);
    let scale = width as f64 / ends.fold(1.0, f64::max);
    for (line, step) in lines.iter_mut().zip(steps) {
        *line += &format!("{BAR_GAP}{}", bar(step, scale));
    }
}

/// An estimate that may be all noise has no bar.
fn bar(step: &Step<'_>, scale: f64) -> String {
    if step.count.is_unclear() {
        return String::new();
    }
    let start = (step.start * scale).round() as usize;
    let end = ((step.start + step.count.estimate) * scale).round() as usize;
    let length = end.saturating_sub(start);
    let is_thin = length == 0 && step.count.estimate > 0.0;
    " ".repeat(start) + &"█".repeat(length) + if is_thin { "▏" } else { "" }
}
