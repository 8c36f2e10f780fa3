//! What readers of different rows of one table have found, put together.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::str::FromStr;

use serde::Serialize;
use serde::de::DeserializeOwned;
use waterfall::cluster::Totals;

use crate::Line;
use crate::currency::Currency;
use crate::remark::Tally;

/// A finding that comes out the same however the rows are divided, and in whatever order the parts
/// are merged.
pub(crate) trait Merge: Serialize + DeserializeOwned {
    fn combine(&mut self, other: Self);
}

/// Merges a struct field by field. It must name them all, so that a new one cannot be left out.
macro_rules! merge_fields {
    ($name:ident: $($field:ident),+) => {
        impl $crate::merge::Merge for $name {
            fn combine(&mut self, Self { $($field),+ }: Self) {
                $(self.$field.combine($field);)+
            }
        }
    };
}
pub(crate) use merge_fields;

/// Something that the first cell to show it decides for a whole column, such as its decimal mark.
pub(crate) trait Decision {
    /// What a cell has shown, in any letter case, and on which line.
    fn shown(&self) -> Option<(String, Line)>;

    /// Takes what [`Decision::shown`] gave for the same column.
    fn decide(&mut self, shown: &str, line: Line);
}

/// Sees all that a reader has learned from its rows, in an order that only the header decides.
pub(crate) trait Visitor {
    fn finding(&mut self, finding: &mut impl Merge);

    fn decision(&mut self, decision: &mut impl Decision);
}

impl Merge for usize {
    fn combine(&mut self, other: Self) {
        *self += other;
    }
}

impl Merge for bool {
    fn combine(&mut self, other: Self) {
        *self |= other;
    }
}

impl Merge for Line {
    fn combine(&mut self, other: Self) {
        *self = other.min(*self);
    }
}

/// The earliest, with what goes with it.
impl Merge for (Line, usize, Line) {
    fn combine(&mut self, other: Self) {
        *self = other.min(*self);
    }
}

impl Merge for Totals {
    fn combine(&mut self, other: Self) {
        self.merge(other);
    }
}

impl Merge for Tally {
    fn combine(&mut self, other: Self) {
        if self.count == 0 || (other.count > 0 && other.first < self.first) {
            self.first = other.first;
        }
        self.count += other.count;
    }
}

impl<T: Merge> Merge for Option<T> {
    fn combine(&mut self, other: Self) {
        match (self.as_mut(), other) {
            (Some(own), Some(other)) => own.combine(other),
            (None, other) => *self = other,
            (_, None) => {}
        }
    }
}

impl<K: Ord + Serialize + DeserializeOwned, T: Merge> Merge for BTreeMap<K, T> {
    fn combine(&mut self, other: Self) {
        for (key, finding) in other {
            match self.get_mut(&key) {
                Some(own) => own.combine(finding),
                None => drop(self.insert(key, finding)),
            }
        }
    }
}

impl<T: Ord + Serialize + DeserializeOwned> Merge for BTreeSet<T> {
    fn combine(&mut self, other: Self) {
        self.extend(other);
    }
}

/// `L` is a line, or else an `Option` that has none if the user gave the value.
impl<T: Display + FromStr, L: Copy + From<Line> + Into<Option<Line>>> Decision for Option<(T, L)> {
    fn shown(&self) -> Option<(String, Line)> {
        let (value, line) = self.as_ref()?;
        Some((value.to_string(), (*line).into()?))
    }

    fn decide(&mut self, shown: &str, line: Line) {
        *self = shown.parse().ok().map(|value| (value, line.into()));
    }
}

/// Only a workbook's currency has a locale, and a workbook has one reader.
impl Decision for Option<(Currency, Line)> {
    fn shown(&self) -> Option<(String, Line)> {
        let (currency, line) = self.as_ref()?;
        Some((currency.sign().to_owned(), *line))
    }

    fn decide(&mut self, shown: &str, line: Line) {
        *self = Some((Currency::new(shown), line));
    }
}

/// A hash to group by, which is the same in every process of one build. A rare collision must be able
/// to change no more than a count in a warning.
pub(crate) fn short_hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}
