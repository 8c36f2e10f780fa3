//! Results for programs. Fields may be added, but none may change or go.

use serde_json::{Map, Value, json};
use waterfall::{Role, Terms};

use super::Findings;
use super::figures::{Count, Total};
use crate::attest::Attested;
use crate::payloads::Sum;

pub fn result(findings: &Findings<'_>) -> Value {
    let (levels, all) = findings.counts();
    let (role, totals) = (findings.records.role(), findings.totals());
    let mut object = json!({
        "levels": levels.iter().map(count).collect::<Vec<_>>(),
        "total": count(&all),
        "privacy": privacy(&findings.agreement.terms, findings.agreement.payloads.sums_of(role)),
        "guarantee": findings.guarantee(),
        "peer_records": findings.outcome.peer_records,
        "bytes": findings.outcome.bytes,
    });
    if totals.iter().any(|total| total.sum.role != role) {
        add_sums(&mut object["publisher"], &totals, Role::Publisher);
    }
    add_sums(&mut object, &totals, role);
    if let Some((_, attested)) = findings.peer {
        let quote = |q: &Attested| json!({"technology": q.technology, "measurement": q.measurement, "status": q.status});
        object["peer_attestation"] = attested.map(quote).into();
    }
    if let Some(left) = findings.runs_left {
        object["privacy"]["runs_left"] = left.into();
    }
    if let Some(truth) = findings.of_truth() {
        let count = |level: &Count<'_>| json!({"id": level.level, "matched": level.matched});
        let sum = |total: Total<'_>| (total.sum.name().to_owned(), json!(total.value));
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

fn add_sums(object: &mut Value, totals: &[Total<'_>], role: Role) {
    let by_sum = |field: fn(&Total<'_>) -> Option<Value>| -> Value {
        let own = totals.iter().filter(|total| total.sum.role == role);
        own.filter_map(|total| Some((total.sum.name(), field(total)?)))
            .collect()
    };
    object["sums"] = by_sum(|total| Some(json!(total.value)));
    object["sum_intervals"] = by_sum(|total| Some(json!(total.interval)));
    object["clipped"] = by_sum(clipped);
}

/// With the σ of these sums.
pub fn privacy<'a>(terms: &Terms, sums: impl Iterator<Item = &'a Sum>) -> Value {
    let Some(privacy) = terms.privacy() else {
        return Value::Null;
    };
    let sigma = sums.filter_map(|sum| Some((sum.name().to_owned(), json!(sum.sigma()?))));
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
