//! The number of records that a party tells the other.
//!
//! Adding or removing a person changes it, so with privacy it is a release. The party adds a noisy number
//! of records that match nothing, unless it has chosen the number without looking at its table.

use rand_core::CryptoRng;

use super::{Terms, Told};
use crate::Error;
use crate::dp::{Allowance, OneSidedGaussian};

/// How many records a table has, before any noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableSize {
    /// Just its own.
    Records(usize),
    /// A number that its owner chose, which padding makes up.
    PaddedTo(usize),
}

impl TableSize {
    /// With any padding.
    pub fn records(self) -> usize {
        let (Self::Records(records) | Self::PaddedTo(records)) = self;
        records
    }

    /// With so many more, such as noise or dummies.
    #[must_use]
    pub(crate) fn plus(self, more: usize) -> Self {
        match self {
            Self::Records(records) => Self::Records(records + more),
            Self::PaddedTo(records) => Self::PaddedTo(records + more),
        }
    }

    /// Whether the number does not come from the table.
    pub fn is_padded(self) -> bool {
        matches!(self, Self::PaddedTo(_))
    }
}

impl Terms {
    /// The noise on the number of records of a table that is not [padded](crate::Records::pad_to). There is
    /// none without privacy.
    ///
    /// # Errors
    /// If it would pass the accountant's limits.
    pub fn size_noise(&self) -> Result<Option<OneSidedGaussian>, Error> {
        let Some(reserve) = self.reserve_for(Told::Size)? else {
            return Ok(None);
        };
        let each_try = reserve.part(1, Allowance::TRIES)?;
        Ok(Some(
            each_try.one_sided(1, self.widest_change().most_records())?,
        ))
    }

    /// How many records that noise adds on average.
    pub fn spare_records(&self) -> usize {
        let noise = self.size_noise().ok().flatten();
        noise.map_or(0, |noise| noise.shift() as usize)
    }

    /// It is at least the `size`, and at most the `most` that a table of its kind can have. Its time
    /// depends on the noise, so call it before the first message.
    pub(crate) fn size_to_tell(
        &self,
        size: TableSize,
        most: usize,
        rng: &mut dyn CryptoRng,
    ) -> Result<usize, Error> {
        let TableSize::Records(records) = size else {
            return Ok(size.records());
        };
        let spare = self.size_noise()?.map_or(0, |noise| noise.sample(rng));
        Ok((records + spare as usize).min(most))
    }
}
