//! An encrypted table that has been checked, from which any row can be had as a node.

use std::io::Read;

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::lanes::centred;
use super::layout::Layout;
use super::merge::{MASK_LEN, View};
use crate::bfv::ring::{self, DEGREE, MODULI, Residues, Ring, Seed};
use crate::bfv::{noise, stream, wire};
use crate::{Error, rows};

/// The most memory that the masks of a table of rows may take: 256 MiB, or 1365 blocks.
const KEPT_BYTES: usize = 1 << 28;

/// When the blocks' seeds are expanded. Neither way does work that depends on the selection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Masks {
    /// Every block's at the start, whether or not a row of it is ever selected.
    Kept,
    /// Once for each selected row, even if another row has just needed the same block's.
    OnDemand,
}

pub(super) struct EncryptedRows<'a> {
    ring: &'a Ring,
    bytes: &'a [u8],
    layout: Layout,
    pub rows: usize,
    /// If only some rows are held, their numbers in ascending order. Each is then a block of its own in
    /// `bytes`, with the seed of the block that it came from.
    held: Option<&'a [usize]>,
    /// The mask of every block, if they are kept.
    masks: Option<Vec<f64>>,
}

/// A selected row.
pub(super) struct Leaf<'a> {
    mask: Mask<'a>,
    shift: usize,
    b: Zeroizing<Vec<Residues>>,
}

enum Mask<'a> {
    Kept(&'a [f64]),
    /// It shows which block was selected from, so it is a secret.
    Expanded(Zeroizing<Vec<f64>>),
}

impl Masks {
    pub fn within_memory(layout: Layout, rows: usize) -> Self {
        if rows.div_ceil(layout.block_rows()) <= KEPT_BYTES / size_of::<[f64; MASK_LEN]>() {
            Self::Kept
        } else {
            Self::OnDemand
        }
    }

    fn room(self, layout: Layout, rows: usize) -> Option<Vec<f64>> {
        (self == Self::Kept).then(|| vec![0.0; rows.div_ceil(layout.block_rows()) * MASK_LEN])
    }
}

impl<'a> EncryptedRows<'a> {
    /// Checks every block, so that neither an error nor the time shows which are selected from.
    pub fn read(
        ring: &'a Ring,
        bytes: &'a [u8],
        layout: Layout,
        rows: usize,
        masks: Masks,
    ) -> Result<Self, Error> {
        noise::check_length(rows)?;
        if bytes.len() != layout.table_bytes(rows) {
            return Err(Error::Malformed("wrong length"));
        }
        let mut kept = masks.room(layout, rows);
        check_blocks(ring, bytes, layout, kept.as_deref_mut())?;
        Ok(Self {
            ring,
            bytes,
            layout,
            rows,
            held: None,
            masks: kept,
        })
    }

    /// As [`EncryptedRows::read`], but holds only the `wanted` rows, in `buffer`. Every byte is read in order,
    /// so the time that a disk takes does not show where they are.
    pub fn gather(
        ring: &'a Ring,
        reader: &mut dyn Read,
        layout: Layout,
        rows: usize,
        masks: Masks,
        wanted: &'a [usize],
        buffer: &'a mut Vec<u8>,
    ) -> Result<Self, Error> {
        rows::check_ascending(wanted, rows)?;
        let block_rows = layout.block_rows();
        let mut kept = masks.room(layout, rows);
        buffer.clear();
        buffer.reserve_exact(wanted.len() * layout.table_bytes(1));
        stream::in_pieces(reader, layout, rows, |piece, blocks| {
            let first_mask = piece.start / block_rows * MASK_LEN;
            let masks = kept.as_deref_mut().map(|all| &mut all[first_mask..]);
            check_blocks(ring, blocks, layout, masks)?;
            for row in rows::among(wanted, &piece) {
                let row = row - piece.start;
                let block = &blocks[row / block_rows * layout.table_bytes(block_rows)..];
                wire::copy_numbers(block, row % block_rows * layout.words, layout.words, buffer);
            }
            Ok(())
        })?;
        Ok(Self {
            ring,
            bytes: buffer,
            layout,
            rows,
            held: Some(wanted),
            masks: kept,
        })
    }

    pub fn check_held(&self, selection: &[usize]) -> Result<(), Error> {
        let is_held = |row| self.held.is_none_or(|held| held.binary_search(row).is_ok());
        (selection.iter().all(is_held))
            .then_some(())
            .ok_or(Error::Misuse("a selected row is not among the wanted ones"))
    }

    /// `row` must be held. Of its block's first polynomial, only its own words are read.
    pub fn leaf(&self, row: usize) -> Leaf<'_> {
        let block_rows = self.layout.block_rows();
        let index = row / block_rows;
        let in_block = row % block_rows;
        let (block_start, rows_before) = match self.held {
            None => (index * self.layout.table_bytes(block_rows), in_block),
            Some(held) => {
                let place = held.partition_point(|&other| other < row);
                (place * self.layout.table_bytes(1), 0)
            }
        };
        let block = &self.bytes[block_start..];
        let mask = match &self.masks {
            Some(masks) => Mask::Kept(&masks[index * MASK_LEN..][..MASK_LEN]),
            None => {
                let mut mask = Zeroizing::new(vec![0.0; MASK_LEN]);
                expand(self.ring, wire::seed(block), &mut mask);
                Mask::Expanded(mask)
            }
        };
        let words = self.layout.words;
        Leaf {
            mask,
            shift: self.layout.start(in_block),
            b: Zeroizing::new(wire::numbers(block, rows_before * words, words)),
        }
    }
}

impl Leaf<'_> {
    pub fn view(&self) -> View<'_> {
        View {
            a: match &self.mask {
                Mask::Kept(mask) => mask,
                Mask::Expanded(mask) => mask,
            },
            shift: self.shift,
            b: &self.b,
        }
    }
}

/// Checks whole blocks, and expands their seeds into the start of `masks`.
fn check_blocks(
    ring: &Ring,
    bytes: &[u8],
    layout: Layout,
    masks: Option<&mut [f64]>,
) -> Result<(), Error> {
    let blocks = bytes.par_chunks(layout.table_bytes(layout.block_rows()));
    blocks.clone().try_for_each(wire::check_block)?;
    if let Some(masks) = masks {
        (blocks.zip(masks.par_chunks_mut(MASK_LEN)))
            .for_each(|(block, mask)| expand(ring, wire::seed(block), mask));
    }
    Ok(())
}

fn expand(ring: &Ring, seed: Seed, mask: &mut [f64]) {
    let a = ring::coefficients(&Zeroizing::new(ring.expand(seed)));
    for (i, residues) in mask.chunks_exact_mut(DEGREE).enumerate() {
        for (x, number) in residues.iter_mut().zip(a.iter()) {
            *x = centred(number[i], MODULI[i]);
        }
    }
}
