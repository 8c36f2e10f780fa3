//! The protocol, to be read beside the full-version figure in the paper's appendix. It departs
//! from the figure in four ways:
//!
//! - The last level is updated too. The figure's "skip this if b = m" would leave the two sides
//!   under different keys, and skipping both updates would bring the type-X leak back.
//! - Stage 2 runs for each level as it starts, so memory does not grow with the levels.
//! - The encrypted values go after the matching, one column at a time, for the same reason.
//! - The party that totals a column adds noise to it, since an exact sum would undo the dummies.

mod hello;
mod join;
mod link;
mod shuffled;
mod values;

use std::fmt;

use durprf::channel::Channel;
use durprf::{Durprf, TagWidth};
use zeroize::Zeroizing;

use crate::ahe::Scheme;
use crate::progress::Observer;
use crate::random::OsRandom;
use crate::{Error, Outcome, PeerError, Progress, Records, Role, Shares, Stage, Table, Terms};
use join::Unmatched;
use link::Link;
use shuffled::Shuffled;
use values::Values;

/// One side of the protocol, with its backends.
///
/// It computes on the rayon pool and blocks on the peer, so use it from a thread of its own, not
/// from a rayon task. All keys, shuffles, dummies and noise are fresh for each run, and come from
/// the operating system's randomness.
#[derive(Clone, Copy)]
pub struct Party<'a> {
    prf: &'a dyn Durprf,
    ahe: &'a dyn Scheme,
    max_peer_records: usize,
    observer: Observer<'a>,
}

/// A run whose parties agree on the terms, and have sent nothing else but their numbers of records.
#[must_use = "the peer waits until this is run, or the channel is closed"]
pub struct Agreed<'a> {
    party: Party<'a>,
    table: &'a Table,
    link: Link<'a>,
    rng: OsRandom,
    own: Shuffled<'a>,
    noise: Zeroizing<Vec<i64>>,
    peer_records: usize,
}

impl<'a> Party<'a> {
    /// A party that uses these backends. The peer must use the same.
    pub fn new(prf: &'a dyn Durprf, ahe: &'a dyn Scheme) -> Self {
        Self {
            prf,
            ahe,
            max_peer_records: Table::MAX_ROWS,
            observer: &|_| {},
        }
    }

    /// Refuses a peer with more than `limit` records, padding included. That bounds the memory and
    /// time that a peer can make this party spend. The default, and the most, is
    /// [`Table::MAX_ROWS`].
    #[must_use]
    pub fn with_max_peer_records(mut self, limit: usize) -> Self {
        self.max_peer_records = limit.min(Table::MAX_ROWS);
        self
    }

    /// Reports progress to `observer`, in order but from several threads. The run waits for it.
    #[must_use]
    pub fn with_progress(self, observer: &'a (dyn Fn(Progress) + Sync)) -> Self {
        Self { observer, ..self }
    }

    /// About the most bytes that a run sends, both ways together, between so many records of the
    /// publisher's and of the advertiser's. Matches make it less, unless there are shares.
    pub fn traffic(&self, terms: &Terms, publisher: usize, advertiser: usize) -> u64 {
        let rows = [advertiser, publisher]
            .map(|records| records.min(Table::MAX_ROWS) + terms.dummy_rows());
        let width = TagWidth::new(terms.levels() as u16, rows[0] as u32, rows[1] as u32);
        let of_party = |(owner, own): (Role, usize)| {
            let levels = (0..terms.levels()).map(|level| self.prf.traffic(own, level > 0, width));
            levels.sum::<u64>() + values::traffic(self.ahe, terms, owner, own, rows[0].min(rows[1]))
        };
        Role::BOTH.into_iter().zip(rows).map(of_party).sum()
    }

    /// Runs the protocol with the peer at the other end of `channel`, in the role and under the
    /// terms that `records` were prepared for.
    ///
    /// # Errors
    /// [`Error::Peer`] if the channel fails, the terms differ, or the peer breaks the protocol.
    /// After any error the channel is closed, so that the peer stops too.
    pub fn run(&self, records: &Records, channel: &dyn Channel) -> Result<Outcome, Error> {
        self.agree(records, channel)?.run()
    }

