//! Comparing tags, and keeping track of which records are left.

use durprf::{Tag, Tags};
use rayon::prelude::*;
use zeroize::{Zeroize, Zeroizing};

use crate::{Error, Level, Role, Terms};

/// The records that no level has matched yet: the paper's D.
pub(super) struct Unmatched {
    own: usize,
    peer: Zeroizing<Vec<bool>>,
    in_order: Zeroizing<Vec<usize>>,
}

/// The peer's positions that some level matched.
pub(super) struct Matches {
    pub is_matched: Zeroizing<Vec<bool>>,
    /// By level, and then by tag. Both parties know the matched tags, so the two lists are in pairs;
    /// but neither knows which of its own records has which tag.
    pub in_order: Zeroizing<Vec<usize>>,
}

impl Unmatched {
    pub fn all(own: usize, peer: usize) -> Self {
        let peer = Zeroizing::new(vec![true; peer]);
        let in_order = Zeroizing::default();
        Self {
            own,
            peer,
            in_order,
        }
    }

    /// How many of our own. Only the peer knows which.
    pub fn own(&self) -> usize {
        self.own
    }

    /// For each of the peer's positions, whether it is left.
    pub fn peer(&self) -> &[bool] {
        &self.peer
    }

    pub fn into_matches(self) -> Matches {
        Matches {
            is_matched: Zeroizing::new(self.peer.iter().map(|left| !left).collect()),
            in_order: self.in_order,
        }
    }

    /// Takes out the records whose tag is on both sides. `tags` are those of the records left.
    pub fn remove_matches(
        &mut self,
        mut tags: Tags,
        role: Role,
        terms: &Terms,
    ) -> Result<Level, Error> {
        let peer_left = self.peer.iter().filter(|&&left| left).count();
        if (tags.own.len(), tags.peer.len()) != (self.own, peer_left) {
            return Err(Error::Internal(
                "the PRF gave the wrong number of tags".into(),
            ));
        }
        keep_those_in(&mut tags.own, tags.peer.clone());
        let is_hit = |tag: &Tag| tags.own.binary_search(tag).is_ok();
        let hits: Zeroizing<Vec<bool>> = Zeroizing::new(tags.peer.par_iter().map(is_hit).collect());
        let positions = (self.peer.iter_mut().enumerate()).filter(|(_, left)| **left);
        let mut found = Vec::new();
        for ((position, left), (&hit, tag)) in positions.zip(hits.iter().zip(&tags.peer)) {
            *left = !hit;
            found.extend(hit.then_some((tag, position)));
        }
        found.par_sort_unstable();
        self.in_order.extend(found.iter().map(|found| found.1));
        let (own, peer) = (tags.own.len(), found.len());
        found.iter_mut().for_each(|found| found.1.zeroize());
        self.own -= own;

        let (publisher_matched, matched) = match role {
            Role::Publisher => (own, peer),
            Role::Advertiser => (peer, own),
        };
        Ok(Level {
            matched,
            publisher_matched,
            estimate: matched as f64 - f64::from(terms.tau()) / 2.0,
        })
    }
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
