//! Finding the equal tags, and the wire forms of the tags and of the matches.

use durprf::TagWidth;
use hashbrown::HashTable;
use rayon::prelude::*;
use waterfall_mpc::ot;
use zeroize::Zeroizing;

use super::curve::BATCH;
use crate::protocol::spool::{self, Spooled};
use crate::{Error, Matches, PeerError};

/// Transfers are made so many at a time.
const WORD: usize = 128;

/// The smaller party's pads of one level, which it computes again as it needs them.
#[derive(Clone, Copy)]
pub(super) struct Pads<'a> {
    pub transfers: &'a ot::Receiver,
    /// Where the level's transfers start.
    pub first_word: u64,
}

/// The matches of one level, as the smaller party finds them.
pub(super) struct Found {
    /// Bit n is set if the n-th point that came back matched. Bit 8·i + j is bit j of byte i.
    pub bitmap: Vec<u8>,
    /// The larger party's position for each set bit, in order.
    pub positions: Zeroizing<Vec<usize>>,
}

/// The low `width` bytes of each number.
pub(super) fn encode_tags(tags: &[u128], width: TagWidth) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(tags.len() * width.bytes());
    for tag in tags {
        bytes.extend_from_slice(&tag.to_le_bytes()[..width.bytes()]);
    }
    bytes
}

/// Compares our `own` tags with the peer's `masked` ones, at the positions that are not in
/// `earlier`. There are no `pads` at the first level.
pub(super) fn find(
    own: &[u128],
    mut masked: Spooled<'_>,
    pads: Option<Pads<'_>>,
    width: TagWidth,
    earlier: &Matches,
) -> Result<Found, Error> {
    // A table in memory has fewer than 2^32 rows.
    let mut places = HashTable::<u32>::with_capacity(own.len());
    for (place, &tag) in (0..).zip(own) {
        places.insert_unique(spread(tag), place, |&other| spread(own[other as usize]));
    }
    let low_bits = u128::MAX >> (128 - 8 * width.bytes());
    let place_of = |masked: &[u8], pad: u128| {
        let mut bytes = [0; 16];
        bytes[..masked.len()].copy_from_slice(masked);
        let tag = (u128::from_le_bytes(bytes) ^ pad) & low_bits;
        let place = places.find(spread(tag), |&place| own[place as usize] == tag)?;
        Some(*place as usize)
    };

    let sent_twice = || PeerError::Protocol("it sent one identifier twice".into()).into();
    let mut pairs = Zeroizing::new(Vec::with_capacity(own.len()));
    let piece = 2 * BATCH * rayon::current_num_threads();
    for start in (0..earlier.peer_rows).step_by(piece) {
        let rows = piece.min(earlier.peer_rows - start);
        let tags = spool::next_bytes(&mut masked, rows * width.bytes())?;
        let pads = match pads {
            Some(Pads {
                transfers,
                first_word,
            }) => {
                transfers.random_again(first_word + (start / WORD) as u64, rows.div_ceil(WORD))?
            }
            None => Zeroizing::default(),
        };
        let pair_at = |(row, tag): (usize, &[u8])| {
            let place = place_of(tag, pads.get(row).copied().unwrap_or(0))?;
            (!earlier.contains(start + row)).then_some((place, start + row))
        };
        let column = tags.par_chunks(width.bytes()).enumerate();
        let found = Zeroizing::new(column.filter_map(pair_at).collect::<Vec<_>>());
        if pairs.len() + found.len() > own.len() {
            return Err(sent_twice());
        }
        pairs.extend_from_slice(&found);
    }
    pairs.par_sort_unstable();
    if pairs.windows(2).any(|two| two[0].0 == two[1].0) {
        return Err(sent_twice());
    }

    let mut bitmap = vec![0; own.len().div_ceil(8)];
    for &(place, _) in pairs.iter() {
        bitmap[place / 8] |= 1 << (place % 8);
    }
    let positions = Zeroizing::new(pairs.iter().map(|pair| pair.1).collect());
    Ok(Found { bitmap, positions })
}

/// The entries of `order` whose bit is set in a [`Found::bitmap`] for as many.
pub(super) fn select(order: &[usize], bitmap: &[u8]) -> Result<Zeroizing<Vec<usize>>, Error> {
    let is_set = |&place: &usize| bitmap[place / 8] >> (place % 8) & 1 == 1;
    let entry = |place: usize| order.get(place).copied();
    let selected: Option<Vec<usize>> = (0..8 * bitmap.len()).filter(is_set).map(entry).collect();
    (selected.map(Zeroizing::new))
        .ok_or_else(|| PeerError::Protocol("it matched a row that does not exist".into()).into())
}

/// Our own tags are uniform, and the peer cannot choose them, since it lacks r. They may be as short
/// as 40 bits, so this multiplication fills the high bits, which the table uses too.
fn spread(tag: u128) -> u64 {
    (tag as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
