//! How a table reads, and what its values look like. Nothing is sent.

mod caps;
mod ways;

use std::fmt;

use serde_json::{Value, json};
use waterfall::{Records, Role, Terms};
use waterfall_input::{LevelProfile, Loaded, Phrase, Remark, Setting, counted};

use crate::agreement::{Payloads, Sum};
use crate::layout::{paragraph, printable, table};
use crate::report::spell_all;
use crate::{CampaignNames, Error, Event, Input, JobTerms, Spelling, TermsFile, input, logs};
use caps::Log;
use ways::Way;

/// Each percentile's name, and its rank in thousandths.
const PERCENTILES: [(&str, u64); 6] = [
    ("50", 500),
    ("90", 900),
    ("95", 950),
    ("99", 990),
    ("99.9", 999),
    ("100", 1000),
];

/// What a table holds under some terms. These are exact facts, for the table's owner alone.
pub struct Check {
    table: Loaded,
    /// The terms that cap the table's events, if it has any.
    capping: Option<Terms>,
    names: Option<CampaignNames>,
    spreads: Vec<Spread>,
    warnings: Vec<Phrase>,
}

/// One summed column, over the records.
struct Spread {
    sum: Sum,
    total: i64,
    refunds: i64,
    /// What a bound would limit in each record, in increasing order.
    sizes: Vec<u64>,
}

impl Check {
    /// Reads either party's table. Sums need no bounds here, since this is how to choose them. If the
    /// terms come from a `file` that both parties hold, the table may lack the other party's columns.
    ///
    /// For a campaign report, the table's header decides whose it is taken to be.
    ///
    /// # Errors
    /// If the terms make no sense, or the table cannot be read as its author meant.
    pub fn run(
        terms: &JobTerms,
        file: Option<&TermsFile>,
        input: Input<'_>,
        observer: &(dyn Fn(Event<'_>) + Sync),
    ) -> Result<Self, Error> {
        let terms = &ways::with_any_rule(terms);
        terms.validate()?;
        let payloads = Payloads::new(terms)?;
        // Values are read unclipped, for the percentiles to choose a bound by.
        let capping = ways::capping(terms)?;
        let ways = ways::all(terms, capping.as_ref(), &payloads, &input, file.is_some())?;
        let mut settings = Vec::new();
        for way in &ways {
            let mut of_way = input::settings(terms, &way.protocol)?;
            of_way.may_lack_columns = input::names_either_partys_column(file);
            settings.push(of_way);
        }
        let pairs: Vec<_> = ways.iter().map(|way| &way.columns).zip(&settings).collect();
        let mut table = input.load(&pairs, observer)?;
        input::settle_lacked_columns(std::slice::from_mut(&mut table), file)?;

        let role = table.records.role();
        let way = ways.iter().find(|way| way.columns.role == role);
        let Way { protocol, columns } =
            way.ok_or_else(|| Error::internal("the table has no role"))?;
        if protocol.report().is_some() && role == Role::Publisher {
            terms.require_window()?;
        }
        let mut names = None;
        if let Some(capping) = &capping {
            names = CampaignNames::new(capping, (&table.records).into())?;
            logs::review(&mut table, capping);
        }

        let mut warnings = Vec::from_iter(table.warnings.iter().map(Remark::to_phrase));
        warnings.extend(table.absent.iter().map(|name| {
            format!(
                "the file has no column \"{name}\". That is right only if it is the other party's"
            )
            .into()
        }));
        warnings
            .iter()
            .for_each(|warning| observer(Event::Warning(warning)));
        let sums = payloads
            .sums
            .into_iter()
            .take(columns.values.len())
            .enumerate();
        let spreads = sums
            .filter(|&(column, _)| !table.absent.contains(&columns.values[column].name))
            .map(|(column, sum)| Spread::new(sum, &table.records, column))
            .collect();
        Ok(Self {
            table,
            capping,
            names,
            spreads,
            warnings,
        })
    }

    /// What looks wrong in the table. The observer has heard of these too.
    pub fn warnings(&self) -> &[Phrase] {
        &self.warnings
    }

    /// The findings as lines of plain text, without the warnings.
    pub fn to_text(&self, spelling: Spelling) -> String {
        let levels = &self.table.levels;
        let mut headings = vec!["identifier"];
        let figures = levels.iter().take(1).flat_map(LevelProfile::figures);
        headings.extend(figures.map(|(heading, _)| heading));
        let rows = levels.iter().map(|level| {
            let counts = level.figures().map(|(_, count)| count.to_string());
            Vec::from_iter([level.name.clone()].into_iter().chain(counts))
        });
        let kind = |level: &LevelProfile| format!("{} as {}", level.name, level.kinds_text());
        let kinds = Vec::from_iter(levels.iter().map(kind));
        let opening = [
            format!("Read as {}.", self.table.description),
            format!("{}.", self.table.merging()),
            format!(
                "The identifiers are matched by their kinds: {}.",
                kinds.join(", ")
            ),
        ];
        let keys = self.table.keys.iter();
        let keys = keys.map(|keys| format!("{} has {}.", printable(&keys.column), keys.summary()));
        let opening = opening.into_iter().chain(keys);
        let mut parts = vec![paragraph(opening), table(&headings, rows)];
        parts.extend(self.log().map(|log| log.to_text(spelling)));
        parts.extend(self.names.iter().map(CampaignNames::to_text));
        parts.extend(self.spreads.iter().map(|spread| spread.to_text(spelling)));
        parts.join("\n\n")
    }

    /// The findings as one JSON object.
    pub fn to_json(&self, spelling: Spelling) -> Value {
        let sums = self
            .spreads
            .iter()
            .map(|spread| (spread.sum.name(), spread.to_json()));
        let mut object = counts(&self.table);
        object["sums"] = Value::from_iter(sums);
        object["warnings"] = json!(spell_all(&self.warnings, spelling));
        if let Some(log) = self.log() {
            object["events"] = log.to_json();
        }
        if let Some(names) = &self.names {
            object["names"] = names.to_json();
        }
        object
    }

    fn log(&self) -> Option<Log<'_>> {
        Log::new(&self.table.records, self.capping.as_ref()?)
    }
}

/// What became of a table's rows, as a JSON object.
pub(crate) fn counts(table: &Loaded) -> Value {
    let levels = table.levels.iter().map(|level| {
        let figures = level.figures().map(|(what, count)| (what, json!(count)));
        let mut object = Value::from_iter([("id", json!(level.name))].into_iter().chain(figures));
        object["kind"] = level.kinds_text().into();
        add_unless_zero(&mut object, "outside_plan", level.counts.outside_plan);
        object
    });
    let done = table.records.preparation();
    let mut object = json!({
        "format": table.description,
        "rows": table.rows,
        "records": table.records.len(),
        "rows_merged": done.rows_merged,
        "rows_without_identifier": done.rows_without_identifier,
        "identifiers_shared": done.identifiers_shared,
        "identifiers_displaced": done.identifiers_displaced,
        "records_sharing": done.records_sharing,
        "levels": levels.collect::<Vec<_>>(),
    });
    if let Some(keys) = &table.keys {
        object["person"] = keys.column.clone().into();
        object["rows_without_key"] = keys.rows_without_key().into();
    }
    add_unless_zero(&mut object, "rows_filtered_out", table.rows_filtered_out);
    add_unless_zero(
        &mut object,
        "rows_outside_period",
        table.rows_outside_period,
    );
    add_unless_zero(&mut object, "order_lines", table.order_lines);
    object
}

fn add_unless_zero(object: &mut Value, field: &str, count: usize) {
    if count > 0 {
        object[field] = count.into();
    }
}

impl fmt::Debug for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Check")
            .field("warnings", &self.warnings)
            .finish_non_exhaustive()
    }
}

