//! What some terms cost, and the error to expect, with no data.

mod prepared;
mod report;

use std::fmt;

use serde_json::{Value, json};
use waterfall::Privacy;
use waterfall_input::Phrase;

use crate::agreement::Agreement;
use crate::backends::Backends;
use crate::layout::{in_decimal_units, paragraph, table};
use crate::report::guarantee::guarantee;
use crate::report::{count_margin, json, spell_all};
use crate::{Error, JobTerms, Spelling};
use prepared::PreparedPlan;
use report::{Margin, PairCosts, ReportPlan};

/// The dummies, the noise and the traffic that some terms call for.
#[must_use]
pub struct Plan {
    agreement: Agreement,
    traffic: Option<Traffic>,
    prepared: Option<PreparedPlan>,
    /// If the terms ask for a campaign report.
    pair_costs: Option<PairCosts>,
}

struct Traffic {
    publisher_records: usize,
    advertiser_records: usize,
    bytes: u64,
}

impl Plan {
    /// Checks and calibrates the terms, as a job does.
    ///
    /// # Errors
    /// If the terms do not fit together, or their budget cannot be met.
    pub fn new(terms: &JobTerms) -> Result<Self, Error> {
        let agreement = Agreement::new(terms)?;
        let report = agreement.protocol.report();
        Ok(Self {
            pair_costs: report.map(|_| PairCosts::new(&agreement)).transpose()?,
            agreement,
            traffic: None,
            prepared: None,
        })
    }

    /// Also gives the traffic between tables of these numbers of records, and the disk that each party
    /// needs if the larger table is [prepared](crate::Job::prepare).
    ///
    /// # Errors
    /// If the backends cannot be set up on this machine.
    pub fn with_records(mut self, publisher: usize, advertiser: usize) -> Result<Self, Error> {
        let backends = Backends::new(self.agreement.terms.prf())?;
        self.prepared =
            PreparedPlan::new(&self.agreement, &backends.party(), [publisher, advertiser]);
        self.traffic = Some(Traffic {
            publisher_records: publisher,
            advertiser_records: advertiser,
            bytes: backends
                .party()
                .traffic(&self.agreement.protocol, publisher, advertiser),
        });
        Ok(self)
    }

    /// The ways in which these terms protect less than a user might think.
    pub fn warnings(&self) -> Vec<Phrase> {
        self.agreement.warnings()
    }

    /// The plan as one JSON object.
    pub fn to_json(&self, spelling: Spelling) -> Value {
        let protocol = &self.agreement.protocol;
        let sums = self.agreement.payloads.sums.iter();
        let sum_margins = sums
            .clone()
            .map(|sum| (sum.name(), sum.amount(sum.margin()).to_string()));
        let sigmas = sums.filter_map(|sum| Some((sum.name(), sum.sigma()?)));
        let mut object = json!({
            "tau": protocol.tau(),
            "added_rows": protocol.dummy_rows(),
            "margins": {
                "level": count_margin(protocol, 1),
                "total": count_margin(protocol, protocol.levels()),
                "sums": Value::from_iter(sum_margins),
            },
            "privacy": json::privacy(protocol.privacy(), sigmas),
            "guarantee": spell_all(&guarantee(protocol), spelling),
        });
        if self.has_several_per_person() {
            let margins = self
                .levels_by_identifier()
                .map(|(id, levels)| (id, count_margin(protocol, levels)));
            object["margins"]["identifiers"] = Value::from_iter(margins);
        }
        if let Some(traffic) = &self.traffic {
            object["bytes"] = traffic.bytes.into();
        }
        if let Some(prepared) = &self.prepared {
            object["prepared"] = prepared.to_json();
        }
        if let Some(report) = self.report() {
            report.add_to_json(&mut object, self.records());
        }
        object
    }

