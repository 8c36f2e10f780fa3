//! Links between identifiers. After a level drops a row, no party may learn that the row shares a
//! later identifier with its partner (type E) or with a row that is left (type X).
//!
//! The curious smaller party replays its own side of the transfers, and so has each block both
//! before and after it is hashed. It takes every block off the tag of every dropped row, and looks
//! for its own tags among the results, alone and in pairs.

use std::collections::HashSet;

use waterfall::durprf::kernel::{Encoding, Kernel};
use waterfall::mpc::channel::{Channel, Pipe};
use waterfall::mpc::{channel, ot};

use super::model::{Flaw, tags_of, unmask};
use super::{BASE_CHOICES, BASE_OFFER, COLUMNS, CORRECTIONS, Replay, SEED_TREES, SURVIVORS};
use super::{Side, observe};
use crate::fixture::{exact, row};
use crate::linking::{one, powers};

/// Rows `a`, `g` and `h` match at level 1, and `&` at level 2.
///
/// At level 2, the dropped `a` agrees with its partner (type E). The larger table's dropped `g` and
/// `h` have the `@` and `%` of two rows that are left (type X), and the smaller's dropped `g` has
/// the `!` of one. At level 3, the `+` and `-` of rows that two different levels dropped are type X.
fn example(is_publisher_larger: bool, flaw: Option<Flaw>) -> [Side; 2] {
    let larger = ["d!1", "a#+", "f&-", "g@2", "h%3", "i  ", "j$4", "k  "];
    let smaller = ["b^+", "a#5", "c&6", "g!7", "h  ", " @-", " % "];
    let larger = larger.map(|letters| row(letters, &[]));
    let smaller = smaller.map(|letters| row(letters, &[]));
    observe(&exact(3, 0), [&larger, &smaller], is_publisher_larger, flaw)
}

/// The smaller party's transfers as they were after their setup.
fn replay_setup(smaller: &Side) -> ot::Receiver {
    let (own_end, peer_end) = Pipe::pair();
    for kind in [BASE_OFFER, BASE_CHOICES, SEED_TREES] {
        let body = smaller.message(kind, 0);
        peer_end.send(&channel::header(kind, body.len())).unwrap();
        peer_end.send(body).unwrap();
    }
    ot::Receiver::setup(&own_end, &mut Replay(smaller.draws.iter())).unwrap()
}

/// The smaller party's blocks for each level after the first: zeros, the unhashed ones, and the
/// hashed ones. They do not depend on its choices, which change only the corrections.
fn blocks(smaller: &Side) -> [[Vec<u128>; 3]; 2] {
    let mut correlated = replay_setup(smaller);
    let mut random = replay_setup(smaller);
    [1, 2].map(|_| {
        let unhashed = correlated.correlated(&[0]).blocks.to_vec();
        [vec![0; 128], unhashed, random.random(&[0]).blocks.to_vec()]
    })
}

/// The tags of the smaller party's rows that came back.
fn survivors(smaller: &Side, level: usize) -> HashSet<u128> {
    let returned = smaller.points(SURVIVORS, level);
    let inverse = smaller.key(level).inverse();
    let values = [
        returned.to_vec(),
        Kernel::best().multiply(&inverse, returned).unwrap(),
    ];
    tags_of(&values.concat(), smaller.width())
        .into_iter()
        .collect()
}

/// For levels 2 and 3, how many of the larger party's positions the smaller one can link to its own
/// rows, among those that were dropped or those that were not.
fn linked_rows(smaller: &Side, is_dropped: bool) -> [usize; 2] {
    let blocks = blocks(smaller);
    [1, 2].map(|level| {
        let dropped = smaller.matched[..level].concat();
        let own = survivors(smaller, level);
        let differences: HashSet<u128> = (own.iter())
            .flat_map(|a| own.iter().map(move |b| a ^ b))
            .filter(|&difference| difference != 0)
            .collect();
        let mut linked = HashSet::new();
        for pads in &blocks[level - 1] {
            let opened = unmask(smaller.message(COLUMNS, level), pads, smaller.width());
            let rows = (0..opened.len()).filter(|n| dropped.contains(n) == is_dropped);
            let is_in_pair = |n: usize| {
                (rows.clone()).any(|other| differences.contains(&(opened[n] ^ opened[other])))
            };
            linked.extend((rows.clone()).filter(|&n| own.contains(&opened[n]) || is_in_pair(n)));
        }
        linked.len()
    })
}

fn leaks(flaw: Option<Flaw>) -> [[usize; 2]; 2] {
    [true, false].map(|role| linked_rows(&example(role, flaw)[1], true))
}

#[test]
fn no_dropped_row_of_the_larger_table_links_to_a_later_level() {
    assert_eq!(leaks(None), [[0, 0]; 2]);
}

