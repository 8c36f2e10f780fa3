//! What a party's own events look like. These are exact facts, for that party alone.

use std::collections::BTreeMap;

/// What [`Table::prepare`](crate::Table::prepare) found among the events of rows that have an
/// identifier.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EventSummary {
    /// The number of touches, assignments or orders, before any cap.
    pub events: usize,
    /// The times of the earliest and of the latest.
    pub period: Option<[i64; 2]>,
    /// What the cap does to the advertiser's orders, or to the publisher's spans.
    pub cap: Cap,
    /// The publisher's campaigns or arms, in the order of the report. The advertiser has none.
    pub campaigns: Vec<Reach>,
    /// The touches that were left out because the terms do not list their campaigns.
    pub unlisted: usize,
    /// The people who were left out of lift because they are in both arms.
    pub in_both_arms: usize,
}

/// The people whom one campaign touched, or who are in one arm.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reach {
    /// The name of the campaign, or `test` or `control`.
    pub name: String,
    /// How many records, matched or not, and before any cap.
    pub people: usize,
}

/// How many orders or spans people have, and so what any cap would drop.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cap {
    limit: usize,
    /// For each number of orders or spans, the people who have that many.
    pub(crate) people_with: BTreeMap<usize, usize>,
}

impl EventSummary {
    pub(super) fn add_event(&mut self, time: u32) {
        let time = i64::from(time);
        let [first, last] = self.period.unwrap_or([time; 2]);
        self.period = Some([first.min(time), last.max(time)]);
        self.events += 1;
    }
}

impl Cap {
    pub(crate) fn new(limit: usize) -> Self {
        Self::from_counts(limit, BTreeMap::new())
    }

    /// For a table that holds at most `limit` of a person's items. `people_with` has, for each number
    /// of items before any cap, the people who have that many.
    pub(crate) fn from_counts(limit: usize, people_with: BTreeMap<usize, usize>) -> Self {
        Self { limit, people_with }
    }

    /// Counts a person, and returns the latest of their items, as many as the cap keeps.
    pub(super) fn apply<'a, T>(&mut self, items: &'a [T]) -> &'a [T] {
        *self.people_with.entry(items.len()).or_default() += 1;
        &items[items.len().saturating_sub(self.limit)..]
    }

    /// The most that the table holds for a person. A run may [keep fewer](super::Room::longest).
    pub fn limit(&self) -> usize {
        self.limit
    }

    /// How many there are in all, before the cap.
    pub fn total(&self) -> usize {
        self.dropped_at(0)
    }

    /// The most that one person has.
    pub fn most(&self) -> usize {
        self.people_with.keys().next_back().copied().unwrap_or(0)
    }

    /// How many a cap of `limit` drops.
    pub fn dropped_at(&self, limit: usize) -> usize {
        let at_least = self.people_with.range(limit..);
        at_least
            .map(|(items, people)| (items - limit) * people)
            .sum()
    }

    /// How many people lose any to a cap of `limit`.
    pub fn people_over(&self, limit: usize) -> usize {
        let over = self.people_with.iter().filter(|&(&items, _)| items > limit);
        over.map(|(_, people)| people).sum()
    }
}
