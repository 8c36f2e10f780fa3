//! Each party tells the other whether it could reserve what it needs, and neither goes on unless both
//! could. They do so before the noisy numbers of records are told, and again after.

use waterfall_mpc::channel::{self, Channel, Kind};

use super::reserve::Held;
use super::side::{Purpose, Side, Stop};
use crate::Error;
use crate::ledger::{Claim, Ledger, Totals};

/// Two flags, the ledger's totals, and its count of runs.
const MESSAGE_BYTES: usize = 2 + 2 * size_of::<u32>() + size_of::<u64>();

pub(super) struct Readiness {
    is_ready: bool,
    purpose: Purpose,
    /// The runs that the ledger has had, or those of the period if it renews. It is 0 where there is no
    /// ledger, and in the second exchange.
    earlier_runs: u64,
    totals: Totals,
}

impl Readiness {
    /// The first exchange. It also settles whose count of runs holds, and whether the peer wants a run.
    pub fn to_begin<'a>(
        side: &Side<'_>,
        channel: &dyn Channel,
        reserved: Result<(Option<Claim<'a>>, Held), Error>,
    ) -> Result<(Option<Claim<'a>>, Held), Stop> {
        let earlier_runs = match &reserved {
            Ok((claim, _)) => claim.as_ref().map(Claim::earlier_runs),
            Err(_) => side.ledger.map(Ledger::runs_so_far),
        };
        let earlier_runs = earlier_runs.unwrap_or(0) as u64;
        let claim = reserved.as_ref().ok().and_then(|(claim, _)| claim.as_ref());
        let totals = claim.map(Claim::totals).unwrap_or_default();
        let ((mut claim, held), theirs) =
            Self::exchange(channel, reserved, side.purpose, earlier_runs, totals)?;
        if let Some(claim) = &mut claim {
            (claim.heed_peer(theirs.earlier_runs, theirs.totals)).map_err(Stop::Declined)?;
        }
        theirs.require_ready()?;
        if (side.purpose, theirs.purpose) == (Purpose::Run, Purpose::DryRun) {
            let why = "the peer asked for a dry run. The terms agree, and both parties are ready";
            return Err(Stop::Declined(Error::peer(why)));
        }
        Ok((claim, held))
    }

    /// The second exchange, which is the last word before the charge.
    pub fn to_run(channel: &dyn Channel, held: Result<Held, Error>) -> Result<Held, Stop> {
        let (held, theirs) = Self::exchange(channel, held, Purpose::Run, 0, Totals::default())?;
        theirs.require_ready()?;
        Ok(held)
    }

    /// Returns what was reserved, and the peer's word. Our own failure is the first to report.
    fn exchange<T>(
        channel: &dyn Channel,
        reserved: Result<T, Error>,
        purpose: Purpose,
        earlier_runs: u64,
        totals: Totals,
    ) -> Result<(T, Self), Stop> {
        let mut body = vec![reserved.is_ok().into(), (purpose == Purpose::DryRun).into()];
        body.extend([totals.runs, totals.periods].map(u32::to_le_bytes).concat());
        body.extend(earlier_runs.to_le_bytes());
        let reply = channel::exchange_bytes(channel, Kind::Readiness, body, MESSAGE_BYTES);
        let reserved = reserved.map_err(Stop::Declined)?;
        let reply = reply.map_err(waterfall::Error::from)?;
        let words = reply.get(2..10).unwrap_or_default().as_chunks().0;
        let (Some(&[is_ready @ 0..=1, is_dry @ 0..=1]), &[runs, periods], Some(&count)) =
            (reply.first_chunk(), words, reply.last_chunk())
        else {
            let why = "the peer broke the protocol: it did not say whether it is ready";
            return Err(Error::peer(why).into());
        };
        let theirs = Self {
            is_ready: is_ready == 1,
            purpose: [Purpose::Run, Purpose::DryRun][usize::from(is_dry)],
            earlier_runs: u64::from_le_bytes(count),
            totals: Totals {
                runs: u32::from_le_bytes(runs),
                periods: u32::from_le_bytes(periods),
            },
        };
        Ok((reserved, theirs))
    }

    fn require_ready(&self) -> Result<(), Stop> {
        let why = "the peer is not ready to run; its own error says why";
        (self.is_ready.then_some(())).ok_or_else(|| Stop::Declined(Error::peer(why)))
    }
}
