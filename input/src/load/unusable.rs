//! The cells of a column that are unusable or look like a hash, by what is wrong with them.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use waterfall::identifier::{OtherHash, Unusable};

use super::regions::Origin;
use crate::Line;
use crate::merge::Merge;
use crate::remark::Tally;

/// Every reason that has a message of its own. A reason travels as its place here.
const REASONS: [Unusable; 9] = [
    Unusable::Malformed,
    Unusable::NeedsRegion,
    Unusable::Rounded,
    Unusable::NotOfRegion,
    Unusable::NeedsDateOrder,
    Unusable::OtherHash(OtherHash::Md5),
    Unusable::OtherHash(OtherHash::Sha1),
    Unusable::OtherHash(OtherHash::Base64OfHex),
    Unusable::OtherHash(OtherHash::Unknown),
];

/// The cells that have one reason, and whose regions came from one place.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Fault {
    #[serde(serialize_with = "write_reason", deserialize_with = "read_reason")]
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

fn write_reason<S: Serializer>(reason: &Unusable, serializer: S) -> Result<S::Ok, S::Error> {
    let place = REASONS.iter().position(|known| known == reason);
    place.unwrap_or(0).serialize(serializer)
}

fn read_reason<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Unusable, D::Error> {
    let known = REASONS.get(usize::deserialize(deserializer)?);
    Ok(known.copied().unwrap_or(Unusable::Malformed))
}
