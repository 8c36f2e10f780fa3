//! Where the matches are in a column of many batches must tell a party nothing.
//!
//! The shuffles come from the operating system, so the limits are set where a sound protocol
//! fails less than once in 10^8 runs.

use std::collections::{HashMap, HashSet};

use waterfall::durprf::Tag;
use waterfall::durprf::kernel::Kernel;

use crate::fixture::{Row, both, exact};
use crate::spy::*;

const MATCHES: u32 = 3000;
const BINS: usize = 8;
/// Chi-square at p < 10^-9, on 7 and on 63 degrees of freedom.
const UNIFORM_LIMIT: f64 = 60.0;
const INDEPENDENT_LIMIT: f64 = 160.0;

/// The rows of a table, and of one of the backend's batches. There are four or more of those and a
/// part, at the second level too.
fn sizes(backend: Backend) -> (u32, u64) {
    match backend {
        Backend::Dh => (37_000, 8192),
        Backend::Gc => (7500, 1024),
    }
}

/// In both files, the first rows match at level 1, and the last rows at level 2.
fn views(backend: Backend, flaw: Flaw) -> [View; 2] {
    let rows = sizes(backend).0;
    let table = |side: u32| -> Vec<Row> {
        let cell = |n: u32, matches: bool| Some(if matches { n } else { n + side * rows });
        let cells = |n: u32| vec![cell(n, n < MATCHES), cell(n, n >= rows - MATCHES)];
        (0..rows).map(|n| (cells(n), vec![])).collect()
    };
    observe(backend, &both(&exact(2, 0), &table(1), &table(2)), flaw)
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

fn chi_square(cells: impl Iterator<Item = usize>, size: usize) -> f64 {
    let mut counts = vec![0.0f64; size];
    cells.for_each(|cell| counts[cell] += 1.0);
    let expected = f64::from(MATCHES) / size as f64;
    assert_eq!(counts.iter().sum::<f64>(), f64::from(MATCHES));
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

fn statistics(views: &[View; 2]) -> Vec<Statistics> {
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
                sent: chi_square(moves.iter().map(|m| m.0), BINS),
                returned: chi_square(moves.iter().map(|m| m.1), BINS),
                joint: chi_square(moves.iter().map(|m| m.0 * BINS + m.1), BINS * BINS),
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
        .flat_map(|backend| statistics(&views(backend, Flaw::None)))
    {
        assert!(
            column.sent.max(column.returned) < UNIFORM_LIMIT,
            "{column:?}"
        );
        assert!(column.joint < INDEPENDENT_LIMIT, "{column:?}");
    }
}

#[test]
fn a_shuffle_per_batch_is_caught_though_every_answer_is_right() {
    let flawed = |backend| statistics(&views(backend, Flaw::ShufflePerBatch(sizes(backend).1)));
    for column in Backend::BOTH.into_iter().flat_map(flawed) {
        assert!(column.joint > 10.0 * INDEPENDENT_LIMIT, "{column:?}");
    }
}
