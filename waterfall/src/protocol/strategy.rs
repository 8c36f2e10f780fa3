//! What a way of matching is given, and what it must find.

use std::fmt;
use std::num::NonZeroUsize;
use std::ops::Range;

use durprf::{Input, TagWidth};
use rand_core::CryptoRng;
use waterfall_mpc::channel::Channel;
use zeroize::Zeroizing;

use super::early_keys::EarlyKeys;
use super::metered::Metered;
use super::own::Own;
use super::spool::Spool;
use crate::prepared::{Cost, TaggedLevel};
use crate::{Error, Level, Role, Stage, Terms};

/// A way for two parties to match their rows, level by level: [`OneSided`](crate::OneSided), or
/// the paper's [`TwoSided`](crate::TwoSided).
///
/// A row that matches at one level is out of all later ones. Each party must learn which of the
/// **peer's** rows matched at each level, how many of its own did, and nothing else. The handshake,
/// shuffles, dummies, sums and shares are the same for every strategy.
pub trait Strategy: Send + Sync {
    /// A short ASCII name, equal for strategies that can talk to each other.
    fn name(&self) -> &str;

    /// The bytes that matching sends, both ways together, between two tables of so many `rows` if
    /// none matches. It is right to within a few message headers.
    fn traffic(&self, levels: usize, rows: [usize; 2], width: TagWidth) -> u64;

    /// Is called before anything is sent.
    ///
    /// # Errors
    /// If this strategy cannot run under these terms, or on this machine.
    fn check(&self, _terms: &Terms) -> Result<(), Error> {
        Ok(())
    }

    /// What matching costs if the first of two tables of so many `rows` is [prepared](crate::prepared).
    ///
    /// A strategy that cannot match such a table gives `None` for all arguments, which is the default.
    /// [`Party::agree`](crate::Party::agree) then refuses one on either side, so that
    /// [`Strategy::run`] never meets it.
    fn prepared_cost(&self, _levels: usize, _rows: [usize; 2], _width: TagWidth) -> Option<Cost> {
        None
    }

    /// Matches all levels with the peer. Every key and shuffle comes from `rng`.
    ///
    /// # Errors
    /// If the channel fails or the peer breaks the protocol.
    fn run(&self, session: &Session<'_>, rng: &mut dyn CryptoRng) -> Result<Matches, Error>;
}

/// One party's view of a run, as its [`Strategy`] gets it.
///
/// A *row* is a record, padding or a dummy. Each party has put its rows in a secret order, and a
/// row's number in that order is its *position*.
pub struct Session<'a> {
    pub(super) metered: &'a Metered<'a>,
    pub(super) early_keys: &'a EarlyKeys<'a>,
    pub(super) own: &'a Own<'a>,
    pub(super) spool: &'a Spool,
    pub(super) role: Role,
    pub(super) terms: &'a Terms,
    pub(super) peer_rows: usize,
    pub(super) prepared: Option<Role>,
}

/// What a party has learnt from the levels so far.
pub struct Matches {
    role: Role,
    tau: u32,
    pub(super) peer_rows: usize,
    pub(super) levels: Vec<Level>,
    /// How many of our own rows matched. Only the peer knows which.
    pub(super) own: usize,
    /// The peer's matched positions. Nothing here has the size of the peer's table, which may be vast.
    pub(super) ascending: Zeroizing<Vec<usize>>,
    /// The peer's matched positions, in the order of the shares.
    pub(super) in_order: Zeroizing<Vec<usize>>,
}

impl Session<'_> {
    /// The channel to the peer.
    pub fn channel(&self) -> &dyn Channel {
        self.early_keys
    }

    /// This party's role.
    pub fn role(&self) -> Role {
        self.role
    }

    /// The number of levels to match.
    pub fn levels(&self) -> usize {
        self.terms.levels()
    }

    /// The number of this party's rows.
    pub fn own_rows(&self) -> usize {
        self.own.len()
    }

    /// The number of the peer's rows.
    pub fn peer_rows(&self) -> usize {
        self.peer_rows
    }

    /// The width of tags at which a false match in the whole run has probability at most 2^-40.
    pub fn tag_width(&self) -> TagWidth {
        tag_width(self.terms, [self.own_rows(), self.peer_rows])
    }

    /// This party's identifiers at some positions. Every row has one, and it equals one of the
    /// peer's exactly if the two match at this level.
    ///
    /// # Errors
    /// [`Error::Misuse`] if there is no such level or position, or if this party's table is
    /// [prepared](Session::prepared), and so has only [tags](Session::take_tagged_level).
    pub fn identifiers(
        &self,
        level: usize,
        positions: Range<usize>,
    ) -> Result<Zeroizing<Vec<Input>>, Error> {
        let Own::InMemory(_, shuffled) = self.own else {
            return Err(Error::Misuse("a prepared table has no identifiers"));
        };
        let is_within = positions.start <= positions.end && positions.end <= self.own_rows();
        if level >= self.levels() || !is_within {
            return Err(Error::Misuse("there is no such level or position"));
        }
        Ok(shuffled.identifiers(level, positions))
    }

    /// The party whose table is prepared. There is none unless the strategy has a
    /// [cost](Strategy::prepared_cost) for that.
    pub fn prepared(&self) -> Option<Role> {
        self.prepared
    }

    /// One level of this party's prepared table, whose tags come `batch` rows at a time. It is
    /// `None` if the table is in memory.
    ///
    /// # Errors
    /// [`Error::Misuse`] if there is no such level, or if it has been taken, in this run or another.
    pub fn take_tagged_level(
        &self,
        level: usize,
        batch: NonZeroUsize,
    ) -> Result<Option<TaggedLevel<'_>>, Error> {
        match self.own {
            Own::InMemory(..) => Ok(None),
            Own::Prepared(table) => table.take_level(level, batch.get()).map(Some),
        }
    }

    /// Reports that the messages from here on belong to `level`.
    pub fn begin_level(&self, level: usize) {
        self.metered.begin(Stage::Level(level));
    }

    /// Says that the next message takes longer to compute than to send, so the link has time for
    /// part of a packing key. Both parties must call this at the same point between two messages.
    pub(super) fn use_idle_link(&self, matches: &Matches) {
        self.early_keys.schedule_part(matches);
    }
}

