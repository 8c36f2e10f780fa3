//! Short hashes of PRF values, which are all that the parties compare.

use std::fmt;

use blake2::{Blake2b128, Digest};

const STATISTICAL_BITS: u32 = 40;

/// The number of bytes in a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TagWidth(usize);

impl TagWidth {
    /// All 16 bytes. A narrower tag of the same value is the start of this one.
    pub const FULL: Self = Self(16);

    /// The width at which a false match, in `columns` comparisons of `rows_a` with `rows_b` rows,
    /// has probability at most 2^-40: that is 40 + log2(columns · rows_a · rows_b) bits, rounded
    /// up to bytes.
    pub fn new(columns: u16, rows_a: u32, rows_b: u32) -> Self {
        let pairs: u128 = [u32::from(columns), rows_a, rows_b]
            .into_iter()
            .map(|factor| u128::from(factor.max(1)))
            .product();
        let bits = STATISTICAL_BITS + pairs.next_power_of_two().ilog2();
        Self(bits.div_ceil(8) as usize)
    }

    /// From 5 to 16.
    pub fn bytes(self) -> usize {
        self.0
    }
}

/// A truncated hash of a PRF value.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag(u128);

impl Tag {
    pub(crate) const DOMAIN: &[u8] = b"durprf/v1/tag";

    /// The tag of a PRF value.
    pub fn of(value: &[u8], width: TagWidth) -> Self {
        let hash = Blake2b128::new_with_prefix(Self::DOMAIN).chain_update(value);
        Self::from_prefix(&hash.finalize()[..width.0])
    }

    /// The wire form of a list of tags: `width` bytes each.
    pub fn encode(tags: &[Self], width: TagWidth) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(tags.len() * width.0);
        for tag in tags {
            bytes.extend_from_slice(&tag.0.to_le_bytes()[..width.0]);
        }
        bytes
    }

    /// The inverse of [`Tag::encode`], unless bytes are left over.
    pub fn decode(bytes: &[u8], width: TagWidth) -> Option<Vec<Self>> {
        let tags = bytes.chunks_exact(width.0);
        (tags.remainder().is_empty()).then(|| tags.map(Self::from_prefix).collect())
    }

    pub(crate) fn from_prefix(prefix: &[u8]) -> Self {
        let mut bytes = [0; 16];
        bytes[..prefix.len()].copy_from_slice(prefix);
        Self(u128::from_le_bytes(bytes))
    }
}

/// The little-endian number of the tag's bytes.
impl From<Tag> for u128 {
    fn from(tag: Tag) -> Self {
        tag.0
    }
}

impl fmt::Debug for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Tag(..)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn width_is_forty_bits_beyond_the_number_of_pairs() {
        for (columns, a, b, bytes) in [
            (1, 0, 0, 5),
            (1, 1, 2, 6),
            (1, 16, 16, 6),
            (1, 16, 17, 7),
            (3, 0, 1000, 7),
            (3, 100_000, 100_000, 10),
            (3, 1_000_000, 1_000_000, 11),
            (u16::MAX, u32::MAX, u32::MAX, 15),
        ] {
            assert_eq!(TagWidth::new(columns, a, b).bytes(), bytes);
        }
    }

    #[test]
    fn tags_survive_the_wire_and_leftover_bytes_are_refused() {
        let width = TagWidth::new(3, 1000, 1000);
        let tags = [Tag::of(b"a", width), Tag::of(b"b", width)];
        assert_ne!(tags[0], tags[1]);
        let bytes = Tag::encode(&tags, width);
        assert_eq!(bytes.len(), 2 * width.bytes());
        assert_eq!(Tag::decode(&bytes, width).unwrap(), tags);
        assert!(Tag::decode(&bytes[1..], width).is_none());
    }
}
