//! What a campaign report adds to a plan: the margin of each figure, and what matches cost.

use serde_json::{Value, json};
use waterfall::Role;
use waterfall::campaign::{Figure, ReportTerms};
use waterfall_input::counted;

use super::in_decimal_units;
use crate::agreement::Agreement;
use crate::backends::Backends;
use crate::layout::paragraph;
use crate::{Amount, Error, Prf};

// Microseconds of CPU time for both parties together, fitted to `cargo xtask bench campaigns` on the CPU
// that `REFERENCE` describes.
const REFERENCE: &str = "an AMD Zen 2 with AVX2";
/// Packing both parties' rows of a pair.
const FOR_A_PAIR: f64 = 2100.0;
/// The transfers and gates of the circuit, which its traffic counts.
const FOR_A_BYTE_OF_A_PAIR: f64 = 0.03;
/// Each order is offered to every campaign.
const FOR_AN_ORDER_AND_A_CAMPAIGN: f64 = 0.3;
/// Encrypting and checking a word of a row, matched or not.
const FOR_A_WORD: f64 = 0.6;
/// Matching a row at one level: on the curve for each multiplication, or by garbling.
const FOR_A_MULTIPLICATION: f64 = 30.0;
const FOR_A_GARBLED_ROW: f64 = 600.0;

/// Enough pairs that what is sent once does not show in the cost of one.
const MANY_PAIRS: usize = 1 << 16;

pub(super) struct ReportPlan<'a> {
    pub agreement: &'a Agreement,
    pub report: &'a ReportTerms,
    pub costs: &'a PairCosts,
    /// The publisher's and the advertiser's, if they are known.
    pub records: Option<[usize; 2]>,
}

/// What follows from the encryption.
pub(super) struct PairCosts {
    bytes: u64,
    most_pairs: usize,
}

/// The error on one sum, or on one figure of one campaign or arm.
pub(super) struct Margin {
    pub name: String,
    pub deviation: f64,
    pub margin: Amount,
}

impl PairCosts {
    pub fn new(agreement: &Agreement) -> Result<Self, Error> {
        let backends = Backends::new(agreement.terms.prf())?;
        let party = backends.party();
        let terms = &agreement.protocol;
        let traffic =
            |pairs| party.traffic_for_matches(terms, 2 * MANY_PAIRS, 2 * MANY_PAIRS, pairs);
        Ok(Self {
            bytes: traffic(2 * MANY_PAIRS).saturating_sub(traffic(MANY_PAIRS)) / MANY_PAIRS as u64,
            most_pairs: party.max_matches(terms),
        })
    }
}

