//! Where a row is in its source.

use serde::{Deserialize, Serialize};

/// The low bits of a [`Line`] hold its number, and the others its part.
const NUMBER_BITS: u32 = 40;
const NUMBER_MASK: u64 = (1 << NUMBER_BITS) - 1;
/// Marks a line that has no part, and all the other bits for its number.
const WIDE: u64 = 1 << 63;

/// The line on which a row starts, and the part that it is in if the source is a folder. In a format
/// without lines, it is the row's number from 1. Lines are ordered as they are read.
///
/// One is kept for every row, so it takes only eight bytes.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Line(u64);

impl Line {
    /// The most parts that a source may have.
    pub const MAX_PARTS: usize = (1 << (u64::BITS - 1 - NUMBER_BITS)) - 1;

    /// A line of a source that has no parts. Lines count from 1.
    pub fn new(number: u64) -> Self {
        Self(number.min(NUMBER_MASK))
    }

    /// The line of a row that has a number of its own, from 0 to 2^63 - 1.
    pub fn numbered(number: u64) -> Self {
        Self(WIDE | number)
    }

    /// Whether it is the line of a row, and does not stand for a whole file or a whole part.
    pub fn is_of_a_row(self) -> bool {
        self.0 & (WIDE | NUMBER_MASK) != 0
    }

    /// The same line of a part. Parts count from 0.
    #[must_use]
    pub fn in_part(self, part: usize) -> Self {
        let part = part.saturating_add(1).min(Self::MAX_PARTS) as u64;
        Self(part << NUMBER_BITS | self.number())
    }

    /// The number within its file.
    pub fn number(self) -> u64 {
        match self.0 & WIDE {
            0 => self.0 & NUMBER_MASK,
            _ => self.0 & !WIDE,
        }
    }

    /// Which part it is in, if the source has parts.
    pub fn part(self) -> Option<usize> {
        let part = ((self.0 >> NUMBER_BITS) as usize).checked_sub(1);
        part.filter(|_| self.0 & WIDE == 0)
    }
}
