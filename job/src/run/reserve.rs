//! Taking hold of all that a party needs to finish a run, before the run costs anything.

use std::fs::File;

use waterfall::{Agreed, Greeted};
use waterfall_input::{Setting, phrase};

use super::side::Side;
use crate::layout::in_decimal_units;
use crate::ledger::{Claim, Run};
use crate::{Error, Event, Job, Peer, room};

const LARGE_SPOOL_BYTES: u64 = 100_000_000;

/// What follows from the two numbers of records.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub peer_records: usize,
    pub traffic: u64,
    spool_bytes: u64,
}

/// The room on disk that a party holds. Dropping it gives all of it back.
pub(super) struct Held {
    pub spool: Option<File>,
    pub room: Vec<File>,
}

impl Sizes {
    /// `None` while the peer's number is a noisy one that it has not told.
    pub fn known_to(greeted: &Greeted<'_>) -> Option<Self> {
        Some(Self {
            peer_records: greeted.peer_records()?,
            traffic: greeted.traffic()?,
            spool_bytes: greeted.spool_bytes()?,
        })
    }

    pub fn of(agreed: &Agreed<'_>) -> Self {
        Self {
            peer_records: agreed.peer_records(),
            traffic: agreed.traffic(),
            spool_bytes: agreed.spool_bytes(),
        }
    }

    pub fn announce(self, side: &Side<'_>, peer: Option<&Peer>) {
        if peer.is_some() {
            let peer_records = self.peer_records;
            (side.observer)(Event::Agreed { peer_records });
        }
        let bytes = self.traffic;
        (side.observer)(Event::Forecast { bytes });
    }
}

impl Job<'_> {
    /// Holds room, claims a run of the ledger, and shows that a prepared table can be spent.
    pub(super) fn reserve<'s>(
        &'s self,
        side: &Side<'s>,
        greeted: &Greeted<'_>,
        sizes: Option<Sizes>,
        peer: Option<&Peer>,
    ) -> Result<(Option<Claim<'s>>, Held), Error> {
        let held = self.hold(side, sizes)?;
        // Where both parties run in one process, this ledger pays for the other's number too.
        let pays_for_peers = peer.is_none() && sizes.is_none();
        let run = Run {
            partner: peer.map(|peer| peer.fingerprint),
            table: side.prepared,
            needs_try: greeted.has_noisy_size() || pays_for_peers,
            everyone: side.everyone,
        };
        // The ledger comes last, so that it has room beside all the rest.
        let claim = side.ledger.map(|ledger| ledger.claim(run, &self.interrupt));
        let claim = claim.transpose()?;
        if let Some(table) = side.prepared {
            let _postponed = self.interrupt.postpone()?;
            table.check_spendable()?;
        }
        Ok((claim, held))
    }

    /// Without the `sizes`, it holds what a run would take if the peer had no records.
    pub(super) fn hold(&self, side: &Side<'_>, sizes: Option<Sizes>) -> Result<Held, Error> {
        let (peer_records, spool_bytes) =
            sizes.map_or((0, 0), |it| (it.peer_records, it.spool_bytes));
        if sizes.is_some() {
            self.check_memory_with_peer(side.table, peer_records, spool_bytes > 0)?;
        }
        let rows = side.table.account.padded_len.min(peer_records);
        let most_matches = rows + self.agreement.protocol.dummy_rows();
        let mut room = self.hold_room(side.table.role(), side.is_main, most_matches)?;
        let spool = self.hold_spool(spool_bytes)?;
        if let Some(ledger) = side.ledger {
            room.push(self.hold_room_to_keep(ledger.path())?);
        }
        Ok(Held { room, spool })
    }

    pub(super) fn hold_spool(&self, bytes: u64) -> Result<Option<File>, Error> {
        if bytes == 0 {
            return Ok(None);
        }
        let folder = self.spool.clone().unwrap_or_else(std::env::temp_dir);
        let size = in_decimal_units(bytes);
        if bytes > LARGE_SPOOL_BYTES && self.spool.is_none() && room::is_in_memory(&folder) {
            (self.observer)(Event::Warning(&phrase!(
                format!(
                    "this run spools {size} in {}, which is in memory. Choose a folder on a disk with ",
                    folder.display()
                ),
                Setting::Spool
            )));
        }
        room::hold(&folder, bytes).map(Some).map_err(|error| {
            Error::internal(phrase!(
                format!(
                    "cannot spool {size} in {}: {error}. Choose another folder with ",
                    folder.display()
                ),
                Setting::Spool
            ))
        })
    }
}
