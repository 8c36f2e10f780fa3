//! The memory that a run is sure to take beside its tables, whoever matches.
//!
//! This counts the buffers that grow with the rows, at each moment when several are held together.
//! It leaves out those of a fixed size, and what depends on timing or on real people's matches.

use waterfall::Role;
use waterfall::durprf::TagWidth;
use waterfall_mpc::ot;

use crate::Prf;
use crate::agreement::Agreement;

// Bytes for a row.
const POSITION: u64 = 4;
const INDEX: u64 = size_of::<usize>() as u64;
/// A point of the curve, or an input of the PRF.
const POINT: u64 = 32;
/// A tag, or a block of AES.
const BLOCK: u64 = 16;
/// A place in a hash table.
const SLOT: u64 = 5;
const ENCRYPTED_VALUE: u64 = 18;

/// A party's table.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    /// With the padding.
    pub records: usize,
    pub is_prepared: bool,
}

/// What the publisher and the advertiser hold at one time.
type Moment = [u64; 2];

/// For the secret order of a party's rows, which it keeps from the handshake on.
pub(super) fn to_agree(agreement: &Agreement, size: Size) -> u64 {
    POSITION * rows(agreement, size) * u64::from(!size.is_prepared)
}

/// What the parties in these `roles` take together after that. The publisher's size is the first.
pub(super) fn to_run(agreement: &Agreement, sizes: [Size; 2], roles: &[Role]) -> u64 {
    let terms = &agreement.protocol;
    let rows = sizes.map(|size| rows(agreement, size));
    let [first, second] = rows.map(|rows| u32::try_from(rows).unwrap_or(u32::MAX));
    let run = Run {
        rows,
        prepared: sizes.map(|size| size.is_prepared),
        tag: TagWidth::new(terms.levels() as u16, first, second).bytes() as u64,
        has_later_levels: terms.levels() > 1,
    };
    let mut moments = match agreement.terms.prf() {
        Prf::Oprf => run.one_sided(),
        Prf::Dh => run.diffie_hellman(),
        Prf::Gc => run.garbled(),
    };
    if terms.report().is_some() {
        let least = report(agreement, sizes).unwrap_or(0);
        moments.push(run.each(|own, peer| least * u64::from(own >= peer)));
    } else {
        let owners = Role::BOTH.into_iter();
        let owners = owners.filter(|&owner| terms.values_of(owner) > 0);
        moments.extend(owners.map(|owner| run.column_of(owner)));
    }
    let held = |moment: &Moment| roles.iter().map(|&role| moment[role as usize]).sum();
    moments.iter().map(held).max().unwrap_or(0)
}

fn rows(agreement: &Agreement, size: Size) -> u64 {
    (size.records + agreement.protocol.dummy_rows()) as u64
}

/// For the party with more rows. The estimate is one from above, so this is half of it, for the smallest
/// rooms and with only some dummies matched.
fn report(agreement: &Agreement, sizes: [Size; 2]) -> Option<u64> {
    let terms = &agreement.protocol;
    let least_room = |role: Role| {
        let size = sizes[role as usize];
        let mut room = terms.usual_room(role, size.records)?;
        room.longest = terms.report()?.fixed_cap(role).unwrap_or(1);
        room.entries = rows(agreement, size);
        Some(room)
    };
    let rooms = [least_room(Role::Publisher)?, least_room(Role::Advertiser)?];
    let records = sizes.map(|size| size.records);
    let cost = terms.report_cost(records, rooms, terms.dummy_rows() / 4);
    Some(cost.ok()?.memory / 2)
}

struct Run {
    rows: [u64; 2],
    prepared: [bool; 2],
    /// The bytes of a tag on the wire.
    tag: u64,
    has_later_levels: bool,
}

impl Run {
    /// A long message goes to disk if either table is prepared.
    fn message(&self, bytes: u64) -> u64 {
        bytes * u64::from(self.prepared == [false; 2])
    }

    /// The steps are those of the figure in `waterfall::OneSided`'s source.
    fn one_sided(&self) -> Vec<Moment> {
        let claim = |party: usize| (self.prepared[party], self.rows[party]);
        let party_l = usize::from(claim(1) > claim(0));
        let [larger, smaller] = [self.rows[party_l], self.rows[1 - party_l]];
        let corrections = ot::correction_bytes(larger as usize) as u64;
        let corrections = self.message(corrections) * u64::from(self.has_later_levels);
        let tags = self.message(self.tag * larger);
        let mut moments = vec![
            // Step 1.
            [0, corrections],
            // Step 3.
            [corrections + (POINT + INDEX) * smaller, tags],
            // Step 4: S has its own tags, a table of them, and room for a pair for each.
            [corrections, tags + (BLOCK + SLOT + 2 * INDEX) * smaller],
        ];
        (moments.iter_mut()).for_each(|moment| moment.rotate_left(party_l));
        moments
    }

    fn diffie_hellman(&self) -> Vec<Moment> {
        let later = u64::from(self.has_later_levels);
        vec![
            self.each(|own, peer| POINT * (own + peer)),
            self.each(|own, peer| self.tag * own + (POINT + POSITION + BLOCK) * peer),
            // No more of our rows can have matched than the peer has.
            self.each(|own, peer| later * (POINT + BLOCK) * own.saturating_sub(peer)),
        ]
    }

    fn garbled(&self) -> Vec<Moment> {
        vec![
            self.each(|own, peer| (POINT + BLOCK) * own + BLOCK * peer),
            self.each(|own, peer| (self.tag + BLOCK) * own + 3 * BLOCK * peer),
        ]
    }

    /// The other party holds one encrypted column whole.
    fn column_of(&self, owner: Role) -> Moment {
        let mut moment = [0; 2];
        moment[owner.other() as usize] = self.message(ENCRYPTED_VALUE * self.rows[owner as usize]);
        moment
    }

    /// From a party's own rows and its peer's.
    fn each(&self, held: impl Fn(u64, u64) -> u64) -> Moment {
        [0, 1].map(|party| held(self.rows[party], self.rows[1 - party]))
    }
}

#[cfg(test)]
mod tests {
    use waterfall::ahe::{Bfv, Scheme};

    #[test]
    fn an_encrypted_value_is_as_long_as_is_counted() {
        let column = Bfv::new().unwrap().column_bytes(1 << 20) as u64;
        assert_eq!(column >> 20, super::ENCRYPTED_VALUE);
    }
}
