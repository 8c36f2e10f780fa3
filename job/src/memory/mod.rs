//! Refusing a run that this process has no memory for, before it costs anything.
//!
//! What a run needs is counted from below, and what is left from above. So a run that is refused had no
//! room to spare, and one that only just passes may still fail.

mod limits;
mod need;

use waterfall::Role;
use waterfall_phrase::{Setting, phrase};

use crate::layout::in_decimal_units;
use crate::reading::ReadyTable;
use crate::{Error, Job};
use need::Size;

impl Job<'_> {
    /// Before the peer is met, for the `tables` of this process. A peer is taken to have no records.
    pub(crate) fn check_memory(&self, tables: &[ReadyTable]) -> Result<(), Error> {
        let mut sizes = [Size::default(); 2];
        for table in tables {
            sizes[table.role() as usize] = size_of_table(table);
        }
        let roles = Vec::from_iter(tables.iter().map(ReadyTable::role));
        let orders = roles
            .iter()
            .map(|&role| need::to_agree(&self.agreement, sizes[role as usize]));
        let needed = orders.sum::<u64>() + need::to_run(&self.agreement, sizes, &roles);
        self.refuse_beyond_limit(needed, "")
    }

    /// Once the peer's size is known. A run `spools` only if a table is prepared.
    pub(crate) fn check_memory_with_peer(
        &self,
        table: &ReadyTable,
        peer_records: usize,
        spools: bool,
    ) -> Result<(), Error> {
        let own = size_of_table(table);
        let peer = Size {
            records: peer_records,
            is_prepared: !own.is_prepared && spools,
        };
        let sizes = match table.role() {
            Role::Publisher => [own, peer],
            Role::Advertiser => [peer, own],
        };
        let needed = need::to_run(&self.agreement, sizes, &[table.role()]);
        self.refuse_beyond_limit(
            needed,
            &format!(" with the peer's {} records", peer.records),
        )
    }

    fn refuse_beyond_limit(&self, needed: u64, with_peer: &str) -> Result<(), Error> {
        let Some(limit) = limits::tightest().filter(|limit| limit.left < needed) else {
            return Ok(());
        };
        let padding = match self.pad_to {
            Some(_) => phrase!("lower ", Setting::PadTo, ", "),
            None => phrase!(""),
        };
        Err(Error::internal(phrase!(
            format!(
                "this run needs at least {} more memory{with_peer}, and {} leaves at most {}. Give it \
                 more memory, ",
                in_decimal_units(needed),
                limit.name,
                in_decimal_units(limit.left)
            ),
            padding,
            "or have the larger table prepared"
        )))
    }
}

fn size_of_table(table: &ReadyTable) -> Size {
    Size {
        records: table.account.padded_len,
        is_prepared: table.prepared().is_some(),
    }
}
