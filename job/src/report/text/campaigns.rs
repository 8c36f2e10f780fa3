//! A campaign report for a terminal.

use super::columns::{figure_columns, marked_table, true_column};
use crate::layout::paragraph;
use crate::report::wording::{HOW_LIFT_ADDS_UP, Written};
use crate::report::{Attribution, Campaign, Comparison, Experiment, Outcomes, Report};

impl Report {
    /// The parts that come before the matches. There are none without a campaign report.
    pub(super) fn campaign_text(&self) -> Vec<String> {
        let mut parts = Vec::from_iter(
            self.attribution
                .as_ref()
                .map(|all| self.campaign_table(all)),
        );
        if let Some(lift) = &self.lift {
            parts.push(self.lift_table(lift));
            parts.extend(lift.comparison.as_ref().map(|comparison| {
                let intervals = intervals_of_rates(comparison).into_iter();
                paragraph(intervals.chain([HOW_LIFT_ADDS_UP.into()]))
            }));
        }
        parts
    }

    fn campaign_table(&self, attribution: &Attribution) -> String {
        let ranked = attribution.ranked();
        let mut names: Vec<String> = ranked
            .iter()
            .map(|campaign| campaign.name.clone())
            .collect();
        names.push("(all campaigns)".into());
        let mut groups = Vec::new();

        let rows: Vec<&Campaign> = ranked.iter().copied().chain([&attribution.all]).collect();
        let truth = self
            .truth
            .as_ref()
            .and_then(|truth| truth.attribution.as_ref());
        let true_rows = truth.map(|truth| truth.in_order_of(&ranked));
        for (place, heading) in ["conversions"]
            .into_iter()
            .chain(self.sum_names())
            .enumerate()
        {
            let cells = |rows: &[&Campaign]| -> Vec<Option<Written>> {
                rows.iter()
                    .map(|row| row.figures().nth(place).map(Written::plain))
                    .collect()
            };
            let mut group = figure_columns(heading, &cells(&rows));
            group.extend(true_rows.as_deref().map(|rows| true_column(&cells(rows))));
            groups.push(group);
        }
        marked_table(("campaign".into(), names), &groups, |_| {})
    }

    /// The arms show only their estimates, to leave room for the interval of what the ads added.
    fn lift_table(&self, lift: &Experiment) -> String {
        let by_column = |lift: &Experiment| {
            let mut names = Vec::new();
            let mut columns: [Vec<Option<Written>>; 3] = Default::default();
            for row in self.lift_rows(lift) {
                names.push(row.name);
                for (column, cell) in columns.iter_mut().zip(row.cells) {
                    column.push(cell);
                }
            }
            (names, columns)
        };
        let (names, [test, control, added]) = by_column(lift);
        let arms = [("test", test), ("control", control)];
        let arms = arms
            .iter()
            .flat_map(|(arm, cells)| figure_columns(arm, cells).into_iter().take(1));
        let mut effect = figure_columns("added by the ads", &added);
        let truth = self.truth.as_ref().and_then(|truth| truth.lift.as_ref());
        effect.extend(truth.map(|truth| true_column(&by_column(truth).1[2])));
        marked_table((String::new(), names), &[arms.collect(), effect], |_| {})
    }
}

fn intervals_of_rates(comparison: &Comparison) -> Option<String> {
    let range = |arm: &Outcomes| Some(Written::percent(&arm.converters).interval?.join(" to "));
    Some(format!(
        "The 95% interval of the conversion rate is {} in the test arm, and {} in the control arm.",
        range(&comparison.test)?,
        range(&comparison.control)?
    ))
}
