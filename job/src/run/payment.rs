//! Paying for a try and for a run, so that a failure can say what it has cost.

use std::sync::PoisonError;

use super::side::Side;
use crate::charge::Cost;
use crate::ledger::Claim;
use crate::{Charge, Error, Job, LedgerRun, Receipt};

impl Job<'_> {
    /// Writes the run to the ledger, and then marks a prepared table as spent. If the process dies
    /// between the two, the ledger refuses that table.
    pub(super) fn charge(
        &self,
        side: &Side<'_>,
        claim: Option<Claim<'_>>,
    ) -> Result<Option<Receipt>, Error> {
        let note = |copy: &mut Charge, cost| side.add_cost(copy, cost);
        let receipt = claim.map(|claim| claim.charge(side.observer, &note));
        let receipt = receipt.transpose()?;
        if let Some(receipt) = &receipt {
            LedgerRun::of(receipt).set_aside_earlier_result()?;
        }
        if let Some(table) = side.prepared {
            let mut postponed = self.interrupt.postpone()?;
            let cost = format!("the prepared table {} is spent", table.folder.display());
            table.spend(|| note(&mut postponed.charge, Cost::Run(cost)))?;
        }
        Ok(receipt)
    }
}

impl Side<'_> {
    /// As [`Claim::write_try`]. A party with no ledger counts nothing.
    pub fn write_try(&self, claim: Option<&mut Claim<'_>>) -> Result<bool, Error> {
        let note = |copy: &mut Charge, cost| self.add_cost(copy, cost);
        claim.map_or(Ok(true), |claim| claim.write_try(&note))
    }

    /// Notes a cost, here and in the `copy` that an interrupt reports.
    fn add_cost(&self, copy: &mut Charge, cost: Cost) {
        let mut charge = self.charge.lock().unwrap_or_else(PoisonError::into_inner);
        charge.add(cost);
        copy.clone_from(&charge);
    }
}
