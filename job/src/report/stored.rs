//! How the values of a [`Report`] are written in a kept result, which every later release must open.
//!
//! The names of fields and variants are part of that format, and a new field needs a default. Any number
//! that is not whole is written as text, which is read back to the last bit.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use waterfall::Role;

use super::{Amount, Report, ResultColumn, ResultTable};
pub(super) use crate::sealed::text;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Role", rename_all = "snake_case")]
pub(super) enum StoredRole {
    Publisher,
    Advertiser,
}

pub(super) mod optional_text {
    use super::*;

    pub fn serialize<S: Serializer>(value: &Option<f64>, to: S) -> Result<S::Ok, S::Error> {
        value.map(|value| value.to_string()).serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
        let value = Option::<String>::deserialize(from)?.map(|text| text.parse());
        value.transpose().map_err(D::Error::custom)
    }
}

/// With all its decimals, as in `"25.50"`.
impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        text::serialize(self, to)
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = String::deserialize(from)?;
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
        let units = [whole, fraction]
            .concat()
            .parse()
            .map_err(D::Error::custom)?;
        let decimals = fraction.len().try_into().map_err(D::Error::custom)?;
        Ok(Self::new(units, decimals))
    }
}

impl Report {
    /// Whether its tables have the cells that rendering them takes. One from a file may not.
    pub(crate) fn is_whole(&self) -> bool {
        self.tables.iter().all(ResultTable::is_whole)
    }
}

impl ResultTable {
    fn is_whole(&self) -> bool {
        let rows = self.ranking.len();
        let per_person = self.experiment.iter().flat_map(|lift| &lift.per_person);
        let has_every_cell = |column: &ResultColumn| column.cells.len() == rows;
        let needs_both_arms = self.experiment.is_some();
        !self.columns.is_empty()
            && self.columns.iter().chain(per_person).all(has_every_cell)
            && self.ranking.iter().all(|&row| row < rows)
            && (rows >= 2 || !needs_both_arms)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Count;

    proptest::proptest! {
        #![proptest_config(proptest::prelude::ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..Default::default()
        })]

        #[test]
        fn numbers_come_back_to_the_last_bit(units: i128, decimals in 0..=28u8, estimate: f64, margin: f64) {
            let figures = (Amount::new(units, decimals), Count { matched: 1, estimate, margin });
            let text = serde_json::to_string(&figures).unwrap();
            proptest::prop_assert_eq!(figures, serde_json::from_str(&text).unwrap());
        }
    }
}
