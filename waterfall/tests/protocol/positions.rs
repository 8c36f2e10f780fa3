//! Where the matches are in a column of many batches must tell a party nothing.
//!
//! The shuffles come from the operating system, so the limits are set where a sound protocol
//! fails less than once in 10^8 runs.

use std::collections::{HashMap, HashSet};

use waterfall::durprf::Tag;
use waterfall::durprf::kernel::Kernel;

use crate::fixture::{Row, both, exact};
use crate::spy::*;

pub const BINS: usize = 8;
/// Chi-square at p < 10^-9, on 7 and on 63 degrees of freedom.
pub const UNIFORM_LIMIT: f64 = 60.0;
pub const INDEPENDENT_LIMIT: f64 = 160.0;

/// At the second level there is still more than one batch, and there are enough matches for a
/// shuffle per batch to pass the limit ten times over.
struct Sizes {
    rows: u32,
    /// At each level.
    matches: u32,
    /// The rows that the backend computes at a time.
    batch: u64,
}

fn sizes(backend: Backend) -> Sizes {
    match backend {
        Backend::Gc => Sizes {
            rows: 3700,
            matches: 1200,
            batch: 1024,
        },
        _ => Sizes {
            rows: 14_000,
            matches: 3000,
            batch: 8192,
        },
    }
}

/// A table whose first rows match the other side's at level 1, and whose last rows at level 2.
pub fn matching_at_both_ends(side: u32, rows: u32, matches: u32) -> Vec<Row> {
    let cell = |n: u32, is_match: bool| Some(if is_match { n } else { n + side * rows });
    let cells = |n: u32| vec![cell(n, n < matches), cell(n, n >= rows - matches)];
    (0..rows).map(|n| (cells(n), vec![])).collect()
}

/// The tags of the owner's rows, in the order in which they came back over the channel.
fn as_returned(owner: &LevelView) -> Vec<Tag> {
    if owner
        .received
        .iter()
        .any(|message| message.0 == GARBLED_TAGS)
    {
        return owner.tags(GARBLED_TAGS);
    }
    let [old, new] = &owner.keys()[..] else {
        return owner.tags(SHUFFLED_TAGS);
    };
    let points = Kernel::best().multiply(&new.replacing(old), owner.points(SHUFFLED_SURVIVORS));
    let tag = |point: &[u8; 32]| Tag::of(point, owner.width.unwrap());
    points.unwrap().iter().map(tag).collect()
}

pub fn chi_square(cells: impl Iterator<Item = usize>, size: usize, matches: u32) -> f64 {
    let mut counts = vec![0.0f64; size];
    cells.for_each(|cell| counts[cell] += 1.0);
    let expected = f64::from(matches) / size as f64;
    assert_eq!(counts.iter().sum::<f64>(), f64::from(matches));
    counts
        .iter()
        .map(|n| (n - expected).powi(2) / expected)
        .sum()
}

/// For one level of one party's column.
#[derive(Debug)]
struct Statistics {
    /// The matched positions that the holder sees, against uniform.
    sent: f64,
    /// The matched positions that the owner sees, against uniform.
    returned: f64,
    /// The two together. The owner knows the order in which it sent its rows, so where a match
    /// comes back must not depend on where it went out.
    joint: f64,
}

fn statistics(backend: Backend, sizes: &Sizes, flaw: Flaw) -> Vec<Statistics> {
    let Sizes { rows, matches, .. } = *sizes;
    let tables = [1, 2].map(|side| matching_at_both_ends(side, rows, matches));
    let views = observe(backend, &both(&exact(2, 0), &tables[0], &tables[1]), flaw);
    let mut all = Vec::new();
    for (owner, holder) in [(0, 1), (1, 0)] {
        for (owner, holder) in views[owner].levels.iter().zip(&views[holder].levels) {
            let sent_at: HashMap<Tag, usize> = holder.peer_tags.iter().copied().zip(0..).collect();
            let others: HashSet<&Tag> = owner.peer_tags.iter().collect();
            let bin = |position: usize| position * BINS / sent_at.len();
            let moves: Vec<(usize, usize)> = (as_returned(owner).iter().enumerate())
                .filter(|(_, tag)| others.contains(tag))
                .map(|(position, tag)| (bin(sent_at[tag]), bin(position)))
                .collect();
            all.push(Statistics {
                sent: chi_square(moves.iter().map(|m| m.0), BINS, matches),
                returned: chi_square(moves.iter().map(|m| m.1), BINS, matches),
                joint: chi_square(moves.iter().map(|m| m.0 * BINS + m.1), BINS * BINS, matches),
            });
        }
    }
    assert_eq!(all.len(), 4);
    all
}

#[test]
fn matched_positions_are_uniform_whatever_the_order_of_the_file_or_of_sending() {
    for column in Backend::BOTH
        .into_iter()
        .flat_map(|backend| statistics(backend, &sizes(backend), Flaw::None))
    {
        assert!(
            column.sent.max(column.returned) < UNIFORM_LIMIT,
            "{column:?}"
        );
        assert!(column.joint < INDEPENDENT_LIMIT, "{column:?}");
    }
}

fn check_that_a_shuffle_per_batch_is_caught(backend: Backend, sizes: &Sizes) {
    for column in statistics(backend, sizes, Flaw::ShufflePerBatch(sizes.batch)) {
        assert!(column.joint > 10.0 * INDEPENDENT_LIMIT, "{column:?}");
    }
}

#[test]
fn a_shuffle_per_batch_is_caught_though_every_answer_is_right() {
    check_that_a_shuffle_per_batch_is_caught(Backend::Dh, &sizes(Backend::Dh));
    let one_unit_a_batch = Sizes {
        rows: 700,
        matches: 350,
        batch: 16,
    };
    check_that_a_shuffle_per_batch_is_caught(Backend::Gc, &one_unit_a_batch);
}

#[test]
#[ignore = "slow: run by cargo xtask ci --full"]
fn slow_a_shuffle_per_round_of_the_garbled_backend_is_caught() {
    let three_rounds_at_the_second_level = Sizes {
        rows: 4800,
        matches: 1600,
        ..sizes(Backend::Gc)
    };
    check_that_a_shuffle_per_batch_is_caught(Backend::Gc, &three_rounds_at_the_second_level);
}