#[test]
fn with_unhashed_pads_the_search_finds_type_x_in_pairs_of_rows() {
    assert_eq!(leaks(Some(Flaw::UnhashedPads)), [[2, 2]; 2]);
}

#[test]
fn with_choice_one_for_dropped_rows_the_search_finds_type_x() {
    assert_eq!(leaks(Some(Flaw::ChoiceOneForDroppedRows)), [[2, 2]; 2]);
}

#[test]
fn the_search_finds_the_one_match_that_level_2_reveals() {
    for role in [true, false] {
        assert_eq!(linked_rows(&example(role, None)[1], false), [1, 0]);
    }
}

/// Without a PRF value of its own dropped rows, the smaller party can find neither type E nor the
/// `!`. So the points that come back must be those of the rows that are left, and no others.
#[test]
fn only_the_rows_that_are_left_come_back() {
    for role in [true, false] {
        let [larger, smaller] = example(role, None);
        for level in 0..3 {
            let dropped = larger.matched[..level].concat();
            let inputs = smaller.inputs[level].iter().enumerate();
            let left = inputs.filter(|(n, _)| !dropped.contains(n));
            let left: Vec<_> = left.map(|(_, input)| *input).collect();
            let blinded = Kernel::best().hash_and_multiply(&smaller.key(level), &left);
            let mut expected = Kernel::best()
                .multiply(&larger.key(level), &blinded)
                .unwrap();
            let mut returned = smaller.points(SURVIVORS, level).to_vec();
            expected.sort();
            returned.sort();
            assert_eq!(returned, expected);
        }
    }
}

/// The tags of some points under a party's keys, to the powers -2 to 2 in every combination.
fn reach(side: &Side, points: &[Encoding]) -> HashSet<u128> {
    let keys = (0..side.inputs.len()).map(|level| side.key(level));
    tags_of(&powers(keys, points), side.width())
        .into_iter()
        .collect()
}

/// How many of its own rows each party can find in what it received. The larger party has points
/// to search. The smaller has points, and tags with each of its blocks taken off.
fn recognised_rows(role: bool, flaw: Option<Flaw>) -> [usize; 2] {
    let [larger, smaller] = example(role, flaw);
    let all_levels = |side: &Side, kind: u8| -> Vec<Encoding> {
        (0..3)
            .flat_map(|level| side.points(kind, level))
            .copied()
            .collect()
    };
    let mut smallers = reach(&smaller, &all_levels(&smaller, SURVIVORS));
    for pads in blocks(&smaller).as_flattened() {
        for level in 0..3 {
            smallers.extend(unmask(
                smaller.message(COLUMNS, level),
                pads,
                smaller.width(),
            ));
        }
    }
    let largers = reach(&larger, &all_levels(&larger, COLUMNS));
    [(&larger, largers), (&smaller, smallers)].map(|(side, evidence)| {
        let own = Kernel::best().hash_and_multiply(&one(), &side.inputs.concat());
        let is_found = |point: &&Encoding| !reach(side, &[**point]).is_disjoint(&evidence);
        own.iter().filter(is_found).count()
    })
}

#[test]
fn a_party_cannot_recognise_any_of_its_own_rows() {
    for role in [true, false] {
        assert_eq!(recognised_rows(role, None), [0, 0]);
    }
}

#[test]
fn without_keys_the_search_recognises_every_common_identifier() {
    let [larger, smaller] = recognised_rows(true, Some(Flaw::NoKeys));
    assert_eq!(larger, 3 + 5 + 2);
    assert!(smaller >= 7 + 4 + 3, "{smaller}");
}

#[test]
fn gaps_levels_and_runs_all_look_unrelated() {
    // The same text at every level, and many gaps.
    let rows = ["aaa", "b  ", "c  ", " d ", "  e", "f  "].map(|letters| row(letters, &[]));
    let mut seen = HashSet::new();
    for role in [true, false, true] {
        let [larger, smaller] = observe(&exact(3, 0), [&rows, &rows[..5]], role, None);
        for level in 0..3 {
            let tags = smaller
                .message(COLUMNS, level)
                .chunks(smaller.width().bytes());
            let points = [
                larger.message(COLUMNS, level),
                smaller.message(SURVIVORS, level),
            ];
            let corrections = (level > 0).then(|| larger.message(CORRECTIONS, level - 1));
            let items = (points.into_iter().flat_map(|points| points.chunks(32)))
                .chain(corrections.unwrap_or_default().chunks(16))
                .chain(tags);
            assert!(items.into_iter().all(|item| seen.insert(item.to_vec())));
        }
        // Nor does any key, seed or Δ serve twice.
        let mut draws = larger.draws.into_iter().chain(smaller.draws);
        assert!(draws.all(|draw| seen.insert(draw)));
    }
}
