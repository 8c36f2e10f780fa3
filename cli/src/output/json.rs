//! Results for programs. Fields may be added, but none may change or go.

use serde_json::{Map, Value, json};

use super::Findings;
use super::figures::{Count, Total};
use crate::agreement::Agreement;

pub fn result(findings: &Findings<'_>) -> Value {
    let (levels, all) = findings.counts();
    let totals = findings.totals();
    let by_sum = |field: fn(&Total<'_>) -> Option<Value>| -> Map<String, Value> {
        let named = |total: &Total<'_>| Some((total.sum.name.clone(), field(total)?));
        totals.iter().filter_map(named).collect()
    };
    let mut object = json!({
        "levels": levels.iter().map(count).collect::<Vec<_>>(),
        "total": count(&all),
        "sums": by_sum(|total| Some(json!(total.value))),
        "sum_intervals": by_sum(|total| Some(json!(total.interval))),
        "clipped": by_sum(clipped),
        "privacy": privacy(findings.agreement, totals.len()),
        "guarantee": findings.guarantee(),
        "peer_records": findings.outcome.peer_records,
        "bytes": findings.outcome.bytes,
    });
    if let Some(left) = findings.runs_left {
        object["privacy"]["runs_left"] = left.into();
    }
    if let Some(truth) = findings.of_truth() {
        let count = |level: &Count<'_>| json!({"id": level.level, "matched": level.matched});
        let sum = |total: Total<'_>| (total.sum.name.clone(), json!(total.value));
        object["truth"] = json!({
            "levels": truth.counts().0.iter().map(count).collect::<Vec<_>>(),
            "sums": truth.totals().into_iter().map(sum).collect::<Map<_, _>>(),
        });
    }
    object
}

fn count(count: &Count<'_>) -> Value {
    let id = count.level.map(|id| ("id", json!(id)));
    let fields = id.into_iter().chain([
        ("matched", json!(count.matched)),
        ("estimate", json!(count.estimate)),
        ("interval", json!(count.interval())),
    ]);
    fields.collect()
}

fn clipped(Total { sum, clipping, .. }: &Total<'_>) -> Option<Value> {
    Some(json!({
        "bound": sum.text(sum.bound?),
        "records": clipping.records,
        "above": sum.text(clipping.above),
        "below": sum.text(clipping.below),
    }))
}

/// With the σ of the first `sums` sums, in their columns' units.
pub fn privacy(agreement: &Agreement, sums: usize) -> Value {
    let Some(privacy) = agreement.terms.privacy() else {
        return Value::Null;
    };
    let noisy = agreement
        .sums
        .iter()
        .zip(agreement.terms.noise())
        .take(sums);
    let sigma = noisy.map(|(sum, noise)| (sum.name.clone(), json!(sum.scaled(noise.sigma()))));
    json!({
        "epsilon": privacy.budget.epsilon(),
        "delta": privacy.budget.delta(),
        "tau": privacy.calibration.dummies().tau(),
        "sigma": sigma.collect::<Map<_, _>>(),
        "runs": privacy.runs,
        "accounting": privacy.accounting.to_string(),
        "exact_sums": privacy.exact_sums,
    })
}
