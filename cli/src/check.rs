//! `waterfall check`: how a file reads. It sends nothing.

use serde_json::{Map, Value, json};
use waterfall::{Role, Terms};

use crate::agreement;
use crate::args::Check;
use crate::columns::Columns;
use crate::failure::Failure;
use crate::input::{self, Loaded, Settings};
use crate::output::{self, counted, text};
use crate::payloads::{Payloads, Sum};

/// In thousandths.
const PERCENTILES: [(&str, usize); 6] = [
    ("50", 500),
    ("90", 900),
    ("95", 950),
    ("99", 990),
    ("99.9", 999),
    ("100", 1000),
];

/// One value column, over the records.
struct Spread<'a> {
    sum: &'a Sum,
    total: i64,
    refunds: i64,
    /// Of the values without their signs, in increasing order.
    sizes: Vec<u64>,
}

pub fn run(options: &Check) -> Result<(), Failure> {
    let flags = &options.terms;
    agreement::check_levels(&flags.id)?;
    let payloads = Payloads::new(flags)?;
    // One table takes both parties' columns, unclipped, for the percentiles to choose a bound by.
    let builder = Terms::builder(flags.id.len())
        .no_dp()
        .duplicates(flags.duplicates.into());
    let builder = payloads
        .sums
        .iter()
        .fold(builder, |builder, _| builder.unclipped_sum());
    let terms = (payloads.shares.iter())
        .fold(builder, |builder, share| {
            builder.share(Role::Advertiser, share.combine)
        })
        .build()?;
    let settings = Settings::new(&terms, flags, &options.format, None)?;
    let mut columns = Columns::new(
        Role::Advertiser,
        &flags.id,
        payloads.sources(|_| true),
        &options.column,
    )?;
    // Terms that both parties hold name columns that only one of them has.
    let has_values = |role: Role| !payloads.sources(|owner| owner == role).is_empty();
    columns.may_lack_values = flags.terms.is_some() || Role::BOTH.into_iter().all(has_values);
    let mut loaded = input::load(&options.file, &columns, &settings)?;

    let absent = |name: &String| {
        format!("the file has no column \"{name}\". That is right only if it is the other party's")
    };
    loaded.warnings.extend(loaded.absent.iter().map(absent));
    let spreads: Vec<Spread<'_>> = (payloads.sums.iter().enumerate())
        .filter(|&(column, _)| !loaded.absent.contains(&columns.values[column].name))
        .map(|(column, sum)| Spread::new(sum, loaded.records.values(column)))
        .collect();
    loaded.warnings.iter().for_each(output::warn);
    match options.json {
        true => output::print(as_json(&loaded, &spreads)),
        false => output::print(as_text(&loaded, &spreads)),
    }
}

impl<'a> Spread<'a> {
    /// The records were prepared, so their gains and their losses each fit an `i64`.
    fn new(sum: &'a Sum, values: impl Iterator<Item = i64> + Clone) -> Self {
        let mut sizes: Vec<u64> = values.clone().map(i64::unsigned_abs).collect();
        sizes.sort_unstable();
        Self {
            sum,
            total: values.clone().sum(),
            refunds: values.filter(|&value| value < 0).sum(),
            sizes,
        }
    }

    /// The smallest bound that leaves so many thousandths of the records as they are.
    fn percentile(&self, thousandths: usize) -> u64 {
        let rank = (self.sizes.len() as u64 * thousandths as u64).div_ceil(1000) as usize;
        rank.checked_sub(1).map_or(0, |index| self.sizes[index])
    }

    /// The records that a bound would clip, and the share of all value that it would remove.
    fn clipped(&self, bound: u64) -> (usize, f64) {
        let beyond = &self.sizes[self.sizes.partition_point(|&size| size <= bound)..];
        let removed: u64 = beyond.iter().map(|size| size - bound).sum();
        (
            beyond.len(),
            removed as f64 / self.sizes.iter().sum::<u64>().max(1) as f64,
        )
    }

    fn as_text(&self) -> String {
        let percentiles =
            PERCENTILES.map(|(name, p)| (format!("percentile {name}"), self.percentile(p)));
        let given = (self.sum.bound).map(|bound| ("--clip".to_owned(), bound.unsigned_abs()));
        let rows: Vec<(String, u64)> = percentiles.into_iter().chain(given).collect();
        let column = |cell: &dyn Fn(u64) -> String| rows.iter().map(|row| cell(row.1)).collect();
        let table = text::table(&[
            ("", rows.iter().map(|row| row.0.clone()).collect()),
            ("as a bound", column(&|bound| self.sum.text(bound))),
            (
                "records clipped",
                column(&|bound| self.clipped(bound).0.to_string()),
            ),
            (
                "value removed",
                column(&|bound| format!("{:.1}%", 100.0 * self.clipped(bound).1)),
            ),
        ]);
        let (name, total) = (self.sum.name(), self.sum.text(self.total));
        let (records, refunds) = (
            counted(self.sizes.len(), "record"),
            self.sum.text(-i128::from(self.refunds)),
        );
        format!(
            "The total of {name} over {records} is {total}, after {refunds} in records below zero.\n{}",
            table.join("\n")
        )
    }

    fn as_json(&self) -> Value {
        let percentiles = PERCENTILES
            .map(|(name, p)| (name.to_owned(), json!(self.sum.text(self.percentile(p)))));
        json!({
            "total": self.sum.text(self.total),
            "below_zero": self.sum.text(self.refunds),
            "percentiles": Map::from_iter(percentiles),
        })
    }
}

fn as_text(loaded: &Loaded, spreads: &[Spread<'_>]) -> String {
    let levels = &loaded.levels;
    let mut columns = vec![(
        "identifier",
        levels.iter().map(|level| level.name.clone()).collect(),
    )];
    for (index, (what, _)) in levels[0].figures().into_iter().enumerate() {
        columns.push((
            what,
            levels
                .iter()
                .map(|level| level.figures()[index].1.to_string())
                .collect(),
        ));
    }
    let opening = [
        format!("Read as {}.", loaded.description),
        format!("{}.", loaded.merging()),
    ];
    let parts = [text::paragraph(opening), text::table(&columns).join("\n")];
    let parts: Vec<String> = parts
        .into_iter()
        .chain(spreads.iter().map(Spread::as_text))
        .collect();
    parts.join("\n\n")
}

fn as_json(loaded: &Loaded, spreads: &[Spread<'_>]) -> Value {
    let levels = loaded.levels.iter().map(|level| {
        let figures = level.figures().map(|(what, count)| (what, json!(count)));
        Value::from_iter([("id", json!(level.name))].into_iter().chain(figures))
    });
    let done = loaded.records.preparation();
    json!({
        "format": loaded.description,
        "rows": loaded.rows,
        "records": loaded.records.len(),
        "rows_merged": done.rows_merged,
        "rows_without_identifier": done.rows_without_identifier,
        "identifiers_shared": done.identifiers_shared,
        "identifiers_displaced": done.identifiers_displaced,
        "records_sharing": done.records_sharing,
        "levels": levels.collect::<Vec<_>>(),
        "sums": Value::from_iter(spreads.iter().map(|spread| (spread.sum.name(), spread.as_json()))),
        "warnings": loaded.warnings,
    })
}
