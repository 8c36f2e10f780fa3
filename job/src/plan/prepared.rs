//! The disk and the traffic of a run in which the larger table is prepared.

use serde_json::{Value, json};
use waterfall::campaign::ReportTerms;
use waterfall::prepared::{MAX_RECORDS, Shape, stored_dummies};
use waterfall::{Party, Role};

use super::in_decimal_units;
use crate::agreement::Agreement;
use crate::layout::paragraph;

pub(super) struct PreparedPlan {
    role: Role,
    table_bytes: u64,
    /// The publisher's, and the advertiser's.
    spool_bytes: [u64; 2],
    traffic: u64,
}

impl PreparedPlan {
    /// `records` are the publisher's and the advertiser's. Not every strategy takes a prepared table.
    pub fn new(agreement: &Agreement, party: &Party<'_>, records: [usize; 2]) -> Option<Self> {
        let terms = &agreement.protocol;
        let records = records.map(|records| records.min(MAX_RECORDS));
        let [publisher, advertiser] = records;
        let role = if publisher >= advertiser {
            Role::Publisher
        } else {
            Role::Advertiser
        };
        let shape = Shape::new(terms, role);
        let people = records[role as usize] as u64;
        let rows = people + stored_dummies(terms) as u64;
        let events = people * shape.most_events().min(ReportTerms::USUAL_EVENTS) as u64;
        let told = records.map(|records| records + terms.spare_records());
        let cost = party.prepared_cost(terms, role, told[0], told[1])?;
        let mut spool_bytes = [cost.owners_spool, cost.others_spool];
        spool_bytes.rotate_left(role as usize);
        Some(Self {
            role,
            table_bytes: shape.bytes(rows, events),
            spool_bytes,
            traffic: cost.traffic,
        })
    }

    pub fn to_json(&self) -> Value {
        json!({
            "role": self.role.to_string(),
            "table_bytes": self.table_bytes,
            "spool_bytes": {"publisher": self.spool_bytes[0], "advertiser": self.spool_bytes[1]},
            "bytes": self.traffic,
        })
    }

    pub fn to_text(&self) -> String {
        let [publisher, advertiser] = self.spool_bytes.map(in_decimal_units);
        paragraph([
            format!(
                "If the {} prepares its table, that takes {} of disk.",
                self.role,
                in_decimal_units(self.table_bytes)
            ),
            format!(
                "During the run the publisher then spools up to {publisher} on disk, and the advertiser \
                 up to {advertiser}."
            ),
        ])
    }
}
