//! The rows of a report, which the publisher tells the advertiser: campaigns' names, or arms' sizes.
//!
//! Both come from its table, so with privacy both are releases. A name that one person has would show
//! that they are there, so names go through a [`Threshold`], in which a person votes for the campaigns of
//! their spans. The others share the row [`OTHER`], which is there whether or not there are any.

use rand_core::CryptoRng;

use super::{Arm, Reach, ReportTerms};
use crate::dp::{Threshold, VectorGaussian};
use crate::terms::Told;
use crate::{Error, Terms};

/// The campaign that has all those whose names were not released.
pub const OTHER: &str = "(other)";
/// Noise passes so many σ once in 30,000 times.
const UNLIKELY_SIGMAS: f64 = 4.0;

/// The rows of a report.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum List {
    Campaigns(Vec<String>),
    /// The number of people in each arm.
    Arms([usize; 2]),
}

/// What the publisher will send, and where that puts each of its own campaigns or arms.
pub(crate) struct Listing {
    pub list: List,
    pub row_of: Vec<u16>,
}

/// What each of a publisher's campaigns has been given by the people whose spans it has.
pub(crate) struct Votes {
    totals: Vec<u64>,
    /// One person's campaigns.
    own: Vec<u16>,
}

/// Whether the advertiser will see a campaign's name. **This is an exact fact, for the publisher alone.**
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// It will, or all but certainly will.
    Sent,
    /// That is up to the noise.
    Uncertain,
    /// The campaign will all but certainly be part of [`OTHER`].
    Withheld,
}

impl List {
    pub fn rows(&self) -> usize {
        match self {
            Self::Campaigns(names) => names.len(),
            Self::Arms(sizes) => sizes.len(),
        }
    }
}

impl Votes {
    pub fn new(campaigns: usize) -> Self {
        Self {
            totals: vec![0; campaigns],
            own: Vec::new(),
        }
    }

    /// Counts one person, from the campaign of each of their spans.
    pub fn add(&mut self, campaigns: impl Iterator<Item = u16>) {
        self.own.clear();
        self.own.extend(campaigns);
        self.own.sort_unstable();
        self.own.dedup();
        let each = Threshold::votes_for_each(self.own.len());
        for &campaign in &self.own {
            if let Some(total) = self.totals.get_mut(usize::from(campaign)) {
                *total += each;
            }
        }
    }

    /// Each campaign's, but none for one that has the name of [`OTHER`].
    fn of<'a>(&'a self, campaigns: &'a [Reach]) -> impl Iterator<Item = u64> {
        let votes = |(campaign, &votes): (&Reach, &u64)| u64::from(campaign.name != OTHER) * votes;
        campaigns.iter().zip(&self.totals).map(votes)
    }

    pub fn namings(&self, campaigns: &[Reach], threshold: &Threshold) -> Vec<Naming> {
        let unlikely = (UNLIKELY_SIGMAS * threshold.noise().sigma()) as u64;
        let naming = |votes: u64| match votes {
            _ if votes >= threshold.level() + unlikely => Naming::Sent,
            _ if votes + unlikely >= threshold.level() && votes > 0 => Naming::Uncertain,
            _ => Naming::Withheld,
        };
        self.of(campaigns).map(naming).collect()
    }
}

impl Terms {
    /// The threshold for the names of a report's campaigns. There is none if the terms list them, for
    /// lift, or without privacy.
    ///
    /// # Errors
    /// If its noise would pass the accountant's limits.
    pub fn name_threshold(&self) -> Result<Option<Threshold>, Error> {
        let is_from_table =
            |report: &ReportTerms| !report.is_lift() && report.campaigns().is_none();
        if !self.report().is_some_and(is_from_table) {
            return Ok(None);
        }
        let (names, records) = (
            ReportTerms::MAX_CAMPAIGNS as u32,
            self.widest_change().most_records(),
        );
        let reserve = self.reserve_for(Told::List)?;
        Ok(reserve.map(|it| it.threshold(names, records)).transpose()?)
    }

    /// The noise on the number of people in each arm. There is none but for lift with privacy.
    ///
    /// # Errors
    /// If it would pass the accountant's limits.
    pub fn arm_noise(&self) -> Result<Option<VectorGaussian>, Error> {
        if !self.report().is_some_and(ReportTerms::is_lift) {
            return Ok(None);
        }
        let reserve = self.reserve_for(Told::List)?;
        Ok(reserve.map(|it| it.vector(1)).transpose()?)
    }

    /// For a publisher who tells that it has so many `records`. This spends privacy once it is sent. Its
    /// time depends on the noise, so call it before the first message.
    pub(crate) fn choose_list(
        &self,
        campaigns: &[Reach],
        votes: impl FnOnce() -> Result<Votes, Error>,
        records: usize,
        rng: &mut dyn CryptoRng,
    ) -> Result<Listing, Error> {
        let mut row_of = Vec::from_iter(0..campaigns.len() as u16);
        let mut names = Vec::from_iter(campaigns.iter().map(|campaign| campaign.name.clone()));
        if self.report().is_some_and(ReportTerms::is_lift) {
            let noise = self.arm_noise()?;
            let size = |arm: Arm| {
                let noise = noise.map_or(0, |noise| noise.sample(rng));
                let people = campaigns[arm as usize].people;
                people.saturating_add_signed(noise as isize).min(records)
            };
            let list = List::Arms(Arm::BOTH.map(size));
            return Ok(Listing { list, row_of });
        }
        if let Some(threshold) = self.name_threshold()? {
            let votes = votes()?;
            // There are as many draws as there can be campaigns, so their time does not show the number.
            let votes = votes.of(campaigns).chain(std::iter::repeat(0));
            let votes = votes.take(ReportTerms::MAX_CAMPAIGNS);
            let mut passes = Vec::from_iter(votes.map(|votes| threshold.passes(votes, rng)));
            passes.truncate(campaigns.len());
            let mut released = passes.iter();
            names.retain(|_| released.next() == Some(&true));
            let mut rows = 0..;
            let row = |&passes: &bool| passes.then(|| rows.next()).flatten();
            row_of = (passes.iter().map(row))
                .map(|row| row.unwrap_or(names.len() as u16))
                .collect();
            names.push(OTHER.into());
        }
        let list = List::Campaigns(names);
        Ok(Listing { list, row_of })
    }
}
