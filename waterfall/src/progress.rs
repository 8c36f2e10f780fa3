//! How far a run has got.

use crate::Role;

/// A part of a run. Levels, sums and shares count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Matching on one identifier.
    Level(usize),
    /// Totalling one of a party's columns.
    Sum(Role, usize),
    /// Sharing one of a party's columns.
    Share(Role, usize),
    /// Computing a campaign report. One pass sends the events, and the next works on the matches.
    Report,
    /// Writing a prepared table, with no peer.
    Preparing,
    /// Comparing a prepared table with its checksums, before the peer is met.
    Verifying,
}

/// A stage makes a few passes over the rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The stage that is under way.
    pub stage: Stage,
    /// Which of its passes, from 0.
    pub pass: usize,
    /// The bytes of this pass that have been sent or received. A pass begins with a report of 0.
    pub done: u64,
    /// The bytes of the whole pass, which are never 0.
    pub total: u64,
}

impl Progress {
    /// A report that so many bytes are done, of a stage that has one pass.
    pub fn of_one_pass(stage: Stage, done: u64, total: u64) -> Self {
        Self {
            stage,
            pass: 0,
            done,
            total: total.max(1),
        }
    }
}

/// Is called with one report at a time and in order, but from any thread.
pub(crate) type Observer<'a> = &'a (dyn Fn(Progress) + Sync);
