//! The report for programs. Fields may be added, but none may change or go.

mod campaigns;

use std::time::SystemTime;

use chrono::{DateTime, SecondsFormat, Utc};
use serde_json::{Map, Value, json};
use waterfall::{Privacy, Role};

use super::{Count, IdentifierCount, Report, Spelling, Total, Truth, spell_all};
use crate::{Attested, printable_json};

impl Report {
    /// The report as one JSON object. Counts are numbers, and sums are decimal strings.
    pub fn to_json(&self, spelling: Spelling) -> Value {
        // A report's sums are the advertiser's, whoever gets it.
        let owner = match self.has_campaign_report() {
            true => Role::Advertiser,
            false => self.role,
        };
        let own_sums = self.sums.iter().filter(|total| total.role == owner);
        let sigmas = own_sums.filter_map(|total| Some((total.name.as_str(), total.sigma?)));
        let mut object = json!({
            "levels": self.levels.iter().map(level).collect::<Vec<_>>(),
            "total": count(&self.total),
            "privacy": privacy(self.privacy.as_ref(), sigmas),
            "guarantee": spell_all(&self.guarantee, spelling),
            "peer_records": self.peer_records,
            "bytes": self.bytes,
            "version": env!("CARGO_PKG_VERSION"),
            "started": timestamp(self.description.started),
            "finished": timestamp(self.finished),
        });
        if self.sums.iter().any(|total| total.role != owner) {
            self.add_sums(&mut object["publisher"], Role::Publisher);
        }
        self.add_sums(&mut object, owner);
        if self.has_campaign_report() {
            self.add_campaign_report(&mut object, self.attribution.as_ref(), self.lift.as_ref());
            object["notes"] = spell_all(&self.notes, spelling).into();
        }
        if let Some(peer) = &self.peer {
            object["peer_fingerprint"] = peer.fingerprint.to_string().into();
            object["peer_attestation"] = peer.attested.as_ref().map(quote).into();
        }
        if let Some(left) = self.runs_left {
            object["privacy"]["runs_left"] = left.into();
        }
        if let Some(truth) = &self.truth {
            object["truth"] = self.truth_as_json(truth);
        }
        object
    }

    /// [`Report::to_json`] as one line of text that is safe to show in a terminal. JSON itself escapes
    /// only some control characters, and a campaign's name can hold any.
    pub fn to_json_line(&self, spelling: Spelling) -> String {
        printable_json(&self.to_json(spelling).to_string())
    }

    fn add_sums(&self, object: &mut Value, role: Role) {
        let by_name = |field: fn(&Total) -> Option<Value>| -> Value {
            let sums = self.sums.iter().filter(|total| total.role == role);
            sums.filter_map(|total| Some((total.name.as_str(), field(total)?)))
                .collect()
        };
        object["sums"] = by_name(|total| Some(json!(total.value.to_string())));
        object["sum_intervals"] =
            by_name(|total| Some(json!(total.interval.map(|end| end.to_string()))));
        object["clipped"] = by_name(clipped);
    }

    fn truth_as_json(&self, truth: &Truth) -> Value {
        let levels = self.levels.iter().zip(&truth.levels);
        let levels = levels.map(|(level, matched)| json!({"id": level.id, "matched": matched}));
        let sums = self.sums.iter().zip(&truth.sums);
        let sums = sums.map(|(total, value)| (total.name.clone(), json!(value.to_string())));
        let mut object = json!({
            "levels": levels.collect::<Vec<_>>(),
            "sums": sums.collect::<Map<_, _>>(),
        });
        self.add_campaign_report(&mut object, truth.attribution.as_ref(), truth.lift.as_ref());
        object
    }
}

fn timestamp(time: SystemTime) -> String {
    DateTime::<Utc>::from(time).to_rfc3339_opts(SecondsFormat::Secs, true)
}

fn level(level: &IdentifierCount) -> Value {
    let mut object = Map::from_iter([("id".to_owned(), json!(level.id))]);
    object.extend(count(&level.count));
    object.into()
}

fn count(count: &Count) -> Map<String, Value> {
    Map::from_iter([
        ("matched".to_owned(), json!(count.matched)),
        ("estimate".to_owned(), json!(count.estimate)),
        ("interval".to_owned(), json!(count.interval())),
    ])
}

fn clipped(total: &Total) -> Option<Value> {
    let clipped = total.clipped?;
    Some(json!({
        "bound": clipped.bound.to_string(),
        "records": clipped.records,
        "above": clipped.above.to_string(),
        "below": clipped.below.to_string(),
    }))
}

fn quote(attested: &Attested) -> Value {
    json!({
        "technology": attested.technology,
        "measurement": attested.measurement,
        "status": attested.status,
        "tcb_evaluation_data_number": attested.tcb_evaluation,
    })
}

/// `sigmas` has the name and the σ of each sum to show.
pub fn privacy<'a>(
    privacy: Option<&Privacy>,
    sigmas: impl Iterator<Item = (&'a str, f64)>,
) -> Value {
    let Some(privacy) = privacy else {
        return Value::Null;
    };
    json!({
        "epsilon": privacy.budget.epsilon(),
        "delta": privacy.budget.delta(),
        "tau": privacy.calibration.dummies().tau(),
        "sigma": Value::from_iter(sigmas),
        "runs": privacy.runs,
        "accounting": privacy.accounting.to_string(),
        "exact_sums": privacy.exact_sums,
    })
}
