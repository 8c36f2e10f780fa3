//! The larger party's tags of one level. They depend on no message, so they can be computed early,
//! or be prepared long before.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};

use durprf::kernel::Key;
use rand_core::CryptoRng;

use super::curve::{BATCH, Curve, Tags};
use crate::Error;
use crate::prepared::StoredTags;

const BATCH_ROWS: NonZeroUsize = NonZeroUsize::new(BATCH).unwrap();

/// Gives tag(H(x)^k) for every row, a batch at a time and in order of position.
pub(super) struct OwnTags<'a> {
    curve: Curve<'a>,
    level: usize,
    key: Key,
    /// The tags under `key`, if the table was prepared.
    stored: Option<StoredTags<'a>>,
    /// The rows whose tags have been computed.
    computed: usize,
    /// Batches that were computed before they were asked for.
    ready: VecDeque<Result<Tags, Error>>,
}

impl<'a> OwnTags<'a> {
    pub fn new(curve: Curve<'a>, level: usize, rng: &mut dyn CryptoRng) -> Result<Self, Error> {
        let (key, stored) = match curve.session.take_tagged_level(level, BATCH_ROWS)? {
            Some(level) => (level.key, Some(level.tags)),
            None => (Key::random(rng), None),
        };
        Ok(Self {
            curve,
            level,
            key,
            stored,
            computed: 0,
            ready: VecDeque::new(),
        })
    }

    pub fn level(&self) -> usize {
        self.level
    }

    pub fn key(&self) -> &Key {
        &self.key
    }

    /// Computes batches on the rayon pool for as long as `wait` blocks this thread.
    pub fn compute_while<T>(&mut self, wait: impl FnOnce() -> T) -> T {
        if self.stored.is_some() {
            return wait();
        }
        let is_over = AtomicBool::new(false);
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                while !is_over.load(Ordering::Relaxed)
                    && let Some(batch) = self.compute_batch()
                {
                    self.ready.push_back(batch);
                }
            });
            let result = wait();
            is_over.store(true, Ordering::Relaxed);
            result
        })
    }

    fn compute_batch(&mut self) -> Option<Result<Tags, Error>> {
        let rows = self.curve.session.own_rows();
        let positions = self.computed..rows.min(self.computed + BATCH);
        self.computed = positions.end;
        (!positions.is_empty()).then(|| self.curve.own_tags(&self.key, self.level, positions))
    }
}

impl Iterator for OwnTags<'_> {
    type Item = Result<Tags, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(stored) = &mut self.stored {
            return stored.next();
        }
        self.ready.pop_front().or_else(|| self.compute_batch())
    }
}
