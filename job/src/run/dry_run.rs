//! The result of a meeting that cost nothing.

use std::path::PathBuf;

use serde_json::{Value, json};
use waterfall_input::counted;

use crate::layout::{in_decimal_units, paragraph};
use crate::{CampaignNames, Peer};

/// The parties have the same terms, and both could have been charged. Neither was.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DryRun {
    /// The other party, if it is across a network.
    pub peer: Option<Peer>,
    /// The number of its records, with its padding. A noisy number is told only in a real run.
    pub peer_records: Option<usize>,
    /// The most that a run would send, both ways together, if the peer's number is known.
    pub bytes: Option<u64>,
    /// Which campaigns' names a run would send, if this process has the publisher's table.
    pub names: Option<CampaignNames>,
    /// The ledger's file, if there is one.
    pub ledger: Option<PathBuf>,
    /// The runs that its budget has left, by the higher of the two parties' counts.
    pub runs_left: Option<usize>,
}

impl DryRun {
    /// The findings as one JSON object.
    pub fn to_json(&self) -> Value {
        let mut object = json!({
            "dry_run": true,
            "charged": false,
            "version": env!("CARGO_PKG_VERSION"),
            "peer_fingerprint": self.peer.as_ref().map(|peer| peer.fingerprint.to_string()),
            "peer_records": self.peer_records,
            "bytes": self.bytes,
            "ledger": self.ledger.as_ref().map(|path| path.to_string_lossy()),
            "runs_left": self.runs_left,
        });
        if let Some(names) = &self.names {
            object["names"] = names.to_json();
        }
        object
    }

    /// The findings as lines of plain text.
    pub fn to_text(&self) -> String {
        let mut sentences = vec!["The parties have the same terms, and both are ready.".into()];
        let records = |records| format!("The peer has {}.", counted(records, "record"));
        sentences.extend(self.peer_records.map(records));
        let bytes = |bytes| format!("A run would exchange up to {}.", in_decimal_units(bytes));
        sentences.extend(self.bytes.map(bytes));
        sentences.push("This was a dry run, so no run was charged.".into());
        if let Some((ledger, left)) = self.ledger.as_ref().zip(self.runs_left) {
            let (ledger, left) = (ledger.display(), counted(left, "run"));
            sentences.push(format!("The ledger {ledger} has {left} left."));
        }
        let names = self.names.iter().map(CampaignNames::to_text);
        Vec::from_iter([paragraph(sentences)].into_iter().chain(names)).join("\n\n")
    }
}
