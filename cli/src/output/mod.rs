//! Results on stdout, and everything else on stderr.

use std::fmt::Display;
use std::io::{self, Write};

use serde_json::{Map, Value, json};
use waterfall::Outcome;

use crate::failure::Failure;

/// What the levels and sums of an outcome are called.
pub struct Labels {
    pub levels: Vec<String>,
    /// With each sum's number of decimals.
    pub sums: Vec<(String, u8)>,
}

pub fn tell(label: &str, message: impl Display) {
    // If stderr is gone, there is nobody to tell.
    let _ = writeln!(io::stderr(), "{label}: {message}");
}

/// Prints an outcome, and beside it the `truth` if that is known.
pub fn result(
    labels: &Labels,
    outcome: &Outcome,
    truth: Option<&Outcome>,
    as_json: bool,
) -> Result<(), Failure> {
    let text = if as_json {
        let mut object = counts_and_sums(labels, outcome);
        object["privacy"] = Value::Null;
        object["bytes"] = outcome.bytes.into();
        if let Some(truth) = truth {
            object["truth"] = counts_and_sums(labels, truth);
        }
        object.to_string()
    } else {
        format!(
            "{}\nThe parties exchanged {:.1} MB. Results are exact, with no differential privacy.",
            table(labels, outcome, truth),
            outcome.bytes as f64 / 1e6,
        )
    };
    let mut stdout = io::stdout();
    (writeln!(stdout, "{text}").and_then(|()| stdout.flush()))
        .map_err(|error| Failure::Internal(format!("cannot write the result: {error}")))
}

fn counts_and_sums(labels: &Labels, outcome: &Outcome) -> Value {
    let levels: Vec<Value> = (labels.levels.iter().zip(&outcome.levels))
        .map(|(id, level)| json!({"id": id, "matched": level.matched, "estimate": level.matched as f64}))
        .collect();
    let sums: Map<String, Value> = (labels.sums.iter().zip(&outcome.sums))
        .map(|((name, decimals), &sum)| (name.clone(), decimal(sum, *decimals).into()))
        .collect();
    json!({"levels": levels, "sums": sums})
}

fn table(labels: &Labels, outcome: &Outcome, truth: Option<&Outcome>) -> String {
    let mut names: Vec<String> = labels
        .levels
        .iter()
        .map(|id| format!("matched on {id}"))
        .collect();
    names.push("matched in all".into());
    names.extend(labels.sums.iter().map(|(name, _)| format!("sum of {name}")));
    let figures = |outcome: &Outcome| -> Vec<String> {
        let counts = outcome.levels.iter().map(|level| level.matched);
        let counts = counts
            .clone()
            .chain([counts.sum()])
            .map(|count| count.to_string());
        let sums = labels.sums.iter().zip(&outcome.sums);
        counts
            .chain(sums.map(|((_, decimals), &sum)| decimal(sum, *decimals)))
            .collect()
    };
    let mut columns = vec![names, figures(outcome)];
    if let Some(truth) = truth {
        columns.push(figures(truth));
        for (column, heading) in columns.iter_mut().zip(["", "private run", "true answer"]) {
            column.insert(0, heading.into());
        }
    }
    let mut lines = vec![String::new(); columns[0].len()];
    for (index, column) in columns.iter().enumerate() {
        let width = column
            .iter()
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(column) {
            *line += &match index {
                0 => format!("{cell:<width$}"),
                _ => format!("   {cell:>width$}"),
            };
        }
    }
    lines.join("\n") + "\n"
}

/// `units` / 10^`decimals`, exactly.
pub fn decimal(units: i64, decimals: u8) -> String {
    let decimals = usize::from(decimals);
    let mut text = format!("{:0width$}", units.unsigned_abs(), width = decimals + 1);
    if decimals > 0 {
        text.insert(text.len() - decimals, '.');
    }
    if units < 0 {
        text.insert(0, '-');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::decimal;

    #[test]
    fn decimals_are_exact_on_both_sides_of_zero() {
        assert_eq!(decimal(0, 2), "0.00");
        assert_eq!(decimal(-5, 2), "-0.05");
        assert_eq!(decimal(123_450, 2), "1234.50");
        assert_eq!(decimal(70, 0), "70");
        assert_eq!(decimal(i64::MIN, 18), "-9.223372036854775808");
    }
}
