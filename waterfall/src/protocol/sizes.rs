//! What a run will send, store and be able to match, from the terms and the numbers of records.

use super::{Layout, Party, report, strategy, values};
use crate::prepared::{self, Cost};
use crate::{Role, Terms};

impl Party<'_> {
    /// About the most bytes that a run sends, both ways together, between so many records of the
    /// publisher's and of the advertiser's. Matches make it less, unless there are shares or a report.
    pub fn traffic(&self, terms: &Terms, publisher: usize, advertiser: usize) -> u64 {
        self.traffic_for_matches(terms, publisher, advertiser, usize::MAX)
    }

    /// As [`Party::traffic`], if no more than so many `matches` are found, dummies included.
    pub fn traffic_for_matches(
        &self,
        terms: &Terms,
        publisher: usize,
        advertiser: usize,
        matches: usize,
    ) -> u64 {
        let rows = [advertiser, publisher].map(|records| rows_of(terms, records));
        let width = strategy::tag_width(terms, rows);
        self.strategy().traffic(terms.levels(), rows, width)
            + self.final_traffic(terms, rows, matches)
    }

    /// What a run costs if the table of `owner` is [prepared](crate::prepared), between so many records
    /// of the publisher's and of the advertiser's. It is `None` if the strategy takes no such table.
    pub fn prepared_cost(
        &self,
        terms: &Terms,
        owner: Role,
        publisher: usize,
        advertiser: usize,
    ) -> Option<Cost> {
        let rows = |role: Role| rows_of(terms, [publisher, advertiser][role as usize]);
        let owners_first = [owner, owner.other()].map(rows);
        let width = strategy::tag_width(terms, owners_first);
        let matching = (self.strategy()).prepared_cost(terms.levels(), owners_first, width)?;
        let encrypted = |role| self.encrypted_bytes(terms, role, rows(role)) as u64;
        Some(Cost {
            traffic: matching.traffic + self.final_traffic(terms, Role::BOTH.map(rows), usize::MAX),
            owners_spool: matching.owners_spool.max(encrypted(owner.other())),
            others_spool: matching.others_spool.max(encrypted(owner)),
        })
    }

    /// The most matches, dummies included, that a run can have under these terms. Beyond it, shares
    /// would not be hidden well enough, and the run fails once the counts are known.
    pub fn max_matches(&self, terms: &Terms) -> usize {
        match terms.report() {
            Some(report) => report::max_pairs(self.ahe, terms, report),
            None => self
                .ahe
                .max_shares()
                .checked_div(terms.shared_columns())
                .unwrap_or(usize::MAX),
        }
    }

    /// What follows the matching. `rows` are the advertiser's and the publisher's.
    fn final_traffic(&self, terms: &Terms, rows: [usize; 2], matches: usize) -> u64 {
        let most_matches = rows[0].min(rows[1]).min(matches);
        let of_values = |(owner, rows)| values::traffic(self.ahe, terms, owner, rows, most_matches);
        match terms.report() {
            Some(report) => report::traffic(self.ahe, terms, report, rows, most_matches),
            None => Role::BOTH.into_iter().zip(rows).map(of_values).sum(),
        }
    }

    /// The length of one of a party's encrypted columns, or of its events, which the other spools.
    fn encrypted_bytes(&self, terms: &Terms, owner: Role, rows: usize) -> usize {
        match terms.report() {
            Some(report) => (self.ahe).rows_bytes(rows, Layout::new(terms, report).words(owner)),
            None if terms.values_of(owner) > 0 => self.ahe.column_bytes(rows),
            None => 0,
        }
    }
}

fn rows_of(terms: &Terms, records: usize) -> usize {
    records.min(prepared::MAX_RECORDS) + terms.dummy_rows()
}
