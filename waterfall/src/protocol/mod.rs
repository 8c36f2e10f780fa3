//! The protocol, to be read beside the full-version figure in the paper's appendix. It departs
//! from the figure in three ways:
//!
//! - The last level is updated too. The figure's "skip this if b = m" would leave the two sides
//!   under different keys, and skipping both updates would bring the type-X leak back.
//! - Stage 2 runs for each level as it starts, so memory does not grow with the levels.
//! - The encrypted values go after the matching, one column at a time, for the same reason.

mod hello;
mod join;
mod link;
mod shuffled;
mod sums;

use std::fmt;

use durprf::channel::Channel;
use durprf::{Durprf, TagWidth};

use crate::ahe::Scheme;
use crate::random::OsRandom;
use crate::{Error, Outcome, Records, Role};
use join::Unmatched;
use link::Link;
use shuffled::Shuffled;

/// One side of the protocol, with its backends.
pub struct Party<'a> {
    prf: &'a dyn Durprf,
    ahe: &'a dyn Scheme,
}

impl<'a> Party<'a> {
    /// A party that uses these backends. The peer must use the same.
    pub fn new(prf: &'a dyn Durprf, ahe: &'a dyn Scheme) -> Self {
        Self { prf, ahe }
    }

    /// Runs the protocol with the peer at the other end of `channel`, in the role and under the
    /// terms that `records` were prepared for. All keys and shuffles are fresh, and come from the
    /// operating system's randomness.
    ///
    /// This computes on the rayon pool and blocks on the peer, so call it from a thread of its
    /// own, not from a rayon task.
    ///
    /// # Errors
    /// [`Error::Peer`] if the channel fails, the terms differ, or the peer breaks the protocol.
    /// After any error the channel is closed, so that the peer stops too.
    pub fn run(&self, records: &Records, channel: &dyn Channel) -> Result<Outcome, Error> {
        let outcome = self.protocol(records, &Link::new(channel));
        outcome.inspect_err(|_| channel.close())
    }

    fn protocol(&self, records: &Records, link: &Link<'_>) -> Result<Outcome, Error> {
        let (role, terms) = (records.table.role(), records.table.terms());
        let rng = &mut OsRandom::new()?;

        // Stage 1: setup. From here on, the peer knows our records by their shuffled positions.
        let peer_records = hello::exchange(link, records, self.prf.name(), self.ahe.name())?;
        let own = Shuffled::new(records, rng);
        let width = TagWidth::new(terms.levels() as u16, own.len() as u32, peer_records as u32);

        // Stages 2 and 3: the PRF on the first identifier, and an exchange of shuffled tags. We
        // learn which of the peer's positions matched, but only how many of our own.
        let evaluated = self
            .prf
            .evaluate(link, &own.identifiers(0), peer_records, rng)?;
        let tags = evaluated.exchange(width, rng)?;
        let mut unmatched = Unmatched::all(own.len(), peer_records);
        let mut levels = vec![unmatched.remove_matches(tags, role)?];

        // Stages 2 and 4: the PRF on each later identifier, of all records, since their owner must
        // not know which are left. Only those that are left move to a new key and become tags.
        for level in 1..terms.levels() {
            let evaluated = self
                .prf
                .evaluate(link, &own.identifiers(level), peer_records, rng)?;
            let tags = evaluated.update(unmatched.peer(), unmatched.own(), width, rng)?;
            levels.push(unmatched.remove_matches(tags, role)?);
        }

        // Final stage: the publisher totals the advertiser's matched positions under encryption.
        let sums = match role {
            Role::Advertiser => sums::learn(link, self.ahe, &own, terms.sums(), rng)?,
            Role::Publisher => {
                sums::serve(link, self.ahe, &unmatched.peer_matched(), terms.sums(), rng)?;
                Vec::new()
            }
        };
        Ok(Outcome {
            levels,
            sums,
            peer_records,
            bytes: link.bytes(),
        })
    }
}

impl fmt::Debug for Party<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Party")
            .field("prf", &self.prf.name())
            .field("ahe", &self.ahe.name())
            .finish()
    }
}