impl ReportPlan<'_> {
    /// What each row of the report is, after its article.
    pub fn row(&self) -> (&'static str, &'static str) {
        if self.report.is_lift() {
            ("an", "arm")
        } else {
            ("a", "campaign")
        }
    }

    pub fn count_margins(&self) -> Vec<Margin> {
        let mut margins = vec![self.margin("conversions", Figure::Conversions, 0)];
        if self.report.is_lift() {
            margins.insert(0, self.margin("converters", Figure::Converters, 0));
        }
        margins
    }

    pub fn sum_margins(&self) -> Vec<Margin> {
        let sums = self.agreement.payloads.sums.iter().enumerate();
        sums.map(|(index, sum)| self.margin(sum.name(), Figure::Sum(index), sum.decimals))
            .collect()
    }

    fn margin(&self, name: &str, figure: Figure, decimals: u8) -> Margin {
        let terms = &self.agreement.protocol;
        Margin {
            name: name.to_owned(),
            deviation: terms.report_sigma(figure) / 10f64.powi(decimals.into()),
            margin: Amount::new(terms.report_margin(figure, 1).into(), decimals),
        }
    }

    /// Half of each party's dummies are expected to match.
    fn dummy_pairs(&self) -> usize {
        self.agreement.protocol.dummy_rows() / 2
    }

    fn seconds_for_pairs(&self, pairs: usize) -> f64 {
        let campaigns = match self.report.campaigns() {
            _ if self.report.is_lift() => 0,
            Some(listed) => listed.len(),
            None => ReportTerms::MAX_CAMPAIGNS,
        };
        let offers = self.report.max_orders() * campaigns.next_power_of_two();
        let each = FOR_A_PAIR
            + FOR_A_BYTE_OF_A_PAIR * self.costs.bytes as f64
            + FOR_AN_ORDER_AND_A_CAMPAIGN * offers as f64;
        pairs as f64 * each / 1e6
    }

    /// The whole run, if all of the smaller table matches.
    fn seconds_for_tables(&self, publisher: usize, advertiser: usize) -> f64 {
        let terms = &self.agreement.protocol;
        let [publisher_rows, advertiser_rows] =
            [publisher, advertiser].map(|records| (records + terms.dummy_rows()) as f64);
        let rows = publisher_rows + advertiser_rows;
        let each_level = match self.agreement.terms.prf() {
            Prf::Oprf => FOR_A_MULTIPLICATION * (rows + 2.0 * publisher_rows.min(advertiser_rows)),
            Prf::Dh => FOR_A_MULTIPLICATION * 3.0 * rows,
            Prf::Gc => FOR_A_GARBLED_ROW * rows,
        };
        let order_words = self.report.max_orders() * (1 + terms.sums(Role::Advertiser));
        let words = publisher_rows * (2 * self.report.max_spans()) as f64
            + advertiser_rows * order_words as f64;
        let for_rows = (each_level * terms.levels() as f64 + FOR_A_WORD * words) / 1e6;
        for_rows + self.seconds_for_pairs(publisher.min(advertiser) + self.dummy_pairs())
    }

    pub fn to_text(&self) -> String {
        let cost = |pairs: usize| {
            let bytes = in_decimal_units(self.costs.bytes * pairs as u64);
            format!(
                "{bytes} of traffic and {} of CPU time",
                duration(self.seconds_for_pairs(pairs))
            )
        };
        let mut sentences = vec![format!(
            "Every 1,000 people who match add about {}.",
            cost(1000)
        )];
        let dummies = self.dummy_pairs();
        if dummies > 0 {
            sentences.push(format!(
                "About {dummies} dummies match too, and cost as much as people do: {}.",
                cost(dummies)
            ));
        }
        sentences.extend(self.records.map(|[publisher, advertiser]| {
            let time = duration(self.seconds_for_tables(publisher, advertiser));
            format!("If all of the smaller table matches, the run takes about {time} of CPU time.")
        }));
        sentences.push(format!(
            "These times are for both parties together, on {REFERENCE}: divide them by the cores of both machines."
        ));
        sentences.push(format!(
            "Under these caps a run can have at most {}.",
            counted(self.costs.most_pairs, "matched pair")
        ));
        paragraph(sentences)
    }

    pub fn add_to_json(&self, object: &mut Value) {
        let counts = self.count_margins().into_iter();
        let mut margins: Value = counts
            .map(|count| (count.name, count.margin.units as u64))
            .collect();
        let sums = self.sum_margins().into_iter();
        margins["sums"] = sums.map(|sum| (sum.name, sum.margin.to_string())).collect();
        object["margins"]["sums"] = margins["sums"].clone();
        let (_article, row) = self.row();
        object["margins"][row] = margins;
        object["pairs"] = json!({
            "bytes": self.costs.bytes,
            "cpu_seconds": self.seconds_for_pairs(1),
            "dummies": self.dummy_pairs(),
            "most": self.costs.most_pairs,
        });
        if let Some([publisher, advertiser]) = self.records {
            object["cpu_seconds"] = self.seconds_for_tables(publisher, advertiser).ceil().into();
        }
    }
}

fn duration(seconds: f64) -> String {
    let units = [("day", 86_400.0), ("hour", 3600.0), ("minute", 60.0)];
    let unit = units
        .into_iter()
        .find(|&(_, length)| seconds >= 2.0 * length);
    let (name, length) = unit.unwrap_or(("second", 1.0));
    counted((seconds / length).ceil() as usize, name)
}
