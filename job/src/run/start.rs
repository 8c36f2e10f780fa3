//! What a process checks and reads before it meets the peer.

use std::path::{Path, PathBuf};

use waterfall::Role;
use waterfall_input::{Setting, phrase};

use crate::backends::Backends;
use crate::destination::with_results;
use crate::ledger::Ledger;
use crate::prepared::Opened;
use crate::reading::ReadyTable;
use crate::{Error, Event, Everyone, Input, Job, Link};

/// All that a process has before it meets the peer.
pub(super) struct Start {
    pub ledger: Option<Ledger>,
    pub backends: Backends,
    pub everyone: Option<Everyone>,
    /// The last is that of the party that the report is for.
    pub tables: Vec<ReadyTable>,
}

impl Job<'_> {
    /// All that can fail on this side alone comes first, so that the peer is not troubled.
    pub(super) fn start(
        &self,
        inputs: Vec<(Role, Input<'_>)>,
        link: Option<&Link>,
    ) -> Result<Start, Error> {
        let paths = || inputs.iter().filter_map(|(_, input)| input.path.as_deref());
        if paths().filter(|&path| path == Path::new("-")).count() > 1 {
            return Err(Error::usage("only one of the files can be stdin"));
        }
        self.warn_beforehand();
        for warning in link.into_iter().flat_map(Link::warnings) {
            (self.observer)(Event::Warning(&warning));
        }
        let roles: Vec<Role> = inputs.iter().map(|(role, _)| *role).collect();
        let mut used: Vec<PathBuf> = (paths().chain(link.map(|link| link.key().path())))
            .map(Path::to_owned)
            .collect();
        let reading = self.plan_reading(inputs)?;
        if link.is_some_and(Link::gives_quotes) {
            self.keep_to_the_enclave(reading.has_prepared())?;
        }
        let ledger = self.ledger_path(link.zip(roles.last().copied()))?;
        used.extend(ledger.iter().flat_map(|ledger| with_results(ledger)));
        self.check_outputs(&roles, used)?;
        self.hold_spool(self.spool.is_some().into())?;
        let partner = link.map(Link::peer);
        let open = |path: PathBuf| Ledger::open(&path, &self.agreement, partner, self.observer);
        let ledger = ledger.map(open).transpose()?;
        let backends = Backends::new(self.agreement.terms.prf())?;
        let tables = reading.read(|table| self.refuse_copy(table, ledger.as_ref()))?;
        self.check_memory(&tables)?;
        Ok(Start {
            everyone: ReadyTable::guarantee_for_everyone(&tables, &self.agreement.protocol),
            ledger,
            backends,
            tables,
        })
    }

    /// A quote vouches only for what the enclave computes and holds itself. A host could prepare a table
    /// with no dummies, or change a spool file.
    fn keep_to_the_enclave(&self, has_prepared: bool) -> Result<(), Error> {
        let outside = match (has_prepared, &self.spool) {
            (true, _) => phrase!("a prepared table"),
            (_, Some(_)) => phrase!(Setting::Spool),
            _ => return Ok(()),
        };
        Err(Error::usage(phrase!(
            Setting::Attest,
            " cannot be used with ",
            outside,
            ", which the enclave's host could have changed"
        )))
    }

    /// Only a ledger knows a prepared table whose copy has served a run.
    fn refuse_copy(&self, table: &Opened, ledger: Option<&Ledger>) -> Result<(), Error> {
        if ledger.is_none() && self.agreement.protocol.privacy().is_some() {
            let folder = table.folder.display();
            (self.observer)(Event::Warning(&phrase!(
                "without a ",
                Setting::Ledger,
                format!(", nothing can tell whether a copy of {folder} has served a run")
            )));
        }
        ledger.map_or(Ok(()), |ledger| ledger.refuse_used(table))
    }
}
