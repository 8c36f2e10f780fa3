//! The result of a meeting that cost nothing.

use serde_json::{Value, json};
use waterfall_input::counted;

use crate::Peer;
use crate::layout::{in_decimal_units, paragraph};

/// The parties have the same terms, and both could have been charged. Neither was.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DryRun {
    /// The other party, if it is across a network.
    pub peer: Option<Peer>,
    /// The number of its records, with its padding.
    pub peer_records: usize,
    /// The most that a run would send, both ways together.
    pub bytes: u64,
    /// The runs that the ledger has left, if there is one.
    pub runs_left: Option<usize>,
}

impl DryRun {
    /// The findings as one JSON object.
    pub fn to_json(&self) -> Value {
        json!({
            "dry_run": true,
            "charged": false,
            "version": env!("CARGO_PKG_VERSION"),
            "peer_fingerprint": self.peer.as_ref().map(|peer| peer.fingerprint.to_string()),
            "peer_records": self.peer_records,
            "bytes": self.bytes,
            "runs_left": self.runs_left,
        })
    }

    /// The findings as lines of plain text.
    pub fn to_text(&self) -> String {
        let mut sentences = vec![
            "The parties have the same terms, and both are ready.".into(),
            format!(
                "The peer has {}, and a run would exchange up to {}.",
                counted(self.peer_records, "record"),
                in_decimal_units(self.bytes)
            ),
            "This was a dry run, so no run was charged.".into(),
        ];
        let left = |left| format!("The ledger has {} left.", counted(left, "run"));
        sentences.extend(self.runs_left.map(left));
        paragraph(sentences)
    }
}