/// A prepared table can have just over 2^32 rows, so it is counted as so many columns of fewer.
pub(super) fn tag_width(terms: &Terms, rows: [usize; 2]) -> TagWidth {
    let pieces = rows.map(|rows| rows.div_ceil(u32::MAX as usize).max(1));
    let columns = terms.levels() * pieces[0] * pieces[1];
    let rows = [0, 1].map(|side| rows[side].div_ceil(pieces[side]) as u32);
    TagWidth::new(columns as u16, rows[0], rows[1])
}

impl Matches {
    /// The state before the first level.
    pub fn none(session: &Session<'_>) -> Self {
        Self {
            role: session.role,
            tau: session.terms.tau(),
            peer_rows: session.peer_rows,
            levels: Vec::new(),
            own: 0,
            ascending: Zeroizing::default(),
            in_order: Zeroizing::default(),
        }
    }

    /// Whether the peer's row at `position` has matched.
    pub fn contains(&self, position: usize) -> bool {
        self.ascending.binary_search(&position).is_ok()
    }

    /// The positions of the peer's rows that have not matched, in ascending order.
    pub fn unmatched(&self) -> impl Iterator<Item = usize> {
        let mut matched = self.ascending.iter().peekable();
        (0..self.peer_rows).filter(move |position| matched.next_if_eq(&position).is_none())
    }

    /// For each of some of the peer's positions, whether it is still unmatched.
    pub(super) fn are_left(&self, positions: Range<usize>) -> Zeroizing<Vec<bool>> {
        let before = |end: usize| self.ascending.partition_point(|&position| position < end);
        let mut flags = Zeroizing::new(vec![true; positions.len()]);
        for position in &self.ascending[before(positions.start)..before(positions.end)] {
            flags[position - positions.start] = false;
        }
        flags
    }

    /// The peer's positions that matched at `level`, in the order of the shares. A level that has
    /// not been recorded has none.
    pub fn positions(&self, level: usize) -> &[usize] {
        let count = |level: &Level| match self.role {
            Role::Publisher => level.matched,
            Role::Advertiser => level.publisher_matched,
        };
        let start = self.levels.iter().take(level).map(count).sum();
        &self.in_order[start..][..self.levels.get(level).map_or(0, count)]
    }

    /// Records the next level, at which `own` of this party's rows matched, and the peer's at
    /// `positions`.
    ///
    /// The order of `positions` becomes that of the shares. Both parties must list each pair at the
    /// same place, and the place must tell neither of them which of its own rows is in the pair.
    ///
    /// # Errors
    /// [`Error::Misuse`] if a position does not exist or has matched already.
    pub fn add_level(&mut self, own: usize, positions: &[usize]) -> Result<(), Error> {
        let mut ascending = Zeroizing::new([&self.ascending, positions].concat());
        ascending.sort_unstable();
        let is_beyond = ascending.last().is_some_and(|&last| last >= self.peer_rows);
        if is_beyond || !ascending.is_sorted_by(|a, b| a < b) {
            return Err(Error::Misuse("a strategy matched a row that was not left"));
        }
        self.ascending = ascending;
        self.in_order.extend_from_slice(positions);
        self.own += own;
        let count_of = |role| {
            if role == self.role {
                own
            } else {
                positions.len()
            }
        };
        self.levels.push(Level {
            matched: count_of(Role::Advertiser),
            publisher_matched: count_of(Role::Publisher),
            estimate: count_of(Role::Advertiser) as f64 - f64::from(self.tau) / 2.0,
        });
        Ok(())
    }
}

impl fmt::Debug for Session<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("role", &self.role)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Matches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matches")
            .field("levels", &self.levels)
            .finish_non_exhaustive()
    }
}
