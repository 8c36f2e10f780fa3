//! `waterfall plan`: what some terms cost, and the error to expect, with no data.

use indicatif::DecimalBytes;
use serde_json::{Value, json};

use crate::agreement::Agreement;
use crate::args::Plan;
use crate::backends::Backends;
use crate::columns::Level;
use crate::failure::Failure;
use crate::output::{self, Margins, text};

pub fn run(options: &Plan) -> Result<(), Failure> {
    let ids = &options.terms.id;
    let levels = match options.levels.map(usize::from) {
        Some(levels) if ids.is_empty() => (1..=levels).map(Level::numbered).collect(),
        Some(levels) if levels != ids.len() => {
            return Err(Failure::Usage(
                "--levels differs from the number of --id".into(),
            ));
        }
        None if ids.is_empty() => {
            return Err(Failure::Usage(
                "give --levels M, or an --id for each identifier".into(),
            ));
        }
        _ => ids.clone(),
    };
    let agreement = Agreement::new(&options.terms, &levels)?;
    let (mut json, mut text) = (as_json(&agreement), as_text(&agreement));
    if let Some(rows) = options.rows {
        let backends = Backends::new(options.terms.prf)?;
        let bytes = (backends.party()).traffic(&agreement.terms, rows as usize, rows as usize);
        json["bytes"] = bytes.into();
        text += &format!(
            "\n\nWith {rows} records each, the parties exchange up to {}.",
            DecimalBytes(bytes)
        );
    }
    match options.json {
        true => output::print(json),
        false => output::print(text),
    }
}

fn as_json(agreement: &Agreement) -> Value {
    let (terms, margins) = (&agreement.terms, Margins::new(&agreement.terms));
    let sums = agreement.payloads.sums.iter();
    let by_name = Value::from_iter(sums.clone().map(|sum| (sum.name(), sum.text(sum.margin()))));
    json!({
        "tau": terms.tau(),
        "added_rows": terms.dummy_rows(),
        "margins": {"level": margins.level, "total": margins.total, "sums": by_name},
        "privacy": output::json::privacy(terms, sums),
        "guarantee": output::guarantee(terms),
    })
}

fn as_text(agreement: &Agreement) -> String {
    let (terms, margins) = (&agreement.terms, Margins::new(&agreement.terms));
    let guarantee = text::paragraph(output::guarantee(terms));
    let Some(privacy) = terms.privacy() else {
        return format!("No rows are added.\n\n{guarantee}");
    };
    let deviation = privacy.calibration.dummies().deviation();
    let of_all = deviation * (terms.levels() as f64).sqrt();
    let mut names = vec!["each identifier's count".into(), "the count of all".into()];
    let mut deviations = vec![format!("{deviation:.1}"), format!("{of_all:.1}")];
    let mut within = vec![format!("±{}", margins.level), format!("±{}", margins.total)];
    for sum in &agreement.payloads.sums {
        names.push(format!("the sum of {}", sum.label()));
        deviations.push(format!(
            "{:.*}",
            usize::from(sum.decimals.max(1)),
            sum.sigma().unwrap_or(0.0)
        ));
        within.push(format!("±{}", sum.text(sum.margin())));
    }
    let errors = text::table(&[
        ("error on", names),
        ("standard deviation", deviations),
        ("95% of the time", within),
    ]);
    format!(
        "Each party adds τ = {} dummies for each identifier: {} rows in each run.\n\n{}\n\n{guarantee}",
        terms.tau(),
        terms.dummy_rows(),
        errors.join("\n"),
    )
}
