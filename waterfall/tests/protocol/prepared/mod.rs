//! Tables whose tags are made beforehand, and runs that spool their long messages.

mod answers;
mod dummies;
mod order;

use std::fs::File;
use std::io::{Cursor, Read};
use std::thread;

use waterfall::mpc::channel::{Channel, Pipe};
use waterfall::prepared::{Columns, Histogram, Keys, Ordered, PreparedTable};
use waterfall::{Agreed, Error, OneSided, Outcome, Party, Records, Role, TableSize, Terms};

use crate::fixture::BFV;

/// A prepared table, in memory.
pub struct Stored {
    terms: Terms,
    role: Role,
    keys: Keys,
    size: TableSize,
    campaigns: Vec<(String, usize)>,
    histogram: Option<Histogram>,
    columns: Vec<Vec<u8>>,
}

impl Stored {
    pub fn new(terms: &Terms, records: &Records, padding: usize) -> Self {
        let keys = Keys::generate(terms, records.role()).unwrap();
        let padded_len = records.len() + padding;
        let mut columns = vec![Vec::new(); keys.shape().widths().len()];
        for batch in Ordered::new(&keys, records, padded_len).unwrap() {
            let added = keys.shape().to_columns(&batch).unwrap().columns;
            for (column, cells) in columns.iter_mut().zip(added) {
                column.extend_from_slice(&cells);
            }
        }
        let campaigns = records.events().into_iter().flat_map(|e| &e.campaigns);
        Self {
            terms: terms.clone(),
            role: records.role(),
            keys,
            size: match padding {
                0 => records.size(),
                _ => TableSize::PaddedTo(padded_len),
            },
            campaigns: campaigns.map(|c| (c.name.clone(), c.people)).collect(),
            histogram: records.events().map(|events| (&events.cap).into()),
            columns,
        }
    }

    pub fn table(&self) -> PreparedTable<'_> {
        let keys = self.keys.for_run();
        let campaigns = &self.campaigns;
        PreparedTable::new(
            &self.terms,
            self.role,
            self.size,
            campaigns,
            self.histogram.as_ref(),
            keys,
            self,
        )
        .unwrap()
    }

    /// The publisher's outcome and the advertiser's, against the other party's `records`.
    pub fn run(&self, records: &Records) -> [Result<Outcome, Error>; 2] {
        let (left, right) = Pipe::pair();
        let mut outcomes = run_table(&self.table(), records, [&left, &right]);
        outcomes.rotate_left(self.role as usize);
        outcomes
    }
}

impl Columns for Stored {
    fn read(&self, column: usize) -> Box<dyn Read + Send + '_> {
        Box::new(Cursor::new(&self.columns[column]))
    }
}

/// The prepared party's outcome, and the other's.
fn run_table(
    table: &PreparedTable<'_>,
    records: &Records,
    channels: [&dyn Channel; 2],
) -> [Result<Outcome, Error>; 2] {
    let strategy = OneSided::new();
    let party = Party::with_strategy(&strategy, &*BFV);
    thread::scope(|scope| {
        let other = scope.spawn(|| run_spooled(party.agree(records, channels[1])?));
        let prepared = party.agree(table, channels[0]);
        [prepared.and_then(run_spooled), other.join().unwrap()]
    })
}

/// The spool must get just as much as the party would have held room for.
fn run_spooled(agreed: Agreed<'_>) -> Result<Outcome, Error> {
    let spool: File = tempfile::tempfile().unwrap();
    let room = agreed.spool_bytes();
    let outcome = agreed.with_spool(spool.try_clone().unwrap()).run()?;
    assert_eq!(spool.metadata().unwrap().len(), room);
    Ok(outcome)
}
