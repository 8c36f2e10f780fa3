//! A job, and the order of its steps.
//!
//! Privacy rests on that order, which stands only here: read, agree, attest, charge, run, deliver.

use std::fmt;
use std::path::{Path, PathBuf};

use waterfall::durprf::{self, kernel::Kernel};
use waterfall::{Outcome, Progress, Records, Role};
use waterfall_input::Loaded;
use waterfall_mpc::channel::Channel;

use crate::agreement::Agreement;
use crate::attest::Binding;
use crate::backends::Backends;
use crate::destination::Destination;
use crate::event::Observer;
use crate::ledger::Ledger;
use crate::net::{self, Tunnel};
use crate::report::{Findings, Spelling, plain_spelling};
use crate::{
    Attested, Error, Event, Input, Interrupt, JobTerms, Link, Peer, Report, TermsFile, local,
};

/// Terms that have been checked, with the choices that are each party's own.
///
/// A job computes on the rayon pool and blocks on the peer, so run it on a thread of its own and
/// not in a rayon task.
#[must_use]
pub struct Job<'a> {
    pub(crate) agreement: Agreement,
    pub(crate) ledger: Option<PathBuf>,
    pub(crate) pad_to: Option<u32>,
    pub(crate) page: Option<PathBuf>,
    pub(crate) csv: Option<PathBuf>,
    pub(crate) terms_file: Option<TermsFile>,
    pub(crate) spelling: Spelling,
    pub(crate) observer: Observer<'a>,
    pub(crate) interrupt: Interrupt,
}

/// One party, ready for the protocol.
pub(crate) struct Side<'a> {
    pub records: &'a Records,
    pub backends: &'a Backends,
    pub ledger: Option<&'a Ledger>,
    pub observer: Observer<'a>,
}

/// How a party reaches the other.
pub(crate) enum Connection<'a> {
    /// The other is a thread of this process.
    Local(&'a dyn Channel),
    Remote(&'a Tunnel, &'a Link),
}

/// What one party has at the end of the protocol.
pub(crate) struct Ending {
    pub outcome: Outcome,
    pub peer: Option<Peer>,
    pub runs_left: Option<usize>,
}

impl<'a> Job<'a> {
    /// Checks the terms, and finds the dummies and the noise that meet their budget.
    ///
    /// # Errors
    /// If the terms do not fit together, or their budget cannot be met.
    pub fn new(terms: &JobTerms) -> Result<Self, Error> {
        let agreement = Agreement::new(terms)?;
        terms.require_window()?;
        Ok(Self {
            agreement,
            ledger: None,
            pad_to: None,
            page: None,
            csv: None,
            terms_file: None,
            spelling: plain_spelling,
            observer: &|_| {},
            interrupt: Interrupt::default(),
        })
    }

    /// Counts each run in this file, and refuses one beyond [`JobTerms::runs`].
    pub fn with_ledger(mut self, path: impl Into<PathBuf>) -> Self {
        self.ledger = Some(path.into());
        self
    }

    /// Hides the number of records from the peer, by padding them to this many.
    pub fn with_padding(mut self, records: u32) -> Self {
        self.pad_to = Some(records);
        self
    }

    /// Also writes the report to this file, as a page for a browser.
    pub fn with_page(mut self, path: impl Into<PathBuf>) -> Self {
        self.page = Some(path.into());
        self
    }

    /// Also writes a campaign report to this file, as [a table](Report::to_csv) for a spreadsheet.
    pub fn with_csv(mut self, path: impl Into<PathBuf>) -> Self {
        self.csv = Some(path.into());
        self
    }

    /// Says which file the terms came from, so that no output replaces it. Both parties hold that
    /// file, so a column that it names for choosing rows may be in the other party's table alone.
    pub fn with_terms_file(mut self, file: &TermsFile) -> Self {
        self.terms_file = Some(file.clone());
        self
    }