    /// The first part of [`Party::run`], which spends no privacy. A caller that keeps count of its
    /// runs should record this one durably before it goes on to [`Agreed::run`].
    ///
    /// # Errors
    /// As [`Party::run`].
    pub fn agree(
        &self,
        records: &'a Records,
        channel: &'a dyn Channel,
    ) -> Result<Agreed<'a>, Error> {
        (self.setup(records, Link::new(channel, self.observer))).inspect_err(|_| channel.close())
    }

    /// Stage 1. From here on, the peer knows our records and dummies by their shuffled positions.
    fn setup(&self, records: &'a Records, link: Link<'a>) -> Result<Agreed<'a>, Error> {
        let mut rng = OsRandom::new()?;
        let noise = values::draw_noise(records, &mut rng);
        let own = Shuffled::new(records, &mut rng);
        let backends = [self.prf.name(), self.ahe.name()];
        Ok(Agreed {
            peer_records: hello::exchange(&link, records, backends, self.max_peer_records)?,
            party: *self,
            table: &records.table,
            link,
            rng,
            own,
            noise,
        })
    }
}

impl Agreed<'_> {
    /// The number of the peer's records, with its padding and without its dummies.
    pub fn peer_records(&self) -> usize {
        self.peer_records
    }

    /// A hash of all that the parties have agreed on, which is the same for both.
    pub fn terms_digest(&self) -> [u8; 32] {
        hello::digest(
            self.table.terms(),
            [self.party.prf.name(), self.party.ahe.name()],
        )
    }

    /// The rest of [`Party::run`]. The peer can learn counts from it even if it fails.
    ///
    /// # Errors
    /// As [`Party::run`].
    pub fn run(mut self) -> Result<Outcome, Error> {
        self.protocol().inspect_err(|_| self.link.close())
    }

    fn protocol(&mut self) -> Result<Outcome, Error> {
        let Party { prf, ahe, .. } = self.party;
        let (link, own, rng) = (&self.link, &self.own, &mut self.rng);
        let (role, terms) = (self.table.role(), self.table.terms());
        let peer_rows = self.peer_records + terms.dummy_rows();
        let width = TagWidth::new(terms.levels() as u16, own.len() as u32, peer_rows as u32);

        // Stages 2 and 3: the PRF on the first identifier, and an exchange of shuffled tags. We
        // learn which of the peer's positions matched, but only how many of our own.
        link.begin(Stage::Level(0));
        let evaluated = prf.evaluate(link, &own.identifiers(0), peer_rows, rng)?;
        let tags = evaluated.exchange(width, rng)?;
        let mut unmatched = Unmatched::all(own.len(), peer_rows);
        let mut levels = vec![unmatched.remove_matches(tags, role, terms)?];

        // Stages 2 and 4: the PRF on each later identifier, of all records, since their owner must
        // not know which are left. Only those that are left move to a new key and become tags.
        for level in 1..terms.levels() {
            link.begin(Stage::Level(level));
            let evaluated = prf.evaluate(link, &own.identifiers(level), peer_rows, rng)?;
            let tags = evaluated.update(unmatched.peer(), unmatched.own(), width, rng)?;
            levels.push(unmatched.remove_matches(tags, role, terms)?);
        }

        // Final stage, for each party's columns: the other takes the positions that matched, and
        // under encryption totals them and adds its noise, or splits them into shares.
        let (matched, matches) = (own.len() - unmatched.own(), unmatched.into_matches());
        let (mut sums, mut columns) = (Vec::new(), Vec::new());
        for owner in Role::BOTH {
            let values = Values {
                link,
                ahe,
                terms,
                owner,
            };
            if owner == role {
                let shares;
                (sums, shares) = values.own(own, matched, rng)?;
                columns.extend(shares);
            } else {
                columns.extend(values.select(&matches, &self.noise, rng)?);
            }
        }
        if columns
            .iter()
            .any(|column| column.len() != columns[0].len())
        {
            return Err(
                PeerError::Protocol("its matches are not in pairs with ours".into()).into(),
            );
        }
        let run = (!columns.is_empty()).then(|| values::name_run(link, rng));
        Ok(Outcome {
            levels,
            sums,
            shares: run.transpose()?.map(|run| Shares { run, columns }),
            peer_records: self.peer_records,
            bytes: link.bytes(),
        })
    }
}

impl fmt::Debug for Party<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Party")
            .field("prf", &self.prf.name())
            .field("ahe", &self.ahe.name())
            .field("max_peer_records", &self.max_peer_records)
            .finish()
    }
}

impl fmt::Debug for Agreed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Agreed")
            .field("peer_records", &self.peer_records)
            .finish_non_exhaustive()
    }
}
