//! A run that is about to be charged.
//!
//! Before a party says that it is ready, it drafts what the ledger will hold after its try and after its
//! charge. Other runs count the drafts of charges, so that two do not both count on a budget's last run.

use std::time::SystemTime;

use waterfall::dp::Allowance;

use super::Ledger;
use super::file::{self, Draft, failure};
use super::format::{Account, Entry, Totals, Try};
use crate::charge::Cost;
use crate::event::Observer;
use crate::prepared::Opened;
use crate::{Charge, Error, ErrorKind, Event, Everyone, Fingerprint, Interrupt, Receipt};

/// A run's budget covers its own telling of the number of records, and so many that come to nothing.
pub(super) const SPARE_TRIES: usize = Allowance::TRIES as usize - 1;

/// What a ledger must know of a run, besides its terms.
pub(crate) struct Run<'a> {
    pub partner: Option<Fingerprint>,
    pub table: Option<&'a Opened>,
    /// Whether it tells a noisy number of records before it is charged.
    pub needs_try: bool,
    pub everyone: Option<Everyone>,
}

/// Hears of a cost as soon as it is on record, and gets the charge that an interrupt would report.
pub(crate) type NoteCost<'a> = &'a dyn Fn(&mut Charge, Cost);

/// It is given up if it is dropped, or if the process ends in any way.
pub(crate) struct Claim<'a> {
    ledger: &'a Ledger,
    table: Option<&'a Opened>,
    interrupt: &'a Interrupt,
    entry: Entry,
    /// The runs of the period in this ledger when it was claimed, and in the peer's.
    earlier_runs: usize,
    peers_runs: usize,
    /// The same for all periods.
    totals: Totals,
    peers_totals: Totals,
    charge: Draft,
    telling: Telling,
}

/// How the telling of the number of records is paid for.
enum Telling {
    /// The number does not come from the table.
    Free,
    /// It needs a try, and this is the draft of that.
    Unpaid(Draft),
    Tried(Try),
    /// No spare try is left, so the charge must come first.
    ByTheCharge,
}

impl Ledger {
    /// Shows that the ledger can be written, and claims one of its runs.
    pub fn claim<'a>(&'a self, run: Run<'a>, interrupt: &'a Interrupt) -> Result<Claim<'a>, Error> {
        let path = &self.path;
        let failed = |error| failure(path, error);
        let (_lock, mut account) = self.lock_for(run.table)?;
        let earlier_runs = account.runs_in(self.period());
        let totals = account.totals(self.period());
        let other_claims = Draft::count(path, &self.claim_tag(), None).map_err(failed)?;
        if earlier_runs + other_claims >= self.runs {
            let message = format!(
                "the privacy budget is spent: other runs are just now taking all that {} has left",
                path.display()
            );
            return Err(Error::new(ErrorKind::BudgetSpent, message));
        }
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let entry = Entry {
            time: now.as_secs(),
            partner: run.partner.map(|key| key.to_string()),
            period: self.period().map(str::to_owned),
            prepared_table: run.table.map(|table| table.id().to_owned()),
            taken_over: 0,
            peers: None,
            everyone: run.everyone,
            labels: self.labels.clone(),
        };
        let _postponed = interrupt.postpone()?;
        file::check_replaceable(path).map_err(failed)?;
        let draft = |tag: &str, next: &Account| {
            Draft::new(path, tag, next.encode_under(&self.terms)).map_err(failed)
        };
        let mut telling = Telling::Free;
        if run.needs_try {
            let mut tried = account.clone();
            tried.tries.push(try_of(&entry, &account));
            telling = Telling::Unpaid(draft("try", &tried)?);
        }
        account.charged.push(entry.clone());
        Ok(Claim {
            ledger: self,
            table: run.table,
            interrupt,
            entry,
            earlier_runs,
            peers_runs: 0,
            totals,
            peers_totals: Totals::default(),
            charge: draft(&self.claim_tag(), &account)?,
            telling,
        })
    }

    fn claim_tag(&self) -> String {
        format!("run{}", self.period().unwrap_or_default())
    }
}