    /// The plan as lines of plain text.
    pub fn to_text(&self, spelling: Spelling) -> String {
        let protocol = &self.agreement.protocol;
        let mut parts = match protocol.privacy() {
            Some(privacy) => vec![self.dummies_sentence(), self.error_table(privacy)],
            None => vec!["No rows are added.".into()],
        };
        parts.push(paragraph(spell_all(&guarantee(protocol), spelling)));
        parts.extend(self.traffic.iter().map(Traffic::sentence));
        parts.extend(self.prepared.iter().map(PreparedPlan::to_text));
        parts.extend(self.report().map(|report| report.to_text(self.records())));
        parts.join("\n\n")
    }

    fn report(&self) -> Option<ReportPlan<'_>> {
        ReportPlan::new(&self.agreement, self.pair_costs.as_ref()?)
    }

    fn records(&self) -> Option<(usize, usize)> {
        let traffic = self.traffic.as_ref()?;
        Some((traffic.publisher_records, traffic.advertiser_records))
    }

    fn has_several_per_person(&self) -> bool {
        self.agreement.protocol.levels() > self.agreement.protocol.identifiers()
    }

    /// Each identifier's name, and the number of levels that it runs as.
    fn levels_by_identifier(&self) -> impl Iterator<Item = (&str, usize)> {
        let identifiers = self.agreement.terms.id.iter().enumerate();
        identifiers.map(|(index, id)| {
            (
                id.name.as_str(),
                self.agreement.protocol.levels_of(index).len(),
            )
        })
    }

    fn dummies_sentence(&self) -> String {
        let protocol = &self.agreement.protocol;
        let unit = if self.has_several_per_person() {
            format!("of the {} levels", protocol.levels())
        } else {
            "identifier".into()
        };
        format!(
            "Each party adds τ = {} dummies for each {unit}: {} rows in each run.",
            protocol.tau(),
            protocol.dummy_rows()
        )
    }

    fn error_table(&self, privacy: &Privacy) -> String {
        let protocol = &self.agreement.protocol;
        let mut counts: Vec<(String, usize)> = if self.has_several_per_person() {
            self.levels_by_identifier()
                .map(|(id, levels)| (format!("the count on {id}"), levels))
                .collect()
        } else {
            vec![("each identifier's count".into(), 1)]
        };
        counts.push(("the count of all".into(), protocol.levels()));

        let mut names = Vec::new();
        let mut deviations = Vec::new();
        let mut margins = Vec::new();
        for (name, levels) in counts {
            let deviation = privacy.calibration.dummies().deviation() * (levels as f64).sqrt();
            names.push(name);
            deviations.push(format!("{deviation:.1}"));
            margins.push(format!("±{}", count_margin(protocol, levels)));
        }
        for figure in self.figure_margins() {
            let decimals = usize::from(figure.margin.decimals.max(1));
            names.push(figure.name);
            deviations.push(format!("{:.decimals$}", figure.deviation));
            margins.push(format!("±{}", figure.margin));
        }
        let columns = [
            ("error on", names),
            ("standard deviation", deviations),
            ("95% of the time", margins),
        ];
        table(&columns).join("\n")
    }

    /// The error on each figure of a report, or else on each sum, named as in the table.
    fn figure_margins(&self) -> Vec<Margin> {
        let Some(report) = self.report() else {
            let sums = self.agreement.payloads.sums.iter();
            let margins = sums.map(|sum| Margin {
                name: format!("the sum of {}", sum.label()),
                deviation: sum.sigma().unwrap_or(0.0),
                margin: sum.amount(sum.margin()),
            });
            return margins.collect();
        };
        let of_row = |figure: Margin| Margin {
            name: format!("{}'s {}", report.row(), figure.name),
            ..figure
        };
        let counts = report.count_margins().into_iter();
        counts.chain(report.sum_margins()).map(of_row).collect()
    }
}

impl Traffic {
    fn sentence(&self) -> String {
        let Self {
            publisher_records,
            advertiser_records,
            bytes,
        } = self;
        let sizes = if publisher_records == advertiser_records {
            format!("{publisher_records} records each")
        } else {
            format!("{publisher_records} and {advertiser_records} records")
        };
        format!(
            "With {sizes}, the parties exchange up to {}.",
            in_decimal_units(*bytes)
        )
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Plan").field(&self.agreement.terms).finish()
    }
}
