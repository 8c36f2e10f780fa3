//! Putting the partitions' readings together.
//!
//! A reader takes the first cell of its own partition to decide for a column. If all of them decided
//! alike, they read as one machine does. Otherwise they read again, knowing what the first cell of
//! the whole table showed.

use std::io;

use waterfall::campaign::ReportTerms;
use waterfall::{InputError, Table, cluster};

use super::read::{Decisions, Reading};
use super::{Failure, Work, store};
use crate::Line;
use crate::load::loader::Loader;
use crate::merge::{Decision, Merge, Visitor};
use crate::remark::Remark;
use crate::source::Account;

/// What the driver makes of the readings.
pub enum Review {
    /// Every partition must be read again, with these decisions.
    Again(Vec<u8>),
    /// The pieces hold the table.
    Done(Pieces),
}

/// The pieces that hold the table, once it has been read.
pub struct Pieces {
    /// Their names.
    pub names: Vec<String>,
    /// How many rows they have.
    pub rows: usize,
    /// How many identifiers those have.
    pub cells: usize,
    /// The report's campaigns or arms, in order.
    pub campaigns: Vec<String>,
    /// Whether the table has order ids.
    pub has_orders: bool,
    /// How many identifiers a record keeps at each level.
    pub per_person: Vec<usize>,
}

/// The readings of all partitions as one.
#[derive(Default)]
pub(super) struct Whole {
    pub reading: Reading,
    /// The first of each partition that has one.
    faults: Vec<Remark>,
    /// Whether two readers decided differently.
    is_divided: bool,
}

impl Work<'_> {
    /// Takes what [`Work::read`] gave for each partition, and the `decisions` that it was given.
    ///
    /// # Errors
    /// If the table cannot be read as its author meant.
    pub fn review(&self, readings: &[&[u8]], decisions: Option<&[u8]>) -> Result<Review, Failure> {
        let mut loader = self.open()?.loader;
        let Whole {
            reading,
            mut faults,
            is_divided,
        } = loader.absorb(readings)?;
        // A fault may come of a decision, and may name the line that showed it.
        let has_doubtful_fault =
            !faults.is_empty() && reading.decisions.iter().any(Option::is_some);
        let decided = decisions.map(store::decode::<Decisions>).transpose()?;
        let is_unsettled = match &decided {
            None => is_divided || reading.is_provisional || has_doubtful_fault,
            // Rows that waited to be placed in a period have been read only now, and may decide more.
            Some(decided) if self.settings.period.is_some() => {
                (decided.iter().zip(&reading.decisions))
                    .any(|(before, now)| before.is_none() && now.is_some())
            }
            Some(_) => false,
        };
        if is_unsettled {
            return Ok(Review::Again(store::encode(&reading.decisions)?));
        }

        faults.extend(one_campaign_too_many(&loader, &reading));
        if let Some(fault) = faults.into_iter().min_by_key(Remark::line) {
            return Err(self.fault(fault).into());
        }
        let settled = loader.settle(&reading.account());
        settled.map_err(|fault| self.fault(fault))?;
        if reading.is_provisional || decided.is_some_and(|decided| decided != reading.decisions) {
            let text = "it had to be read twice, and its rows were not the same the second time. \
                        Write it to storage, and prepare what was written";
            return Err(self.fault(Remark::new(text)).into());
        }
        let judged = loader.judge_levels(reading.rows);
        judged.map_err(|fault| self.fault(fault))?;
        Ok(Review::Done(Pieces {
            campaigns: self.campaigns(&reading),
            names: reading.pieces,
            rows: reading.rows,
            cells: reading.cells,
            has_orders: loader.orders.is_some(),
            per_person: (0..self.columns.levels.len())
                .map(|level| self.settings.terms.per_person(level, self.columns.role))
                .collect(),
        }))
    }

    /// The list of the terms, or else the rows' campaigns in order.
    pub(super) fn campaigns(&self, reading: &Reading) -> Vec<String> {
        match cluster::campaigns(&Table::new(self.columns.role, self.settings.terms)) {
            [] => reading.campaigns.keys().cloned().collect(),
            listed => listed.to_vec(),
        }
    }

    pub(super) fn repeated_number(&self, number: u64) -> Remark {
        let text = "two rows have this number, so it does not say which of them is first";
        Remark::cell(Line::numbered(number), self.order_by, text)
    }
}

/// No reader need have seen too many campaigns for the table to have them.
fn one_campaign_too_many(loader: &Loader<'_>, reading: &Reading) -> Option<Remark> {
    let mut lines: Vec<Line> = reading.campaigns.values().copied().collect();
    lines.sort_unstable();
    let line = *lines.get(ReportTerms::MAX_CAMPAIGNS)?;
    let error = InputError::TooManyCampaigns.into();
    Some(loader.events.as_ref()?.explain(&error, line))
}

impl Loader<'_> {
    pub(super) fn decide(&mut self, decisions: &Decisions) {
        self.visit(&mut Decider(decisions.iter()));
    }

    /// Takes on what the readers learned, as if it had read their rows.
    pub(super) fn absorb(&mut self, readings: &[&[u8]]) -> io::Result<Whole> {
        let mut whole = Whole::default();
        for reading in readings {
            let reading: Reading = store::decode(reading)?;
            let mut absorber = Absorber(Ok(&reading.findings));
            self.visit(&mut absorber);
            if !absorber.0?.is_empty() {
                return Err(store::damaged());
            }
            if let Some(fault) = &reading.fault {
                whole.faults.push(serde_json::from_slice(fault)?);
            }
            whole.add(reading);
        }
        self.decide(&whole.reading.decisions);
        Ok(whole)
    }
}

impl Whole {
    fn add(&mut self, other: Reading) {
        let own = &mut self.reading;
        own.decisions.resize(other.decisions.len(), None);
        for (own, other) in own.decisions.iter_mut().zip(other.decisions) {
            if let Some((own, other)) = own.as_ref().zip(other.as_ref()) {
                self.is_divided |= !own.0.eq_ignore_ascii_case(&other.0);
            }
            *own = own
                .take()
                .into_iter()
                .chain(other)
                .min_by_key(|shown| shown.1);
        }
        own.is_provisional |= other.is_provisional;
        own.has_decimal_point |= other.has_decimal_point;
        own.pieces.extend(other.pieces);
        own.rows += other.rows;
        own.cells += other.cells;
        own.campaigns.combine(other.campaigns);
        own.unlisted += other.unlisted;
    }
}

impl Reading {
    pub(super) fn account(&self) -> Account {
        Account {
            has_decimal_point: self.has_decimal_point,
            ..Account::default()
        }
    }
}

struct Decider<'a>(std::slice::Iter<'a, Option<(String, Line)>>);

impl Visitor for Decider<'_> {
    fn finding(&mut self, _: &mut impl Merge) {}

    fn decision(&mut self, decision: &mut impl Decision) {
        if let Some(Some((shown, line))) = self.0.next() {
            decision.decide(shown, *line);
        }
    }
}

/// Holds the findings that are still to come.
struct Absorber<'a>(io::Result<&'a [u8]>);

impl Visitor for Absorber<'_> {
    fn finding(&mut self, finding: &mut impl Merge) {
        match self.0.as_mut().map(store::take) {
            Ok(Ok(other)) => finding.combine(other),
            Ok(Err(error)) => self.0 = Err(error),
            Err(_) => {}
        }
    }

    fn decision(&mut self, _: &mut impl Decision) {}
}
