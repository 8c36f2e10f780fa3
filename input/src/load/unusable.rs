//! The cells of a column that are unusable or look like a hash, by what is wrong with them.

use serde::{Deserialize, Serialize};
use waterfall::identifier::Unusable;

use super::regions::Origin;
use crate::Line;
use crate::merge::Merge;
use crate::remark::Tally;

/// The cells that have one reason, and whose regions came from one place.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Fault {
    pub reason: Unusable,
    pub origin: Origin,
    pub cells: Tally,
}

/// In the order of their first cells.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Faults(Vec<Fault>);

impl Faults {
    pub fn add(&mut self, line: Line, reason: Unusable, origin: Origin) {
        let origin = match reason {
            Unusable::NeedsRegion | Unusable::NotOfRegion => origin,
            _ => Origin::Settings,
        };
        self.add_all(Fault {
            reason,
            origin,
            cells: Tally::one(line),
        });
    }

    pub fn iter(&self) -> impl Iterator<Item = &Fault> {
        self.0.iter()
    }

    /// The cells of all reasons together.
    pub fn cells(&self) -> Tally {
        let mut cells = Tally::default();
        self.iter().for_each(|fault| cells.combine(fault.cells));
        cells
    }

    fn add_all(&mut self, fault: Fault) {
        let is_alike = |own: &&mut Fault| (own.reason, own.origin) == (fault.reason, fault.origin);
        match self.0.iter_mut().find(is_alike) {
            Some(own) => own.cells.combine(fault.cells),
            None => self.0.push(fault),
        }
    }
}

impl Merge for Faults {
    /// Faults that start on one line come from one reader, so a stable sort keeps their order.
    fn combine(&mut self, other: Self) {
        let mut all = [std::mem::take(&mut self.0), other.0].concat();
        all.sort_by_key(|fault| fault.cells.first);
        all.into_iter().for_each(|fault| self.add_all(fault));
    }
}