    /// Sets how the page names a setting. The default is by its bare key.
    pub fn with_spelling(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// Reports warnings and progress to `observer`, from several threads. The job waits for it.
    pub fn with_observer(self, observer: &'a (dyn Fn(Event<'_>) + Sync)) -> Self {
        Self { observer, ..self }
    }

    /// Lets another thread stop the job.
    pub fn with_interrupt(self, interrupt: &Interrupt) -> Self {
        let interrupt = interrupt.clone();
        Self { interrupt, ..self }
    }

    /// Runs one party, with the other across a network.
    ///
    /// # Errors
    /// If the table, the ledger or the peer cannot be used. An error after [`Event::Charged`] has
    /// cost a run. If only a file could not be written, the error [has the report](Error::report).
    pub fn run_party(&self, role: Role, input: Input<'_>, link: &Link) -> Result<Report, Error> {
        self.warn_beforehand();
        link.warnings()
            .for_each(|warning| (self.observer)(Event::Warning(&warning)));
        self.run(vec![(role, input)], Some(link.key_path()), |_, side| {
            net::with_tunnel(link, self.observer, &self.interrupt, |tunnel| {
                Ok(vec![
                    self.take_part(&side, Connection::Remote(tunnel, link))?,
                ])
            })
        })
    }

    /// Runs both parties in this process, through the real protocol. The report is the advertiser's,
    /// with the publisher's sums too. The ledger is charged once.
    ///
    /// # Errors
    /// As [`Job::run_party`].
    pub fn run_both(&self, publisher: Input<'_>, advertiser: Input<'_>) -> Result<Report, Error> {
        let is_stdin = |input: &Input<'_>| input.path.as_deref() == Some(Path::new("-"));
        if is_stdin(&publisher) && is_stdin(&advertiser) {
            return Err(Error::usage("only one of the files can be stdin"));
        }
        self.warn_beforehand();
        let inputs = vec![(Role::Publisher, publisher), (Role::Advertiser, advertiser)];
        self.run(inputs, None, |tables, side| {
            local::run(self, &tables[0].records, &side).map(Vec::from)
        })
    }

    /// All that can fail on this side alone comes first, so that the peer is not troubled, and so
    /// that it cannot time the reading of the table.
    ///
    /// `meet` gets the tables, and the side of the last of them, which is the one that the report is
    /// for. It calls [`Job::take_part`] for each table, and returns their endings in the same order.
    fn run(
        &self,
        inputs: Vec<(Role, Input<'_>)>,
        key: Option<&Path>,
        meet: impl FnOnce(&[Loaded], Side<'_>) -> Result<Vec<Ending>, Error>,
    ) -> Result<Report, Error> {
        let roles: Vec<Role> = inputs.iter().map(|(role, _)| *role).collect();
        let paths = inputs.iter().filter_map(|(_, input)| input.path.as_deref());
        let used: Vec<PathBuf> = paths.chain(key).map(Path::to_owned).collect();
        let reading = self.plan_reading(inputs)?;
        let destination = Destination::new(self, &roles, used)?;
        let ledger = self.ledger.as_deref();
        let ledger = ledger
            .map(|path| Ledger::open(path, &self.agreement))
            .transpose()?;
        let backends = Backends::new(self.agreement.terms.prf())?;

        // Read.
        let tables = reading.read()?;
        let own = tables
            .last()
            .ok_or_else(|| Error::internal("there is no table"))?;

        // Agree, attest, charge and run.
        let side = Side {
            records: &own.records,
            backends: &backends,
            ledger: ledger.as_ref(),
            observer: self.observer,
        };
        let endings = meet(&tables, side)?;
        (self.observer)(Event::Finished);

        // Deliver.
        let findings = Findings::of_tables(&self.agreement, &tables, &endings)?;
        let report = findings.report();
        for warning in findings.warnings() {
            (self.observer)(Event::Warning(&warning));
        }
        destination.deliver(&findings, report)
    }

    pub(crate) fn take_part(
        &self,
        side: &Side<'_>,
        connection: Connection<'_>,
    ) -> Result<Ending, Error> {
        let observer = side.observer;
        let role = side.records.role();
        let report_progress = |progress: Progress| {
            let stage = &self.agreement.stage_name(progress.stage);
            observer(Event::Progress { stage, progress });
        };
        let party = side.backends.party().with_progress(&report_progress);
        let (party, channel): (_, &dyn Channel) = match connection {
            Connection::Local(channel) => (party, channel),
            Connection::Remote(tunnel, link) => {
                (party.with_max_peer_records(link.max_peer_records), tunnel)
            }
        };

        // Agree. Only the terms and the numbers of records are sent.
        let agreed = party
            .agree(side.records, channel)
            .map_err(|error| self.agreement.handshake_error(error))?;
        let peer_records = agreed.peer_records();

        // Attest, before a peer that runs the wrong code can cost us a run.
        let mut peer = None;
        if let Connection::Remote(tunnel, link) = connection {
            observer(Event::Agreed { peer_records });
            let attested = attest(tunnel, link, agreed.terms_digest(), role)?;
            attested
                .iter()
                .for_each(|quote| observer(Event::Attested(quote)));
            peer = Some(Peer {
                fingerprint: link.peer,
                attested,
            });
        }
        let protocol = &self.agreement.protocol;
        let bytes = match role {
            Role::Publisher => party.traffic(protocol, side.records.padded_len(), peer_records),
            Role::Advertiser => party.traffic(protocol, peer_records, side.records.padded_len()),
        };
        observer(Event::Forecast { bytes });
        let limit = party.max_matches(protocol);
        if side.records.padded_len().min(peer_records) + protocol.dummy_rows() > limit {
            let warning = format!(
                "under these terms at most {limit} records can match, dummies included. If more do, the run fails after it has been charged"
            );
            observer(Event::Warning(&warning.into()));
        }

        // Charge. The peer can learn counts even from a run that fails, so this comes first.
        let charged = side
            .ledger
            .map(|ledger| ledger.charge(observer, &self.interrupt));
        let runs_left = charged.transpose()?;

        // Run.
        Ok(Ending {
            outcome: agreed.run()?,
            peer,
            runs_left,
        })
    }

    pub(crate) fn warn_beforehand(&self) {
        let mut warnings = self.agreement.warnings();
        if let Err(durprf::Error::Misuse(why)) = Kernel::chosen()
            && Kernel::best().check().is_ok()
        {
            let kernel = Kernel::best().name();
            warnings.push(format!("{why}. The {kernel} kernel is used").into());
        }
        for warning in warnings {
            (self.observer)(Event::Warning(&warning));
        }
    }
}

fn attest(
    tunnel: &Tunnel,
    link: &Link,
    terms: [u8; 32],
    role: Role,
) -> Result<Option<Attested>, Error> {
    let binding = Binding {
        exporter: tunnel.exporter()?,
        terms,
    };
    link.attestation.exchange(tunnel, binding, role)
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("terms", &self.agreement.terms)
            .field("ledger", &self.ledger)
            .finish_non_exhaustive()
    }
}
