//! Results for a terminal: a table with a waterfall chart beside it, and then what they mean.

use super::Findings;
use super::figures::Count;

const BAR_WIDTH: f64 = 24.0;
const LINE_WIDTH: usize = 88;

pub fn result(findings: &Findings<'_>) -> String {
    let (levels, all) = findings.counts();
    let counts: Vec<Count<'_>> = levels.into_iter().chain([all]).collect();
    let totals = findings.totals();
    let is_private = findings.agreement.terms.privacy().is_some();

    let level_name = |count: &Count<'_>| match count.level {
        Some(id) => format!("matched on {id}"),
        None => "matched in all".into(),
    };
    let sum_names = totals
        .iter()
        .map(|total| format!("sum of {}", total.sum.label()));
    let mut columns = vec![
        ("", counts.iter().map(level_name).chain(sum_names).collect()),
        (
            if is_private { "estimate" } else { "exact" },
            values(findings),
        ),
    ];
    if is_private {
        let counts = counts
            .iter()
            .map(|count| count.interval().map(|end| end.to_string()));
        let intervals = counts.chain(totals.iter().map(|total| total.interval.clone()));
        columns.push((
            "95% interval",
            intervals.map(|ends| ends.join(" to ")).collect(),
        ));
    }
    columns.extend(
        findings
            .of_truth()
            .map(|truth| ("true answer", values(&truth))),
    );

    let mut lines = table(&columns);
    let ends = counts.iter().map(|count| count.base + count.estimate);
    let scale = BAR_WIDTH / ends.fold(1.0, f64::max);
    for (line, count) in lines[1..].iter_mut().zip(&counts) {
        *line = format!("{line}   {}", bar(count, scale)).trim_end().into();
    }
    let traffic = format!(
        "The parties exchanged {:.1} MB.",
        findings.outcome.bytes as f64 / 1e6
    );
    let notes = findings.notes().into_iter().chain([traffic]);
    [
        lines.join("\n"),
        paragraph(notes),
        paragraph(findings.guarantee()),
    ]
    .join("\n\n")
}

fn values(findings: &Findings<'_>) -> Vec<String> {
    let (levels, all) = findings.counts();
    let counts = levels
        .iter()
        .chain([&all])
        .map(|count| count.estimate.to_string());
    counts
        .chain(findings.totals().into_iter().map(|total| total.value))
        .collect()
}

/// It starts where the earlier levels end. Noise can make an estimate negative, which has no bar.
fn bar(count: &Count<'_>, scale: f64) -> String {
    let [start, end] =
        [count.base, count.base + count.estimate].map(|x| (x * scale).round() as usize);
    let length = end.saturating_sub(start);
    let is_thin = length == 0 && count.estimate > 0.0;
    " ".repeat(start) + &"█".repeat(length) + if is_thin { "▏" } else { "" }
}

/// Headed columns of equal length. The first is aligned left, and the others right.
pub fn table(columns: &[(&str, Vec<String>)]) -> Vec<String> {
    let mut lines = Vec::new();
    for (index, (heading, cells)) in columns.iter().enumerate() {
        let cells = [*heading]
            .into_iter()
            .chain(cells.iter().map(String::as_str));
        let width = cells
            .clone()
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0);
        lines.resize(cells.clone().count(), String::new());
        for (line, cell) in lines.iter_mut().zip(cells) {
            *line += &match index {
                0 => format!("{cell:<width$}"),
                _ => format!("   {cell:>width$}"),
            };
        }
    }
    lines
}

/// Sentences, run together and wrapped.
pub fn paragraph(sentences: impl IntoIterator<Item = String>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for sentence in sentences {
        for word in sentence.split(' ') {
            match lines.last_mut() {
                Some(line) if line.chars().count() + word.chars().count() < LINE_WIDTH => {
                    *line += &format!(" {word}");
                }
                _ => lines.push(word.into()),
            }
        }
    }
    lines.join("\n")
}
