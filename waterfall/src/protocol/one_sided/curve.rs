//! The curve arithmetic of one-sided matching, a batch at a time and on all threads.

use std::ops::Range;

use durprf::kernel::{Encoding, Kernel, Key};
use rayon::prelude::*;
use zeroize::Zeroizing;

use crate::{Error, Session};

/// Rows that are computed and sent at a time. Transfers are made 128 at a time, so it must be a
/// multiple of that.
pub(super) const BATCH: usize = 8192;
const _: () = assert!(BATCH.is_multiple_of(128));
/// Rows that one thread takes at a time.
const BLOCK: usize = 128;

/// Tags as numbers, so that a pad can be added to them.
pub(super) type Tags = Zeroizing<Vec<u128>>;

#[derive(Clone, Copy)]
pub(super) struct Curve<'a> {
    kernel: Kernel,
    pub session: &'a Session<'a>,
}

/// The positions of each batch of a column.
pub(super) fn batches(rows: usize) -> impl Iterator<Item = Range<usize>> + Send {
    (0..rows)
        .step_by(BATCH)
        .map(move |start| start..rows.min(start + BATCH))
}

impl<'a> Curve<'a> {
    pub fn new(kernel: Kernel, session: &'a Session<'a>) -> Self {
        Self { kernel, session }
    }

    /// The bytes of H(y)^key for our own rows at `positions`.
    pub fn blind(self, key: &Key, level: usize, positions: Range<usize>) -> Result<Vec<u8>, Error> {
        let mut points = vec![Encoding::default(); positions.len()];
        let blocks = points.par_chunks_mut(BLOCK).enumerate();
        blocks.try_for_each(|(block, points)| {
            let start = positions.start + block * BLOCK;
            let values = self.evaluate(key, level, start..start + points.len());
            values.map(|values| points.copy_from_slice(&values))
        })?;
        Ok(points.into_flattened())
    }

    /// tag(H(x)^key) for our own rows at `positions`.
    pub fn own_tags(self, key: &Key, level: usize, positions: Range<usize>) -> Result<Tags, Error> {
        let mut tags = Zeroizing::new(vec![0; positions.len()]);
        let blocks = tags.par_chunks_mut(BLOCK).enumerate();
        blocks.try_for_each(|(block, tags)| {
            let start = positions.start + block * BLOCK;
            let values = self.evaluate(key, level, start..start + tags.len());
            values.map(|values| self.write_tags(values, tags))
        })?;
        Ok(tags)
    }

    /// The bytes of P^key for the points at `positions`, in that order.
    pub fn raise(
        self,
        key: &Key,
        points: &[Encoding],
        positions: &[usize],
    ) -> Result<Vec<u8>, Error> {
        let mut raised = vec![Encoding::default(); positions.len()];
        let blocks = raised
            .par_chunks_mut(BLOCK)
            .zip(positions.par_chunks(BLOCK));
        blocks.try_for_each(|(raised, positions)| {
            let products = self.kernel.multiply(key, &gather(points, positions));
            products.map(|products| raised.copy_from_slice(&products))
        })?;
        Ok(raised.into_flattened())
    }

    /// Checks points as [`Curve::raise`] would.
    pub fn validate(self, points: &[Encoding]) -> Result<(), Error> {
        let blocks = points.par_chunks(BLOCK);
        Ok(blocks.try_for_each(|points| self.kernel.validate(points))?)
    }

    /// tag(P^inverse) for each point.
    pub fn unblind_to_tags(self, inverse: &Key, points: &[Encoding]) -> Result<Tags, Error> {
        let mut tags = Zeroizing::new(vec![0; points.len()]);
        let blocks = tags.par_chunks_mut(BLOCK).zip(points.par_chunks(BLOCK));
        blocks.try_for_each(|(tags, points)| {
            let values = self.kernel.multiply(inverse, points);
            values.map(|values| self.write_tags(values, tags))
        })?;
        Ok(tags)
    }

    fn evaluate(
        self,
        key: &Key,
        level: usize,
        positions: Range<usize>,
    ) -> Result<Vec<Encoding>, Error> {
        let identifiers = self.session.identifiers(level, positions)?;
        Ok(self.kernel.hash_and_multiply(key, &identifiers))
    }

    fn write_tags(self, values: Vec<Encoding>, numbers: &mut [u128]) {
        let values = Zeroizing::new(values);
        let tags = self.kernel.tags(&values, self.session.tag_width());
        for (number, tag) in numbers.iter_mut().zip(tags) {
            *number = tag.into();
        }
    }
}

fn gather(points: &[Encoding], positions: &[usize]) -> Vec<Encoding> {
    positions.iter().map(|&position| points[position]).collect()
}
