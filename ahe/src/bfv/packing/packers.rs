//! The two public ways to share: from any column, and from one table in many batches.

use std::io::Read;

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::encrypted_rows::{EncryptedRows, Masks};
use super::plan::Plan;
use super::shares::Packing;
use crate::bfv::public::Public;
use crate::{Error, Packer, RowPacker, Shared, rows};

pub(in crate::bfv) struct RowPacking<'a> {
    packing: Packing<'a>,
    table: EncryptedRows<'a>,
}

impl Packer for Packing<'_> {
    fn share(
        &self,
        column: &[u8],
        values: usize,
        selection: &[usize],
        rng: &mut dyn CryptoRng,
    ) -> Result<Shared, Error> {
        rows::check_selection(selection, self.plan.rows, values)?;
        // A column's masks take only a third more memory than its bytes do.
        let ring = &self.public.ring;
        let table = EncryptedRows::read(ring, column, self.plan.layout, values, Masks::Kept)?;
        self.share_rows(&table, selection, rng)
    }

    fn share_streamed(
        &self,
        column: &mut dyn Read,
        values: usize,
        selection: &[usize],
        rng: &mut dyn CryptoRng,
    ) -> Result<Shared, Error> {
        rows::check_selection(selection, self.plan.rows, values)?;
        let mut wanted = Zeroizing::new(selection.to_vec());
        wanted.sort_unstable();
        wanted.dedup();
        let mut buffer = Zeroizing::new(Vec::new());
        let table = self.gather(column, values, &wanted, selection.len(), &mut buffer)?;
        self.share_rows(&table, selection, rng)
    }
}

impl<'a> Packing<'a> {
    pub(in crate::bfv) fn of_streamed(
        self,
        reader: &mut dyn Read,
        rows: usize,
        wanted: &'a [usize],
        buffer: &'a mut Vec<u8>,
    ) -> Result<RowPacking<'a>, Error> {
        Ok(RowPacking {
            table: self.gather(reader, rows, wanted, wanted.len(), buffer)?,
            packing: self,
        })
    }

    /// `shared` is about how many rows will be shared, which both parties know.
    fn gather<'t>(
        &self,
        reader: &mut dyn Read,
        rows: usize,
        wanted: &'t [usize],
        shared: usize,
        buffer: &'t mut Vec<u8>,
    ) -> Result<EncryptedRows<'t>, Error>
    where
        'a: 't,
    {
        let layout = self.plan.layout;
        let masks = if rows.div_ceil(layout.block_rows()) <= shared {
            Masks::within_memory(layout, rows)
        } else {
            Masks::OnDemand
        };
        let ring = &self.public.ring;
        EncryptedRows::gather(ring, reader, layout, rows, masks, wanted, buffer)
    }
}

impl<'a> RowPacking<'a> {
    pub fn new(
        public: &'a Public,
        key: &[u8],
        plan: Plan,
        table: &'a [u8],
        rows: usize,
    ) -> Result<Self, Error> {
        let masks = Masks::within_memory(plan.layout, rows);
        Ok(Self {
            packing: Packing::new(public, key, plan)?,
            table: EncryptedRows::read(&public.ring, table, plan.layout, rows, masks)?,
        })
    }
}

impl RowPacker for RowPacking<'_> {
    fn share(&self, selection: &[usize], rng: &mut dyn CryptoRng) -> Result<Shared, Error> {
        rows::check_selection(selection, self.packing.plan.rows, self.table.rows)?;
        self.table.check_held(selection)?;
        self.packing.share_rows(&self.table, selection, rng)
    }
}
