//! What a run will send, store and be able to match, from the terms and the numbers of records.

use super::{Layout, Party, one_sided, report, strategy, values};
use crate::{Role, Terms, prepared};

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
        let rows = [advertiser, publisher]
            .map(|records| records.min(prepared::MAX_RECORDS) + terms.dummy_rows());
        let width = strategy::tag_width(terms, rows);
        let most_matches = rows[0].min(rows[1]).min(matches);
        let of_values = |(owner, rows)| values::traffic(self.ahe, terms, owner, rows, most_matches);
        let final_stage = match terms.report() {
            Some(report) => report::traffic(self.ahe, terms, report, rows, most_matches),
            None => Role::BOTH.into_iter().zip(rows).map(of_values).sum(),
        };
        self.strategy().traffic(terms.levels(), rows, width) + final_stage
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

    /// As [`Party::traffic`], if one party's table is `prepared`. That party then sends tags and the
    /// other sends points, whichever has more records. This is not part of the API.
    #[doc(hidden)]
    pub fn traffic_with_prepared(
        &self,
        terms: &Terms,
        prepared: Role,
        publisher: usize,
        advertiser: usize,
    ) -> u64 {
        let rows = [publisher, advertiser].map(|records| records + terms.dummy_rows());
        let width = strategy::tag_width(terms, rows);
        let with_key = rows[prepared as usize];
        let without_key = rows[prepared.other() as usize];
        self.traffic(terms, publisher, advertiser)
            - self.strategy().traffic(terms.levels(), rows, width)
            + one_sided::traffic(terms.levels(), with_key, without_key, width)
    }

    /// The most that `role` spools if one party's table is `prepared`. `records` are its own and then
    /// its peer's. This is not part of the API.
    #[doc(hidden)]
    pub fn spool_bytes(
        &self,
        terms: &Terms,
        role: Role,
        prepared: Role,
        records: [usize; 2],
    ) -> u64 {
        let rows = records.map(|records| records + terms.dummy_rows());
        let width = strategy::tag_width(terms, rows);
        let is_larger = role == prepared;
        let larger_rows = rows[usize::from(!is_larger)];
        let peer = role.other();
        let of_values = match terms.report() {
            Some(report) => (self.ahe).rows_bytes(rows[1], Layout::new(terms, report).words(peer)),
            None if terms.values_of(peer) > 0 => self.ahe.column_bytes(rows[1]),
            None => 0,
        };
        one_sided::spool_bytes(is_larger, terms.levels(), larger_rows, width).max(of_values as u64)
    }
}
