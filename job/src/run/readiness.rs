//! The last word before the charge. Each party takes hold of all that it needs to finish a run, and
//! then tells the other whether it could. Neither is charged unless both could.

use std::fs::File;

use waterfall::Agreed;
use waterfall_input::{Setting, counted, phrase};
use waterfall_mpc::channel::{self, Channel, Kind};

use super::side::{Purpose, Side};
use crate::layout::in_decimal_units;
use crate::ledger::Claim;
use crate::{Error, Event, Job, Peer, room};

/// Two flags, and one more than the ledger's count of runs, or 0 where there is no ledger.
const MESSAGE_BYTES: usize = 2 + size_of::<u64>();

const LARGE_SPOOL_BYTES: u64 = 100_000_000;

/// What a party holds. Dropping it gives all of it back.
pub(super) struct Reserved<'a> {
    pub claim: Option<Claim<'a>>,
    pub spool: Option<File>,
    pub room: Vec<File>,
}

pub(super) struct Readiness {
    pub is_ready: bool,
    pub purpose: Purpose,
    /// The runs that the ledger had before this one.
    pub earlier_runs: Option<u64>,
}

impl Job<'_> {
    pub(super) fn reserve<'s>(
        &self,
        side: &Side<'s>,
        agreed: &Agreed<'_>,
        peer: Option<&Peer>,
    ) -> Result<Reserved<'s>, Error> {
        let rows = side.table.account.padded_len.min(agreed.peer_records());
        let most_matches = rows + self.agreement.protocol.dummy_rows();
        let room = self.hold_room(side.table.role(), side.is_main, most_matches)?;
        let spool = self.hold_spool(agreed.spool_bytes())?;
        let partner = peer.map(|peer| peer.fingerprint);
        // The ledger comes last, so that it has room beside all the rest.
        let claim = side
            .ledger
            .map(|ledger| ledger.claim(partner, side.prepared, &self.interrupt));
        let claim = claim.transpose()?;
        if let Some(table) = side.prepared {
            let _postponed = self.interrupt.postpone()?;
            table.check_spendable()?;
        }
        Ok(Reserved { claim, spool, room })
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

impl Readiness {
    /// Returns the peer's.
    pub fn exchange(&self, channel: &dyn Channel) -> Result<Self, Error> {
        let mut body = vec![
            self.is_ready.into(),
            (self.purpose == Purpose::DryRun).into(),
        ];
        body.extend(self.earlier_runs.map_or(0, |runs| runs + 1).to_le_bytes());
        let reply = channel::exchange_bytes(channel, Kind::Readiness, body, MESSAGE_BYTES);
        let reply = reply.map_err(waterfall::Error::from)?;
        match (reply.first_chunk(), reply.last_chunk()) {
            (Some(&[is_ready @ 0..=1, is_dry @ 0..=1]), Some(&count)) => Ok(Self {
                is_ready: is_ready == 1,
                purpose: [Purpose::Run, Purpose::DryRun][usize::from(is_dry)],
                earlier_runs: u64::from_le_bytes(count).checked_sub(1),
            }),
            _ => Err(Error::peer(
                "the peer broke the protocol: it did not say whether it is ready",
            )),
        }
    }

    /// Two ledgers of one budget differ if one was lost or restored, or a run was cut off between the
    /// two charges. A ledger that serves several partners differs too.
    pub fn compare_ledgers(&self, peer: &Self, side: &Side<'_>) {
        if let Some((ours, theirs)) = self.earlier_runs.zip(peer.earlier_runs)
            && ours != theirs
        {
            let warning = format!(
                "our ledger has {} so far, and the peer's has {theirs}. Unless one of them also counts \
                 runs with other partners, one may have been lost or restored from a copy: the higher \
                 count is the safe one",
                counted(ours as usize, "run")
            );
            (side.observer)(Event::Warning(&warning.into()));
        }
    }
}
