//! A ledger as its owner reads it.

use std::path::Path;

use jiff::Timestamp;
use serde_json::{Value, json};
use waterfall_input::counted;

use super::format::{Account, Entry, SumLabel};
use super::pinned::EXACT;
use super::{choices, read, unusable};
use crate::Error;
use crate::layout::{paragraph, table};

/// A ledger's terms, its runs, and what it has left.
#[derive(Debug)]
pub struct LedgerSummary {
    account: Account,
    epsilon: f64,
    delta: f64,
    runs: usize,
    levels: usize,
}

impl LedgerSummary {
    /// Reads a ledger of any version. It takes no lock, and changes nothing.
    ///
    /// # Errors
    /// If there is no such file, or it is damaged.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let account = read(path)?.ok_or_else(|| unusable(path, "there is no such file"))?;
        let terms = &account.terms;
        let parse = || {
            Some(Self {
                epsilon: terms.epsilon.parse().ok()?,
                delta: terms.delta.parse().ok()?,
                runs: terms.runs.parse().ok()?,
                levels: terms.levels.parse().ok()?,
                account: account.clone(),
            })
        };
        parse().ok_or_else(|| unusable(path, "its terms are damaged"))
    }

    /// How many more runs the budget allows.
    pub fn runs_left(&self) -> usize {
        self.runs.saturating_sub(self.account.charged.len())
    }

    /// The ledger as one JSON object. What an earlier version did not record is `null`.
    pub fn to_json(&self) -> Value {
        let terms = &self.account.terms;
        let labels = self.account.labels.as_ref();
        let run = |(entry, number): (&Entry, usize)| {
            json!({
                "run": number,
                "time": time(entry),
                "partner": entry.partner,
                "prepared_table": entry.prepared_table,
            })
        };
        json!({
            "format_version": self.account.version,
            "runs_left": self.runs_left(),
            "terms": {
                "epsilon": self.epsilon,
                "delta": self.delta,
                "runs": self.runs,
                "accounting": terms.accounting,
                "levels": self.levels,
                "identifiers": labels.map(|labels| &labels.identifiers),
                "sums": labels.map(|labels| &labels.sums),
                "exact_sums": terms.sums == EXACT,
                "exact_sums_of": terms.exact_sums_of,
                "report": terms.report.as_ref().map(|report| json!({
                    "kind": report.kind,
                    "max_orders": report.max_orders.parse::<u64>().ok(),
                    "to": report.to,
                })),
            },
            "runs": self.account.charged.iter().zip(1..).map(run).collect::<Vec<_>>(),
        })
    }

    /// The ledger as lines of plain text.
    pub fn to_text(&self) -> String {
        let charged = &self.account.charged;
        let mut ending = vec![format!(
            "{} of {} charged, and {} left.",
            charged.len(),
            counted(self.runs, "run"),
            self.runs_left()
        )];
        if self.runs_left() == 0 {
            ending.push(format!("{}.", choices(self.epsilon, self.delta)));
        }
        let mut headings = vec!["run", "charged at", "partner"];
        if charged.iter().any(|entry| entry.prepared_table.is_some()) {
            headings.push("prepared table");
        }
        let rows = charged.iter().zip(1..).map(|(entry, run): (_, usize)| {
            let [partner, table] = [&entry.partner, &entry.prepared_table]
                .map(|cell| cell.as_deref().unwrap_or("-").to_owned());
            [run.to_string(), time(entry), partner, table]
        });
        let runs = table(&headings, rows);
        [paragraph(self.terms()), runs, paragraph(ending)].join("\n\n")
    }

    fn terms(&self) -> Vec<String> {
        let terms = &self.account.terms;
        let labels = self.account.labels.as_ref();
        let names = labels.map_or(String::new(), |labels| {
            format!(" ({})", labels.identifiers.join(", "))
        });
        let mut sentences = vec![
            format!(
                "The budget is ε = {} and δ = {} for {} together, with {} accounting.",
                terms.epsilon,
                terms.delta,
                counted(self.runs, "run"),
                terms.accounting
            ),
            format!("A run matches on {}{names}.", counted(self.levels, "level")),
        ];
        sentences.extend(terms.report.iter().map(|report| {
            format!(
                "It gives a report of {} to {}, from up to {} orders of each person.",
                report.kind,
                if report.to == "both" {
                    "both parties"
                } else {
                    "the advertiser"
                },
                report.max_orders
            )
        }));
        let bounds = terms
            .report
            .as_ref()
            .map_or(&terms.sums, |report| &report.sums);
        match labels {
            Some(labels) => sentences.extend(labels.sums.iter().map(about_sum)),
            None if bounds != EXACT && bounds != "[]" => sentences.push(format!(
                "Its sums have the bounds {bounds}, each in its smallest unit: with two decimals, 50000 \
                 is 500.00. The next run will record their names and units."
            )),
            None => {}
        }
        if terms.sums == EXACT {
            sentences.push(match &terms.exact_sums_of {
                Some(owner) => format!("Sums are exact, and go to {owner}."),
                None => "Sums are exact. The next run will record whose they are.".into(),
            });
        }
        sentences
    }
}

fn about_sum(sum: &SumLabel) -> String {
    let SumLabel { name, role, range } = sum;
    match range {
        Some(range) => format!("It sums the {role}'s {name}, clipped to {range} for each person."),
        None => format!("It sums the {role}'s {name}, with no bound."),
    }
}

fn time(entry: &Entry) -> String {
    let moment = i64::try_from(entry.time)
        .ok()
        .and_then(|time| Timestamp::from_second(time).ok());
    moment.map_or_else(|| entry.time.to_string(), |moment| moment.to_string())
}
