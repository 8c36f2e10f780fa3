//! The tests for links between identifiers, on the garbled backend; see `linking` for the example.
//!
//! The curious party holds the PRF values of the peer's rows, its own inputs and its own shares of the
//! keys. It encrypts and decrypts the first two under the third, and looks for tags that it has seen.

use std::collections::HashSet;

use aes::Aes128;
use aes::cipher::{BlockCipherDecrypt, BlockCipherEncrypt, KeyInit};
use waterfall::durprf::Tag;

use crate::linking::example;
use crate::spy::*;

type Block = [u8; 16];

fn both_ways(key: &Block, block: &Block) -> [Block; 2] {
    let (cipher, mut blocks) = (Aes128::new(key.into()), [(*block).into(); 2]);
    cipher.encrypt_block(&mut blocks[0]);
    cipher.decrypt_block(&mut blocks[1]);
    blocks.map(Into::into)
}

fn inputs(level: &LevelView) -> Vec<Block> {
    let block = |input: &waterfall::durprf::Input| input.as_bytes()[..16].try_into().unwrap();
    level.inputs.iter().map(block).collect()
}

/// The joint keys of a level, which only this test has.
fn keys(views: &[View; 2], level: usize) -> Vec<Block> {
    let pairs = views[0].levels[level]
        .shares()
        .into_iter()
        .zip(views[1].levels[level].shares());
    pairs
        .map(|(a, b)| std::array::from_fn(|i| a[i] ^ b[i]))
        .collect()
}

/// What party `me` holds for the peer's column after `evaluate`.
fn held(views: &[View; 2], me: usize, level: usize) -> Vec<Block> {
    let key = keys(views, level)[0];
    inputs(&views[1 - me].levels[level])
        .iter()
        .map(|x| both_ways(&key, x)[0])
        .collect()
}

fn reach(view: &View, block: Block) -> HashSet<Tag> {
    let shares: Vec<Block> = view.levels.iter().flat_map(LevelView::shares).collect();
    let mut blocks = vec![block];
    for _ in 0..2 {
        let next: Vec<Block> = blocks
            .iter()
            .flat_map(|b| shares.iter().flat_map(|key| both_ways(key, b)))
            .collect();
        blocks.extend(next);
    }
    blocks
        .iter()
        .map(|block| Tag::of(block, view.levels[0].width.unwrap()))
        .collect()
}

/// How many of `blocks` lead to a tag that came from the peer.
fn linked(view: &View, blocks: impl Iterator<Item = Block>) -> usize {
    let received = view
        .levels
        .iter()
        .flat_map(|level| [GARBLED_TAGS, UPDATED_TAGS].map(|kind| level.tags(kind)));
    let received: HashSet<Tag> = received.flatten().collect();
    blocks
        .filter(|&block| !reach(view, block).is_disjoint(&received))
        .count()
}

/// How many removed rows each party links to level 2, and how many of its own it recognises.
fn leaks(flaw: Flaw) -> [[usize; 2]; 2] {
    let [first, second] = [true, false].map(|role| {
        let views = example(Backend::Gc, flaw, role);
        [0, 1].map(|me| {
            let rows = held(&views, me, 1)
                .into_iter()
                .zip(&views[me].levels[1].keep);
            let removed = rows.filter(|row| !row.1).map(|row| row.0);
            [
                linked(&views[me], removed),
                linked(&views[me], views[me].levels.iter().flat_map(inputs)),
            ]
        })
    });
    assert!(first == second || flaw == Flaw::NoKeyShare);
    first
}

#[test]
fn no_removed_row_links_to_a_later_level_and_no_party_recognises_its_own() {
    assert_eq!(leaks(Flaw::None), [[0, 0]; 2]);
}

#[test]
fn with_tags_of_all_rows_the_search_finds_types_e_and_x() {
    // Each party then also sees the tags of its own removed rows.
    assert_eq!(leaks(Flaw::TagsOfAllRows), [[1, 0], [2, 0]]);
}

#[test]
fn a_party_that_has_the_whole_key_finds_type_x_and_its_own_rows() {
    assert_eq!(leaks(Flaw::NoKeyShare), [[0, 4 + 2], [1, 5 + 3]]);
}

#[test]
fn the_tags_are_of_aes_under_fresh_joint_keys_that_neither_party_is_sent() {
    let views = example(Backend::Gc, Flaw::None, true);
    let joint = [keys(&views, 0), keys(&views, 1)].concat();
    let shares = views
        .iter()
        .flat_map(|view| &view.levels)
        .flat_map(LevelView::shares);
    assert_eq!(
        shares.chain(joint.clone()).collect::<HashSet<_>>().len(),
        3 * 3
    );

    for (me, view) in views.iter().enumerate() {
        let tag = |value: Block| Tag::of(&value, view.levels[0].width.unwrap());
        let kept = held(&views, me, 1)
            .into_iter()
            .zip(&view.levels[1].keep)
            .filter(|row| *row.1);
        assert!(
            held(&views, me, 0)
                .into_iter()
                .map(tag)
                .eq(view.levels[0].peer_tags.clone())
        );
        assert!(
            kept.map(|(z, _)| tag(both_ways(&joint[2], &z)[0]))
                .eq(view.levels[1].peer_tags.clone())
        );

        // Nor is it sent the peer's shares, its Δ, its inputs, or any value that it holds.
        let peer = &views[1 - me];
        let mut secrets: HashSet<Block> = joint.iter().copied().collect();
        for (level, seen) in peer.levels.iter().enumerate() {
            secrets.extend(
                [
                    seen.shares(),
                    vec![seen.delta()],
                    inputs(seen),
                    held(&views, 1 - me, level),
                ]
                .concat(),
            );
        }
        let blocks = view
            .received
            .iter()
            .flat_map(|(_, body)| body.as_chunks::<16>().0);
        assert!(
            blocks.clone().count() > 400_000
                && !blocks.into_iter().any(|block| secrets.contains(block))
        );
    }
}
