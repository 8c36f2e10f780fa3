//! The terms that a ledger holds its runs to.

use serde::{Deserialize, Serialize};
use serde_json::json;
use waterfall::campaign::ReportTerms;
use waterfall::{Privacy, Role, Terms};
use waterfall_input::{Phrase, Setting};

use crate::agreement::Agreement;
use crate::terms::LedgerPin;

/// What stands for the list of bounds where sums have no noise.
pub(super) const EXACT: &str = "exact";

/// All that the calibration depends on. It is text, so that it compares exactly.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Pinned {
    pub epsilon: String,
    pub delta: String,
    pub runs: String,
    pub accounting: String,
    pub levels: String,
    pub sums: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub report: Option<PinnedReport>,
    /// Who learns exact sums, and so has the other party's records unprotected. Versions 1 and 2 did
    /// not record it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exact_sums_of: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PinnedReport {
    pub kind: String,
    pub max_orders: String,
    /// The range of each sum, in its smallest unit.
    pub sums: String,
    pub to: String,
}

impl PinnedReport {
    fn new(terms: &Terms, report: &ReportTerms) -> Self {
        let sums = 0..terms.sums(Role::Advertiser);
        let limits = sums.filter_map(|sum| terms.limits(Role::Advertiser, sum));
        let mut limits: Vec<(i64, i64)> = limits.map(|limits| limits.into_inner()).collect();
        limits.sort_unstable();
        let ranges: Vec<String> = limits
            .iter()
            .map(|(low, high)| format!("{low}..{high}"))
            .collect();
        let is_for_both = report.is_for(Role::Publisher);
        Self {
            kind: if report.is_lift() {
                "lift"
            } else {
                "attribution"
            }
            .into(),
            max_orders: report.max_orders().to_string(),
            sums: format!("[{}]", ranges.join(",")),
            to: if is_for_both { "both" } else { "advertiser" }.into(),
        }
    }
}

impl Pinned {
    /// Each term is read as the calibration took it.
    pub fn new(agreement: &Agreement, privacy: &Privacy) -> Self {
        let protocol = &agreement.protocol;
        let noise = privacy.calibration.noise().iter();
        let mut bounds: Vec<u64> = noise.map(|noise| noise.sensitivity()).collect();
        bounds.sort_unstable();
        Self {
            epsilon: privacy.budget.epsilon().to_string(),
            delta: format!("{:e}", privacy.budget.delta()),
            runs: privacy.runs.to_string(),
            accounting: privacy.accounting.to_string(),
            levels: protocol.levels().to_string(),
            sums: if privacy.exact_sums {
                EXACT.into()
            } else {
                json!(bounds).to_string()
            },
            report: protocol
                .report()
                .map(|report| PinnedReport::new(protocol, report)),
            exact_sums_of: privacy.exact_sums.then(|| {
                match [Role::Publisher, Role::Advertiser].map(|role| protocol.sums(role) > 0) {
                    [true, true] => "both parties".into(),
                    [true, false] => "the publisher".into(),
                    [false, true] => "the advertiser".into(),
                    [false, false] => "neither party".into(),
                }
            }),
        }
    }

    /// Whether sums are exact, and an earlier version did not record whose.
    pub fn lacks_owner_of_exact_sums(&self) -> bool {
        self.sums == EXACT && self.exact_sums_of.is_none()
    }

    /// Each pin that differs, with its value here and in `other`. One that either lacks is left out.
    pub fn differences<'a>(&'a self, other: &'a Self) -> Vec<(Phrase, &'a str, &'a str)> {
        use LedgerPin::*;
        // All that is stored is compared, whatever the terms declare. A test holds the two together.
        let of_report = [ReportKind, MaxOrders, ReportSums, ReportTo];
        let of_any_run = [Epsilon, Delta, Runs, Accounting, Levels, Sums, ExactSums];
        let difference = |&pin: &LedgerPin| {
            let (label, here) = self.labelled(pin);
            let (here, there) = here.zip(other.labelled(pin).1)?;
            (here != there).then_some((label, here, there))
        };
        of_report
            .iter()
            .chain(&of_any_run)
            .filter_map(difference)
            .collect()
    }

    pub fn labelled(&self, pin: LedgerPin) -> (Phrase, Option<&str>) {
        let report = self.report.as_ref();
        match pin {
            LedgerPin::ReportKind => {
                let kind = report.map_or("none", |report| &report.kind);
                ("the kind of report".into(), Some(kind))
            }
            LedgerPin::MaxOrders => (Setting::MaxOrders.into(), report.map(|it| &*it.max_orders)),
            LedgerPin::ReportSums => (
                "the list of the report's sums, by their ranges in the smallest unit,".into(),
                report.map(|it| &*it.sums),
            ),
            LedgerPin::ReportTo => (Setting::ReportTo.into(), report.map(|it| &*it.to)),
            LedgerPin::Epsilon => (Setting::Epsilon.into(), Some(&self.epsilon)),
            LedgerPin::Delta => (Setting::Delta.into(), Some(&self.delta)),
            LedgerPin::Runs => (Setting::Runs.into(), Some(&self.runs)),
            LedgerPin::Accounting => (Setting::Accounting.into(), Some(&self.accounting)),
            LedgerPin::Levels => ("the number of identifiers".into(), Some(&self.levels)),
            LedgerPin::Sums => (
                "the list of sums, by their bounds in the smallest unit,".into(),
                Some(&self.sums),
            ),
            LedgerPin::ExactSums => (
                "who learns exact sums".into(),
                self.exact_sums_of.as_deref(),
            ),
        }
    }
}
