//! What one party brings to a meeting with the other, and what it leaves with.

use std::fs::File;
use std::sync::Mutex;

use waterfall::Outcome;
use waterfall_link::{Fingerprint, Tunnel};
use waterfall_mpc::channel::Channel;

use super::DryRun;
use crate::backends::Backends;
use crate::event::Observer;
use crate::ledger::Ledger;
use crate::prepared::Opened;
use crate::reading::ReadyTable;
use crate::{Charge, Error, Everyone, Peer, Receipt};

/// One party, ready for the protocol.
pub(super) struct Side<'a> {
    pub table: &'a ReadyTable,
    pub backends: &'a Backends,
    pub purpose: Purpose,
    pub observer: Observer<'a>,
    /// Where both parties run in one process, one of them pays for both, and has these three.
    pub ledger: Option<&'a Ledger>,
    pub prepared: Option<&'a Opened>,
    pub everyone: Option<Everyone>,
    /// Whether this is the party that the report is for.
    pub is_main: bool,
    pub charge: &'a Mutex<Charge>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Run,
    DryRun,
}

/// How a party reaches the other.
#[derive(Clone, Copy)]
pub(super) enum Connection<'a> {
    /// The other is a thread of this process.
    Local(&'a dyn Channel),
    /// The other is across a network, and has the key with this fingerprint.
    Remote(&'a Tunnel<'a>, Fingerprint),
}

/// What one party has at the end of the protocol.
pub(super) struct Ending {
    pub outcome: Outcome,
    pub peer: Option<Peer>,
    pub receipt: Option<Receipt>,
    /// The room that is held for its files.
    pub room: Vec<File>,
}

/// Why a party has no result.
pub(super) enum Stop {
    /// It asked for a dry run, and that went well.
    DryRun(Box<DryRun>),
    /// Both parties know that there will be no run, so they can part in good order.
    Declined(Error),
    Failed(Error),
}

impl<T: Into<Error>> From<T> for Stop {
    fn from(error: T) -> Self {
        Self::Failed(error.into())
    }
}

impl Stop {
    /// For a caller that asked for a run.
    pub fn into_error(self) -> Error {
        match self {
            Self::DryRun(_) => Error::internal("a run ended as a dry run"),
            Self::Declined(error) | Self::Failed(error) => error,
        }
    }
}
