//! What a run has cost.

use std::fmt;

/// Whether a run was charged. `Display` says so in words.
///
/// A run is charged just before anything that comes from its table is sent, and is never refunded.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Charge(Vec<String>);

impl Charge {
    /// Whether the run counts against the privacy budget, or has spent a prepared table. That does not
    /// depend on whether a ledger records it.
    pub fn is_charged(&self) -> bool {
        !self.0.is_empty()
    }

    pub(crate) fn add(&mut self, cost: String) {
        self.0.push(cost);
    }
}

impl fmt::Display for Charge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_charged() {
            return f.write_str("no run was charged");
        }
        write!(f, "the run was charged: {}", self.0.join(", and "))
    }
}
