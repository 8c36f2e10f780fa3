//! The joint computation on one batch of matched pairs, from shares of their rows to shares of each
//! campaign's figures. It has a lane for each order, used or not.
//!
//! 1. A binary search finds the last span that starts by the order's time, or else the first.
//! 2. Two comparisons tell whether the order is inside that span. If not, its values become zeros.
//! 3. For attribution, each order is added to its span's campaign. For lift, each person's orders are
//!    totalled and squared first, and then added to their arm.

use waterfall_mpc::Error;
use waterfall_mpc::compute::{Evaluator, Numbers, cost};
use zeroize::Zeroizing;

use super::rows::{CAMPAIGN_BITS, Layout, SPAN_WORDS, TIME_BITS};
use crate::campaign::ReportTerms;

/// The most lanes in a batch, and the most spans that they hold together.
const LANES: usize = 1 << 16;
const SPANS_IN_LANES: usize = 1 << 21;
/// The most pairs in a batch, however few orders they keep.
const PAIRS: usize = 1 << 14;
/// Enough for a person's number of conversions.
const COUNT_BITS: u32 = ReportTerms::MAX_ORDERS.ilog2() + 1;

pub(super) struct Circuit<'a> {
    pub layout: &'a Layout,
    /// The number of campaigns or arms.
    pub campaigns: usize,
}

impl Circuit<'_> {
    pub fn most_pairs(&self) -> usize {
        let lanes = LANES.min(SPANS_IN_LANES / self.layout.spans);
        PAIRS.min(lanes / self.layout.orders)
    }

    /// Returns a row for each campaign, in the order of [`Terms::figures`](crate::Terms::figures).
    /// Rows of zeros may follow.
    pub fn run(
        &self,
        evaluator: &mut Evaluator<'_>,
        spans: &[u64],
        orders: &[u64],
    ) -> Result<Numbers, Error> {
        let order_words = self.layout.order_words();
        let times = column(orders, order_words, 0);
        let found = self.find_spans(evaluator, spans, &times)?;

        // With all ones below it, a time is less than a span's second word just if it is before the end.
        let ends = column(&found, SPAN_WORDS, 1);
        let ones = evaluator.constant((1 << CAMPAIGN_BITS) - 1);
        let raised = numbers(times.len(), |lane| times[lane] << CAMPAIGN_BITS | ones);
        let is_before_end = evaluator.less_than(&raised, &ends, TIME_BITS + CAMPAIGN_BITS)?;
        let is_early = evaluator.less_than(&times, &column(&found, SPAN_WORDS, 0), TIME_BITS)?;
        let is_inside = evaluator.and(&is_before_end, &evaluator.not(&is_early))?;

        let mut counted = Zeroizing::new(orders.to_vec());
        for order in counted.chunks_mut(order_words) {
            order[0] = evaluator.constant(1);
        }
        let credited = evaluator.keep_if(&is_inside, &counted)?;

        let (ends, rows) = if self.layout.is_lift {
            (
                column(spans, SPAN_WORDS, 1),
                self.by_person(evaluator, &credited)?,
            )
        } else {
            (ends, credited)
        };
        let campaign = evaluator.bits(&ends, self.index_bits())?;
        evaluator.sum_by_bucket(&campaign, &rows)
    }

    /// Each step keeps the later half of a lane's spans, unless its time is before that half starts.
    fn find_spans(
        &self,
        evaluator: &mut Evaluator<'_>,
        spans: &[u64],
        times: &[u64],
    ) -> Result<Numbers, Error> {
        let mut held = self.layout.spans * SPAN_WORDS;
        let of_pair = self.layout.orders * held;
        let mut candidates = numbers(times.len() * held, |at| {
            spans[at / of_pair * held + at % held]
        });
        for half in self.halves() {
            let part = |first: usize| {
                numbers(times.len() * half, |at| {
                    candidates[at / half * held + first + at % half]
                })
            };
            let earlier = part(0);
            let later = part(held - half);
            let is_early = evaluator.less_than(times, &column(&later, half, 0), TIME_BITS)?;
            candidates = evaluator.select(&is_early, &earlier, &later)?;
            held = half;
        }
        Ok(candidates)
    }

    /// The words that a lane keeps after each step. The two halves of an odd number of spans overlap.
    fn halves(&self) -> impl Iterator<Item = usize> {
        let halve = |&spans: &usize| (spans > 1).then(|| spans.div_ceil(2));
        let spans = std::iter::successors(Some(self.layout.spans), halve).skip(1);
        spans.map(|spans| spans * SPAN_WORDS)
    }

    /// A row for each person: conversions and sums, whether there are any, and then the squares.
    fn by_person(&self, evaluator: &mut Evaluator<'_>, credited: &[u64]) -> Result<Numbers, Error> {
        let words = self.layout.order_words();
        let people: Vec<&[u64]> = credited.chunks(self.layout.orders * words).collect();
        let totals = numbers(people.len() * words, |at| {
            let of_orders = people[at / words][at % words..].iter().step_by(words);
            of_orders.copied().fold(0, u64::wrapping_add)
        });

        let conversions = column(&totals, words, 0);
        let has_any = evaluator.less_than(&vec![0; people.len()], &conversions, COUNT_BITS)?;
        let converters = evaluator.keep_if(&has_any, &vec![evaluator.constant(1); people.len()])?;

        let squared = self.layout.squared_words();
        let each = squared.len();
        let roots = numbers(people.len() * each, |at| {
            totals[at / each * words + squared[at % each]]
        });
        let squares = evaluator.multiply(&roots, &roots)?;

        let mut rows = Zeroizing::new(Vec::with_capacity(people.len() * (2 * each + 1)));
        for (person, &converter) in converters.iter().enumerate() {
            rows.extend(&totals[person * words..][..each]);
            rows.push(converter);
            rows.extend(&squares[person * each..][..each]);
        }
        Ok(rows)
    }

    fn index_bits(&self) -> u32 {
        self.campaigns.next_power_of_two().ilog2().max(1)
    }

    /// What [`Circuit::run`] sends for so many pairs, both ways together.
    pub fn traffic(&self, pairs: usize) -> u64 {
        let lanes = pairs * self.layout.orders;
        let compare = cost::less_than(lanes, TIME_BITS);
        let search: u64 = self
            .halves()
            .map(|half| compare + cost::select(lanes, half))
            .sum();
        let inside = cost::less_than(lanes, TIME_BITS + CAMPAIGN_BITS) + compare + cost::and(lanes);
        let credit = cost::select(lanes, self.layout.order_words());
        let add_up = |rows: usize, length: usize| {
            let bits = self.index_bits();
            cost::bits(rows, bits) + cost::sum_by_bucket(rows, bits as usize, length)
        };
        let each = 1 + self.layout.sums;
        let totals = if self.layout.is_lift {
            let converters = cost::less_than(pairs, COUNT_BITS) + cost::select(pairs, 1);
            converters + cost::multiply(pairs * each) + add_up(pairs, 2 * each + 1)
        } else {
            add_up(lanes, each)
        };
        search + inside + credit + totals
    }
}

fn numbers(count: usize, at: impl Fn(usize) -> u64) -> Numbers {
    Zeroizing::new((0..count).map(at).collect())
}

/// One word of each row of so many.
fn column(rows: &[u64], words: usize, word: usize) -> Numbers {
    numbers(rows.len() / words, |row| rows[row * words + word])
}