impl Claim<'_> {
    /// The runs of the period when this one was claimed.
    pub fn earlier_runs(&self) -> usize {
        self.earlier_runs
    }

    pub fn totals(&self) -> Totals {
        self.totals
    }

    /// Makes the higher of the two ledgers' counts hold. Nothing is written until the charge.
    pub fn heed_peer(&mut self, peers_runs: u64, totals: Totals) -> Result<(), Error> {
        self.peers_totals = totals;
        let ledger = self.ledger;
        match usize::try_from(peers_runs) {
            Ok(runs) if runs < ledger.runs => self.peers_runs = runs,
            Ok(runs) if runs == ledger.runs => return Err(ledger.spent("the peer's ledger")),
            _ => {
                return Err(Error::peer(
                    "the peer broke the protocol: its ledger has more runs than the terms allow",
                ));
            }
        }
        Ok(())
    }

    /// Before this one is charged.
    pub fn runs_left(&self) -> usize {
        self.ledger.runs - self.earlier_runs.max(self.peers_runs)
    }

    /// Writes a try, durably, if the number of records needs one. Returns whether that number may now be
    /// told. If not, the next run has no spare try left, and this one must be charged first.
    ///
    /// A try counts against the run that is next by our own count, so that a peer cannot get more tries
    /// by changing its own. At most [`SPARE_TRIES`] stay for each run, whichever of several is charged.
    pub fn write_try(&mut self, note_cost: NoteCost<'_>) -> Result<bool, Error> {
        let draft = match std::mem::replace(&mut self.telling, Telling::ByTheCharge) {
            Telling::Unpaid(draft) => draft,
            telling => {
                self.telling = telling;
                return Ok(!matches!(self.telling, Telling::ByTheCharge));
            }
        };
        let ledger = self.ledger;
        let (_lock, mut account) = ledger.lock_for(self.table)?;
        let used = account.tries_of_next_run(ledger.period());
        if used >= SPARE_TRIES {
            return Ok(false);
        }
        let own = try_of(&self.entry, &account);
        account.tries.push(own.clone());
        let cost = Cost::Try(format!(
            "it used spare try {} of {SPARE_TRIES} in {}",
            used + 1,
            ledger.path.display()
        ));
        ledger.commit(draft, &account, self.interrupt, |it| note_cost(it, cost))?;
        self.telling = Telling::Tried(own);
        Ok(true)
    }

    /// Counts the run, durably, in place of its try and after any runs that only the peer's ledger has.
    pub fn charge(self, observer: Observer<'_>, note_cost: NoteCost<'_>) -> Result<Receipt, Error> {
        let ledger = self.ledger;
        let (path, period, runs) = (&ledger.path, ledger.period(), ledger.runs);
        let (lock, mut account) = ledger.lock_for(self.table)?;
        // The peer may have charged a run already that is only claimed here. That one counts itself.
        let other_claims = Draft::count(path, &ledger.claim_tag(), Some(&self.charge));
        let other_claims = other_claims.map_err(|error| failure(path, error))?;
        let taken_over = (self.peers_runs).saturating_sub(account.runs_in(period) + other_claims);
        let peers = self.peers_totals;
        let has_missed = peers.runs as usize > account.all_runs() + other_claims;
        account.charged.push(Entry {
            peers: (period.is_some() && (has_missed || taken_over > 0)).then_some(peers),
            taken_over: u32::try_from(taken_over).unwrap_or(u32::MAX),
            ..self.entry
        });
        if let Telling::Tried(own) = &self.telling
            && let Some(index) = account.tries.iter().position(|each| each == own)
        {
            account.tries.remove(index);
        }
        let run = account.runs_in(period);
        let receipt = Receipt {
            ledger: path.clone(),
            run: account.all_runs(),
            runs_left: runs - run.max(self.peers_runs + 1),
            everyone: Entry::weakest(
                account
                    .charged
                    .iter()
                    .filter(|it| it.period.as_deref() == period),
            ),
            periods: ledger.renewing.as_ref().map(|it| it.periods(&account)),
        };
        let mut cost = format!(
            "it is run {run} of {runs}{} in {}",
            ledger.for_period(),
            path.display()
        );
        if matches!(self.telling, Telling::ByTheCharge) {
            cost += ", where no spare try was left for telling the number of records";
        }
        let note_cost = |charge: &mut Charge| note_cost(charge, Cost::Run(cost));
        ledger.commit(self.charge, &account, self.interrupt, note_cost)?;
        drop(lock);
        observer(Event::Charged {
            ledger: path,
            run,
            runs,
            period,
            is_new: account.charged.len() == 1,
            taken_over,
        });
        Ok(receipt)
    }
}

impl Ledger {
    /// An interrupt comes before all of this, or else finds the cost noted.
    fn commit(
        &self,
        draft: Draft,
        account: &Account,
        interrupt: &Interrupt,
        note_cost: impl FnOnce(&mut Charge),
    ) -> Result<(), Error> {
        let text = account.encode_under(&self.terms);
        let mut postponed = interrupt.postpone()?;
        let committed = draft.commit(&self.path, &text, || note_cost(&mut postponed.charge));
        committed.map_err(|error| failure(&self.path, error))
    }
}

fn try_of(entry: &Entry, account: &Account) -> Try {
    Try {
        time: entry.time,
        partner: entry.partner.clone(),
        period: entry.period.clone(),
        after_runs: account.runs_in(entry.period.as_deref()),
    }
}
