//! A campaign report as a table for a spreadsheet.

use super::{ArmResult, Attribution, Experiment, Measured, Outcomes, Report};
use crate::layout::spreadsheet_text;

impl Report {
    /// The campaigns in their ranking, or the arms and what the ads added. Each figure is followed
    /// by the ends of its 95% interval. There is no table if this party has no campaign report.
    ///
    /// A name that a spreadsheet would take for a formula gets an apostrophe before it.
    pub fn to_csv(&self) -> Option<String> {
        let campaigns = self.attribution.as_ref().map(|all| self.campaign_rows(all));
        let rows = campaigns.or_else(|| self.lift.as_ref().map(|lift| self.arm_rows(lift)))?;
        Some(rows.iter().map(|row| row.join(",") + "\n").collect())
    }

    fn campaign_rows(&self, attribution: &Attribution) -> Vec<Vec<String>> {
        let mut header = vec!["campaign".to_owned()];
        header.extend(
            ["conversions"]
                .into_iter()
                .chain(self.sum_names())
                .flat_map(headings),
        );
        header.push("could_be_zero".into());
        let mut rows = vec![header];
        for campaign in attribution.ranked() {
            let mut row = vec![spreadsheet_text(&campaign.name)];
            row.extend(campaign.figures().map(Some).flat_map(cells));
            row.push(campaign.conversions.could_be_zero().to_string());
            rows.push(row);
        }
        rows
    }

    fn arm_rows(&self, lift: &Experiment) -> Vec<Vec<String>> {
        let mut header = vec!["arm".to_owned(), "people".to_owned()];
        let names = ["rate", "converters", "conversions"]
            .into_iter()
            .chain(self.sum_names());
        header.extend(names.flat_map(headings));
        let row = |name: &str, arm: &ArmResult, means: Option<&Outcomes>, totals: &Outcomes| {
            let mut row = vec![name.to_owned(), arm.people.to_string()];
            row.extend(cells(means.map(|means| &means.converters)));
            row.extend(totals.figures().map(Some).flat_map(cells));
            row
        };
        let all = lift.comparison.as_ref();
        let mut rows = vec![
            header,
            row(
                "test",
                &lift.test,
                all.map(|all| &all.test),
                &lift.test.totals,
            ),
            row(
                "control",
                &lift.control,
                all.map(|all| &all.control),
                &lift.control.totals,
            ),
        ];
        rows.extend(all.map(|all| {
            row(
                "difference",
                &lift.test,
                Some(&all.difference),
                &all.incremental,
            )
        }));
        rows
    }
}

fn headings(name: &str) -> [String; 3] {
    ["", "_low", "_high"].map(|end| spreadsheet_text(&format!("{name}{end}")))
}

fn cells(figure: Option<&Measured>) -> [String; 3] {
    let amounts = figure.map(|figure| [figure.value, figure.interval[0], figure.interval[1]]);
    amounts.map_or_else(Default::default, |amounts| {
        amounts.map(|amount| amount.to_string())
    })
}
