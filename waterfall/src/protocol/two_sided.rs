//! The paper's matching: stages 2 to 4 of the full-version figure in its appendix. It departs from
//! the figure in two ways:
//!
//! - The last level is updated too. The figure's "skip this if b = m" would leave the two sides
//!   under different keys, and skipping both updates would bring the type-X leak back.
//! - Stage 2 runs for each level as it starts, so memory does not grow with the levels.

use std::fmt;

use durprf::{Durprf, Tag, TagWidth, Tags};
use rand_core::CryptoRng;
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::strategy::{Matches, Session, Strategy};
use crate::Error;

/// The matching of the PrivacyGo paper, on any [`Durprf`]. Both parties hold a share of each key,
/// and do the same work on each other's rows.
///
/// It is slower than [`OneSided`](crate::OneSided), but it can keep repeated identifiers, and its
/// PRF can be a garbled circuit.
#[derive(Clone, Copy)]
pub struct TwoSided<'a> {
    prf: &'a dyn Durprf,
}

impl<'a> TwoSided<'a> {
    /// The strategy on `prf`, whose name it takes.
    pub fn new(prf: &'a dyn Durprf) -> Self {
        Self { prf }
    }
}

impl Strategy for TwoSided<'_> {
    fn name(&self) -> &str {
        self.prf.name()
    }

    fn traffic(&self, levels: usize, rows: [usize; 2], width: TagWidth) -> u64 {
        let of_level = |level| rows.map(|rows| self.prf.traffic(rows, level > 0, width));
        (0..levels).flat_map(of_level).sum()
    }

    fn run(&self, session: &Session<'_>, rng: &mut dyn CryptoRng) -> Result<Matches, Error> {
        let channel = session.channel();
        let width = session.tag_width();
        let mut matches = Matches::none(session);
        for level in 0..session.levels() {
            session.begin_level(level);

            // Stage 2: the PRF on this identifier of all rows, since their owner must not know
            // which are left.
            session.use_idle_link(&matches);
            let own = session.identifiers(level, 0..session.own_rows())?;
            let evaluated = self.prf.evaluate(channel, &own, session.peer_rows(), rng)?;
            drop(own);

            session.use_idle_link(&matches);
            let own_left = session.own_rows() - matches.own;
            let tags = if level == 0 {
                // Stage 3: an exchange of shuffled tags.
                evaluated.exchange(width, rng)?
            } else {
                // Stage 4: only the rows that are left move to a new key and become tags.
                let keep = matches.are_left(0..session.peer_rows());
                evaluated.update(&keep, own_left, width, rng)?
            };
            if tags.own.len() != own_left || tags.peer.len() != matches.unmatched().count() {
                return Err(Error::Internal(
                    "the PRF gave the wrong number of tags".into(),
                ));
            }
            add_equal_tags(&mut matches, tags)?;
        }
        Ok(matches)
    }
}

/// Records the rows whose tag is on both sides. `tags` are those of the rows that are left.
///
/// The matches are listed by tag. Both parties know the matched tags, so their lists are in pairs,
/// but neither knows which of its own rows has which tag.
fn add_equal_tags(matches: &mut Matches, mut tags: Tags) -> Result<(), Error> {
    keep_those_in(&mut tags.own, tags.peer.clone());
    let is_common = |tag: &Tag| tags.own.binary_search(tag).is_ok();
    let hits: Zeroizing<Vec<bool>> = Zeroizing::new(tags.peer.par_iter().map(is_common).collect());

    let candidates = tags.peer.iter().zip(matches.unmatched()).zip(hits.iter());
    let found = candidates.filter(|(_, is_hit)| **is_hit);
    let found = found.map(|((&tag, position), _)| (u128::from(tag), position));
    let mut found = Zeroizing::new(found.collect::<Vec<_>>());
    found.par_sort_unstable();
    let positions = Zeroizing::new(found.iter().map(|found| found.1).collect::<Vec<_>>());
    matches.add_level(tags.own.len(), &positions)
}

/// Sorts `tags` and keeps those that occur in `others`, repeats and all.
fn keep_those_in(tags: &mut Vec<Tag>, mut others: Vec<Tag>) {
    tags.par_sort_unstable();
    others.par_sort_unstable();
    let mut others = others.iter().peekable();
    tags.retain(|tag| {
        while others.next_if(|&other| other < tag).is_some() {}
        others.peek() == Some(&tag)
    });
}

impl fmt::Debug for TwoSided<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("TwoSided").field(&self.name()).finish()
    }
}
