//! The sentences and the written figures that the text, the page and the JSON have in
//! common.

use waterfall::campaign::ReportTerms;
use waterfall::{Role, Terms};
use waterfall_input::{Phrase, Setting, counted, phrase};

use super::{Amount, ArmResult, Experiment, Measured, Outcomes, Report, Step, Verdict};

/// What follows an estimate that cannot be told from zero, and the note that explains it.
pub(super) const MARK: &str = "*";
pub(super) const MARK_NOTE: &str = "* This figure cannot be told from zero.";

/// Why the last column of an experiment is not the first less the second.
pub(super) const HOW_LIFT_ADDS_UP: &str = "To find what the ads added, the control arm's figure is \
    first scaled to the size of the test arm. Each figure is then rounded by itself.";

/// Below this, a count is far from normal.
const FEW_CONVERTERS: i128 = 10;

/// One figure of an experiment, for both arms and for their difference.
pub(super) struct LiftRow {
    pub name: String,
    /// The test arm's, the control arm's, and what the ads added.
    pub cells: [Option<Written>; 3],
}

/// A figure and its interval as text. An exact figure has no interval.
pub(super) struct Written {
    pub value: String,
    pub interval: Option<[String; 2]>,
    pub is_unclear: bool,
}

impl Written {
    pub fn plain(measured: &Measured) -> Self {
        Self::new(measured, |amount| amount.to_string())
    }

    pub fn count(step: &Step<'_>) -> Self {
        let interval = step.count.interval().map(|end| end.to_string());
        Self {
            value: step.people.to_string(),
            interval: (step.count.margin > 0.0).then_some(interval),
            is_unclear: step.count.is_unclear(),
        }
    }

    /// A rate in percent, with enough decimals to show two digits of its margin.
    pub fn percent(rate: &Measured) -> Self {
        let margin = 100.0 * (rate.interval[1].to_f64() - rate.value.to_f64());
        let decimals = match margin > 0.0 {
            true => (1.0 - margin.log10().floor()).clamp(1.0, 6.0) as usize,
            false => 1,
        };
        Self::new(rate, |amount| {
            format!("{:.decimals$}%", 100.0 * amount.to_f64())
        })
    }

    fn new(measured: &Measured, write: impl Fn(Amount) -> String) -> Self {
        let [low, high] = measured.interval;
        Self {
            value: write(measured.value),
            interval: (low != high).then(|| measured.interval.map(&write)),
            is_unclear: measured.is_unclear(),
        }
    }

    /// The value, with the mark if it cannot be told from zero.
    pub fn marked(&self) -> String {
        format!("{}{}", self.value, if self.is_unclear { MARK } else { "" })
    }

    /// It is empty for an exact figure.
    pub fn range(&self) -> String {
        self.interval
            .as_ref()
            .map_or_else(String::new, |ends| ends.join(" to "))
    }
}

impl Report {
    /// The people, the rate, and then each total.
    pub(super) fn lift_rows(&self, lift: &Experiment) -> Vec<LiftRow> {
        let exact = |people: usize| Written {
            value: people.to_string(),
            interval: None,
            is_unclear: false,
        };
        let mut rows = vec![LiftRow {
            name: "people".into(),
            cells: [
                Some(exact(lift.test.people)),
                Some(exact(lift.control.people)),
                None,
            ],
        }];
        let comparison = lift.comparison.as_ref();
        rows.extend(comparison.map(|all| {
            LiftRow {
                name: "conversion rate".into(),
                cells: [&all.test, &all.control, &all.difference]
                    .map(|each| Some(Written::percent(&each.converters))),
            }
        }));
        let columns = [
            Some(&lift.test.totals),
            Some(&lift.control.totals),
            comparison.map(|all| &all.incremental),
        ];
        let names = ["converters", "conversions"]
            .into_iter()
            .chain(self.sum_names());
        for (place, name) in names.enumerate() {
            let cell =
                |outcomes: Option<&Outcomes>| outcomes?.figures().nth(place).map(Written::plain);
            rows.push(LiftRow {
                name: name.into(),
                cells: columns.map(cell),
            });
        }
        rows
    }

    pub(super) fn sum_names(&self) -> impl Iterator<Item = &str> {
        self.sums.iter().map(|total| total.name.as_str())
    }
}

impl Experiment {
    /// Whether the ads worked, in plain words.
    pub fn conclusion(&self) -> String {
        let Some(comparison) = &self.comparison else {
            return "One arm has nobody in it, so this cannot show whether the ads worked.".into();
        };
        let [test, control] = [&comparison.test, &comparison.control]
            .map(|arm| Written::percent(&arm.converters).value);
        let rates = format!("{test} of the test arm converted, and {control} of the control arm");
        let added = Written::plain(&comparison.incremental.converters);
        let interval = match added.interval {
            Some(_) => format!(" (95% interval: {})", added.range()),
            None => String::new(),
        };
        let added = added.value;
        let change =
            format!("The ads changed the number who converted by about {added}{interval}.");
        match self.verdict() {
            Verdict::Raised => format!(
                "The ads worked: {rates}. About {added} people converted because of the ads{interval}."
            ),
            Verdict::Lowered => format!("The ads did harm: {rates}. {change}"),
            Verdict::Unclear => format!(
                "This does not show that the ads worked, or that they did not: {rates}, a difference \
                 that could be chance or noise. {change}"
            ),
        }
    }
}

/// With noise, a small count is no news, and the noise decides the intervals.
pub(super) fn about_few_converters(lift: &Experiment) -> Option<Phrase> {
    let is_few = |arm: &ArmResult| {
        let converters = arm.totals.converters;
        converters.interval[0] == converters.interval[1] && converters.value.units < FEW_CONVERTERS
    };
    let note = format!(
        "An arm has fewer than {FEW_CONVERTERS} converters, so the intervals are only rough."
    );
    (is_few(&lift.test) || is_few(&lift.control)).then(|| note.into())
}

/// What a party must know to read a report under these terms, or why it has none.
pub(super) fn notes(terms: &Terms, report: &ReportTerms, role: Role) -> Vec<Phrase> {
    if !report.is_for(role) {
        return vec![phrase!(
            "The report went to the advertiser alone, as ",
            Setting::ReportTo,
            " has it."
        )];
    }
    let orders = counted(report.max_orders(), "order");
    if !report.is_lift() {
        let spans = counted(report.max_spans(), "span");
        return vec![phrase!(
            format!(
                "Only orders of people who matched are credited. Each person keeps their latest {orders} ("
            ),
            Setting::MaxOrders,
            format!(") and {spans} ("),
            Setting::MaxSpans,
            "), where a span is a stretch of time in which orders go to one campaign. Either side's cap can only \
             lower the conversions."
        )];
    }
    let noise = match terms.privacy() {
        Some(_) => "sampling and the privacy noise together",
        None => "sampling",
    };
    vec![
        "People who did not match count as not converting, in both arms, so the rates and the effect are those that \
         matching can see."
            .into(),
        format!("The intervals of the rates and of what the ads added cover {noise}, and hold only if people were put in the arms at random.").into(),
        phrase!(
            format!("Each person keeps their latest {orders} ("),
            Setting::MaxOrders,
            "), in the window or not. That cap can only lower an arm's conversions, but may lower one arm's more."
        ),
    ]
}
