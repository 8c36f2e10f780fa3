//! A record's events as one row of words, which the parties get shares of.
//!
//! | party | for each | words |
//! | --- | --- | --- |
//! | publisher | span, from the earliest | its start; its end, above the bits of its campaign |
//! | advertiser | order | its time; its value in each sum; for lift, any values in a coarser unit |
//!
//! Times are stored one higher than they are, so zeros are a span that holds no second and an order
//! that is in no span. Unused places, padding and dummies are all zeros. Unused spans come first, so
//! that the starts are in order. Prepared tables hold these rows, so a change needs a new version of
//! that format.

use crate::campaign::{Histories, LAST_SECOND, ReportTerms};
use crate::{Role, Terms};

pub(super) const TIME_BITS: u32 = 32;
pub(super) const CAMPAIGN_BITS: u32 = 10;
pub(super) const SPAN_WORDS: usize = 2;

const _: () = {
    assert!(LAST_SECOND + 2 < 1 << TIME_BITS);
    assert!(ReportTerms::MAX_CAMPAIGNS <= 1 << CAMPAIGN_BITS);
    let widest_order = 1 + 2 * ReportTerms::MAX_SUMS;
    assert!(ReportTerms::MAX_ORDERS * widest_order <= crate::ahe::MAX_ROW_WORDS);
};

/// The shape of both parties' rows, which follows from the terms.
pub(crate) struct Layout {
    pub is_lift: bool,
    pub spans: usize,
    pub orders: usize,
    pub sums: usize,
    /// The sums that are squared in a coarser unit, each with that unit.
    coarse: Vec<(usize, i64)>,
}

impl Layout {
    pub fn new(terms: &Terms, report: &ReportTerms) -> Self {
        let sums = terms.sums(Role::Advertiser);
        let units = (0..sums).map(|sum| (sum, terms.square_unit(sum)));
        let coarse = units.filter(|&(_, unit)| report.is_lift() && unit > 1);
        Self {
            is_lift: report.is_lift(),
            spans: report.max_spans(),
            orders: report.max_orders(),
            sums,
            coarse: coarse.collect(),
        }
    }

    pub fn order_words(&self) -> usize {
        1 + self.sums + self.coarse.len()
    }

    pub fn words(&self, owner: Role) -> usize {
        match owner {
            Role::Publisher => self.spans * SPAN_WORDS,
            Role::Advertiser => self.orders * self.order_words(),
        }
    }

    pub fn pair_words(&self) -> usize {
        self.words(Role::Publisher) + self.words(Role::Advertiser)
    }

    /// The words of an order whose totals for a person are squared: the first, where the circuit puts
    /// a 1 for each conversion, and then one for each sum.
    pub fn squared_words(&self) -> Vec<usize> {
        let of_sum = |sum: usize| match self.coarse.iter().position(|coarse| coarse.0 == sum) {
            Some(place) => 1 + self.sums + place,
            None => 1 + sum,
        };
        [0].into_iter().chain((0..self.sums).map(of_sum)).collect()
    }

    /// Fills a row of zeros.
    pub fn write(&self, owner: Role, histories: &Histories, record: usize, row: &mut [u64]) {
        let stored = |time: u32| u64::from(time) + 1;
        if owner == Role::Publisher {
            let latest_first = histories.spans(record).iter().rev();
            for (words, span) in row.rchunks_mut(SPAN_WORDS).zip(latest_first) {
                words[0] = stored(span.start);
                words[1] = stored(span.end) << CAMPAIGN_BITS | u64::from(span.campaign);
            }
            return;
        }
        let orders = histories.orders(record);
        for (words, (time, values)) in row.chunks_mut(self.order_words()).zip(orders) {
            words[0] = stored(time);
            let coarse = self.coarse.iter().map(|&(sum, unit)| values[sum] / unit);
            for (word, value) in words[1..]
                .iter_mut()
                .zip(values.iter().copied().chain(coarse))
            {
                *word = value as u64;
            }
        }
    }
}
