//! The sections of the page that show a campaign report.

use maud::{Markup, html};

use super::{Scale, card, grouped};
use crate::report::wording::{HOW_LIFT_ADDS_UP, MARK, MARK_NOTE, Written};
use crate::report::{Attribution, Campaign, Comparison, Experiment, Measured, Report, Verdict};

impl Report {
    /// The headline figures of a campaign report.
    pub(super) fn campaign_cards(&self) -> Markup {
        let measured = |name: &str, figure: &Measured| card(name, &Written::plain(figure));
        let added = self.lift.as_ref().and_then(|lift| lift.comparison.as_ref());
        html! {
            @if let Some(Attribution { all, .. }) = &self.attribution {
                (measured("Conversions", &all.conversions))
                @for (name, sum) in self.sum_names().zip(&all.sums) {
                    (measured(&format!("Attributed {name}"), sum))
                }
            }
            @if let Some(Comparison { incremental, .. }) = added {
                (measured("Incremental conversions", &incremental.conversions))
                @for (name, sum) in self.sum_names().zip(&incremental.sums) {
                    (measured(&format!("Incremental {name}"), sum))
                }
            }
        }
    }

    pub(super) fn campaign_section(&self, attribution: &Attribution) -> Markup {
        let ranked = attribution.ranked();
        let truth = self
            .truth
            .as_ref()
            .and_then(|truth| truth.attribution.as_ref());
        let true_rows = truth
            .map(|truth| truth.in_order_of(&ranked))
            .unwrap_or_default();
        let scale = Scale::of_intervals(ranked.iter().map(|campaign| &campaign.conversions));
        let is_any_unclear = ranked
            .iter()
            .flat_map(|campaign| campaign.figures())
            .any(Measured::is_unclear);
        let cells = |campaign: &Campaign, truth: Option<&&Campaign>| {
            html! {
                @for (place, figure) in campaign.figures().enumerate() {
                    @let truth = truth.and_then(|truth| truth.figures().nth(place));
                    (cell(&Written::plain(figure), truth.map(Written::plain).as_ref()))
                }
            }
        };
        html! {
            section.long {
                h2 { "Campaigns, by conversions" }
                div.scroll { table.figures {
                    tr {
                        th { "Campaign" } th.chart-cell {} th { "Conversions" }
                        @for name in self.sum_names() { th { (name) } }
                    }
                    @for (row, campaign) in ranked.iter().enumerate() {
                        tr {
                            td.name { bdi { (campaign.name) } }
                            td.chart-cell { (scale.bar(&campaign.conversions)) }
                            (cells(campaign, true_rows.get(row)))
                        }
                    }
                } }
                p.quiet {
                    @if self.privacy.is_some() { "Under each figure is its 95% interval. " }
                    @if is_any_unclear { (MARK_NOTE) }
                }
            }
        }
    }

    pub(super) fn lift_section(&self, lift: &Experiment) -> Markup {
        let rows = self.lift_rows(lift);
        let truth = self.truth.as_ref().and_then(|truth| truth.lift.as_ref());
        let true_rows = truth.map(|truth| self.lift_rows(truth)).unwrap_or_default();
        let is_any_unclear = rows
            .iter()
            .flat_map(|row| &row.cells)
            .flatten()
            .any(|cell| cell.is_unclear);
        html! {
            section {
                h2 { "The two arms" }
                @if let Some(Comparison { test, control, .. }) = &lift.comparison {
                    @let rates = [("Test", &test.converters), ("Control", &control.converters)];
                    @let scale = Scale::of_intervals(rates.iter().map(|rate| rate.1));
                    div.chart {
                        @for (arm, rate) in rates {
                            div { (arm) }
                            (scale.bar(rate))
                            div.figure { b { (Written::percent(rate).value) } span.quiet { "converted" } }
                        }
                    }
                }
                div.scroll { table.figures {
                    tr { th {} th { "Test" } th { "Control" } th { "Added by the ads" } }
                    @for (place, row) in rows.iter().enumerate() {
                        tr {
                            td.name { (row.name) }
                            @for (column, written) in row.cells.iter().enumerate() {
                                @let truth = true_rows.get(place).filter(|_| place > 0);
                                @match written {
                                    Some(written) => (cell(written, truth.and_then(|row| row.cells[column].as_ref()))),
                                    None => td {},
                                }
                            }
                        }
                    }
                } }
                p.quiet {
                    "Under a figure is its 95% interval. "
                    @if lift.comparison.is_some() { (HOW_LIFT_ADDS_UP) " " }
                    @if is_any_unclear { (MARK_NOTE) }
                }
            }
        }
    }
}

pub(super) fn verdict(lift: &Experiment) -> Markup {
    let verdict = lift.verdict();
    html! {
        p.verdict.raised[verdict == Verdict::Raised].lowered[verdict == Verdict::Lowered] { (lift.conclusion()) }
    }
}

impl Scale {
    fn of_intervals<'a>(figures: impl Iterator<Item = &'a Measured>) -> Self {
        let ends: Vec<f64> = figures
            .flat_map(|figure| figure.interval.map(|end| end.to_f64()))
            .collect();
        Self::new(ends.into_iter(), f64::MIN_POSITIVE)
    }

    fn bar(&self, figure: &Measured) -> Markup {
        let [low, high] = figure.interval.map(|end| end.to_f64());
        html! {
            div.track {
                div.zero style=(self.covering(0.0, 0.0)) {}
                div.bar.negative[figure.is_unclear()] style=(self.covering(0.0, figure.value.to_f64())) {}
                @if low < high { div.interval style=(self.covering(low, high)) {} }
            }
        }
    }
}

fn cell(written: &Written, truth: Option<&Written>) -> Markup {
    html! {
        td.figure.unclear[written.is_unclear] {
            b { (grouped(&written.value)) @if written.is_unclear { (MARK) } }
            @if let Some([low, high]) = &written.interval {
                div.quiet { (grouped(low)) " to " (grouped(high)) }
            }
            @if let Some(truth) = truth {
                div.quiet { "true: " (grouped(&truth.value)) }
            }
        }
    }
}
