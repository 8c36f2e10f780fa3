//! The terms that a ledger holds its runs to.

use serde::{Deserialize, Serialize};
use serde_json::json;
use waterfall::campaign::ReportTerms;
use waterfall::{Privacy, Role, Terms};
use waterfall_input::{Phrase, Setting, phrase};

use crate::JobTerms;
use crate::agreement::Agreement;

/// What stands for the list of bounds where sums have no noise.
pub(super) const EXACT: &str = "exact";

/// All that the calibration depends on. It is text, so that it compares exactly.
#[derive(Clone, Serialize, Deserialize)]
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

#[derive(Clone, Serialize, Deserialize)]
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

    fn named(report: Option<&Self>) -> [(Phrase, &str); 4] {
        let [kind, max_orders, sums, to] = match report {
            Some(Self {
                kind,
                max_orders,
                sums,
                to,
            }) => [kind, max_orders, sums, to].map(String::as_str),
            None => ["none"; 4],
        };
        [
            ("the kind of report".into(), kind),
            (phrase!(Setting::MaxOrders), max_orders),
            (
                "the list of the report's sums, by their ranges in the smallest unit,".into(),
                sums,
            ),
            (phrase!(Setting::ReportTo), to),
        ]
    }
}

impl Pinned {
    pub fn new(agreement: &Agreement, privacy: &Privacy) -> Self {
        // This pattern has no `..`, so a new term does not compile until it is placed here. Pin it
        // if it changes what a run spends. Each is read as the calibration took it.
        let JobTerms {
            epsilon: _,
            delta: _,
            runs: _,
            accounting: _,
            // These are pinned as the number of levels that the protocol runs.
            id: _,
            per_person: _,
            // These are pinned as the list of the sums' bounds, in their smallest units, or else as
            // whose sums are exact.
            sum: _,
            count: _,
            publisher_sum: _,
            clip: _,
            decimals: _,
            exact_sums: _,
            // These are pinned as the report.
            attribute: _,
            lift: _,
            max_orders: _,
            report_to: _,
            // The noise is the same for any rule, windows, spans and campaigns, so these may change from
            // run to run.
            window: _,
            click_window: _,
            max_spans: _,
            campaigns: _,
            // A run with no differential privacy has no ledger.
            no_dp: _,
            // Unopened shares spend nothing.
            share: _,
            publisher_share: _,
            share_matched: _,
            out: _,
            // The guarantee holds for any table, however it was read and by whichever backend.
            duplicates: _,
            rules: _,
            region: _,
            region_column: _,
            ignore: _,
            filters: _,
            order_id: _,
            prf: _,
            campaign: _,
            click: _,
            time: _,
            timezone: _,
            date_order: _,
        } = agreement.terms;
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
            sums: match privacy.exact_sums {
                true => EXACT.into(),
                false => json!(bounds).to_string(),
            },
            report: protocol
                .report()
                .map(|report| PinnedReport::new(protocol, report)),
            exact_sums_of: privacy.exact_sums.then(|| {
                let has_sums = Role::BOTH.map(|role| (role, protocol.sums(role) > 0));
                let mut owners = has_sums.into_iter().filter(|(_, has_sums)| *has_sums);
                match (owners.next(), owners.next()) {
                    (Some(_), Some(_)) => "both parties".into(),
                    (Some((role, _)), None) => format!("the {role}"),
                    _ => "neither party".into(),
                }
            }),
        }
    }

    /// Whether sums are exact, and an earlier version did not record whose.
    pub fn lacks_owner_of_exact_sums(&self) -> bool {
        self.sums == EXACT && self.exact_sums_of.is_none()
    }

    /// Each term that differs, with its value here and in `other`. Where the kind of report differs,
    /// the report's other terms are left out.
    pub fn differences<'a>(&'a self, other: &'a Self) -> Vec<(Phrase, &'a str, &'a str)> {
        let pairs = self.named().zip(other.named());
        let mut all: Vec<_> = pairs
            .map(|((term, here), (_, there))| (term, here, there))
            .collect();
        if self.report.is_some() != other.report.is_some() {
            all.drain(1..PinnedReport::named(None).len());
        }
        if let Some((here, there)) = self
            .exact_sums_of
            .as_ref()
            .zip(other.exact_sums_of.as_ref())
        {
            all.push(("who learns exact sums".into(), here, there));
        }
        all.retain(|(_, here, there)| here != there);
        all
    }

    fn named(&self) -> impl Iterator<Item = (Phrase, &str)> {
        let Self {
            epsilon,
            delta,
            runs,
            accounting,
            levels,
            sums,
            report,
            exact_sums_of: _,
        } = self;
        let of_any_run: [(Phrase, &str); 6] = [
            (phrase!(Setting::Epsilon), epsilon),
            (phrase!(Setting::Delta), delta),
            (phrase!(Setting::Runs), runs),
            (phrase!(Setting::Accounting), accounting),
            ("the number of identifiers".into(), levels),
            (
                "the list of sums, by their bounds in the smallest unit,".into(),
                sums,
            ),
        ];
        PinnedReport::named(report.as_ref())
            .into_iter()
            .chain(of_any_run)
    }
}