impl Spread {
    /// The records were prepared, so their gains and their losses each fit an `i64`.
    fn new(sum: Sum, records: &Records, column: usize) -> Self {
        let values = records.values(column);
        let mut sizes: Vec<u64> = records.sizes(column).collect();
        sizes.sort_unstable();
        Self {
            sum,
            total: values.clone().sum(),
            refunds: values.filter(|&value| value < 0).sum(),
            sizes,
        }
    }

    /// The smallest bound that leaves so many thousandths of the records as they are.
    fn percentile(&self, thousandths: u64) -> u64 {
        let rank = (self.sizes.len() as u64 * thousandths).div_ceil(1000) as usize;
        rank.checked_sub(1).map_or(0, |index| self.sizes[index])
    }

    /// The records that a bound would clip, and the fraction of all value that it would remove.
    fn clipped(&self, bound: u64) -> (usize, f64) {
        let beyond = &self.sizes[self.sizes.partition_point(|&size| size <= bound)..];
        let removed: u64 = beyond.iter().map(|size| size - bound).sum();
        let all: u64 = self.sizes.iter().sum();
        (beyond.len(), removed as f64 / all.max(1) as f64)
    }

    fn to_text(&self, spelling: Spelling) -> String {
        let percentiles =
            PERCENTILES.map(|(name, rank)| (format!("percentile {name}"), self.percentile(rank)));
        let given = self
            .sum
            .bound
            .map(|bound| (spelling(Setting::Clip), bound.unsigned_abs()));
        let rows = percentiles.into_iter().chain(given).map(|(name, bound)| {
            let (records, removed) = self.clipped(bound);
            let removed = format!("{:.1}%", 100.0 * removed);
            let bound = self.sum.amount(bound).to_string();
            [name, bound, records.to_string(), removed]
        });
        format!(
            "The total of {} over {} is {}, after {} in records below zero.\n{}",
            printable(self.sum.name()),
            counted(self.sizes.len(), "record"),
            self.sum.amount(self.total),
            self.sum.amount(-i128::from(self.refunds)),
            table(
                &["", "as a bound", "records clipped", "value removed"],
                rows
            )
        )
    }

    fn to_json(&self) -> Value {
        let text = |units: i128| self.sum.amount(units).to_string();
        let percentiles =
            PERCENTILES.map(|(name, rank)| (name, text(self.percentile(rank).into())));
        json!({
            "total": text(self.total.into()),
            "below_zero": text(self.refunds.into()),
            "percentiles": Value::from_iter(percentiles),
        })
    }
}
