//! The final stage of a run with a [campaign report](crate::campaign).
//!
//! 1. The publisher names its campaigns, or gives the sizes of its arms (`list`).
//! 2. The parties get shares of each matched pair's events, dummies too (`rows`, `sharing`).
//! 3. They compute shares of each campaign's figures (`circuit`).
//! 4. Each party whose peer gets the report adds noise to its shares, and only the totals are opened.
//!
//! Steps 2 and 3 take a batch of pairs at a time. The traffic and the number of cryptographic operations
//! depend on the terms, the list, the numbers of rows and the noisy number of matches, and on nothing
//! else. Copying a party's own events into its rows, and the addresses that packing reads, do depend on
//! the data.

mod circuit;
mod list;
mod rows;
mod sharing;

use rand_core::CryptoRng;
use waterfall_mpc::channel::Channel;
use waterfall_mpc::compute::{Evaluator, Numbers, Side, cost};
use zeroize::Zeroizing;

use super::metered::Metered;
use super::own::Own;
use super::spool::Spool;
use super::strategy::Matches;
use crate::ahe::Scheme;
use crate::campaign::{ArmTotals, CampaignTotals, Figure, Lift, ReportTerms};
use crate::{Error, Outcome, PeerError, Role, Stage, Terms};
use circuit::Circuit;
use list::List;
pub(crate) use rows::Layout;
use sharing::{Batches, Sharing};

pub(super) struct Reporter<'a> {
    pub channel: &'a Metered<'a>,
    pub ahe: &'a dyn Scheme,
    pub terms: &'a Terms,
    pub report: &'a ReportTerms,
    pub role: Role,
    pub own: &'a Own<'a>,
    pub spool: &'a Spool,
}

/// What this party adds to each figure of each campaign. A draw takes a time that depends on its
/// result, so all are made before the first message, for as many campaigns as there can be.
pub(super) fn draw_noise(
    terms: &Terms,
    report: &ReportTerms,
    role: Role,
    rng: &mut dyn CryptoRng,
) -> Zeroizing<Vec<i64>> {
    let figures = terms.figures().into_iter();
    let noise: Vec<_> = figures
        .filter_map(|figure| terms.report_noise(figure))
        .collect();
    let draws = if report.is_for(role.other()) {
        List::most_rows(report) * noise.len()
    } else {
        0
    };
    let draw = |number: usize| noise[number % noise.len()].sample(rng);
    Zeroizing::new((0..draws).map(draw).collect())
}

/// The most that this stage sends between so many of the advertiser's `rows` and of the publisher's,
/// if so many `pairs` match. It is exact where the terms fix the list.
pub(super) fn traffic(
    ahe: &dyn Scheme,
    terms: &Terms,
    report: &ReportTerms,
    rows: [usize; 2],
    pairs: usize,
) -> u64 {
    let layout = &Layout::new(terms, report);
    let campaigns = List::most_rows(report);
    let circuit = Circuit { layout, campaigns };
    let sharing = Sharing {
        ahe,
        layout,
        role: Role::Advertiser,
        batches: Batches::new(pairs, circuit.most_pairs()),
    };
    let of_rows = |(owner, rows)| sharing.rows_traffic(owner, rows);
    let shared = match pairs {
        0 => 0,
        _ => Role::BOTH.into_iter().zip(rows).map(of_rows).sum(),
    };
    let figures = campaigns * terms.figures().len();
    let opened = if report.is_for(Role::Publisher) {
        cost::open(figures)
    } else {
        cost::open_to(figures)
    };
    List::most_traffic(report) + cost::SETUP + shared + batches_traffic(&sharing, &circuit) + opened
}

/// Whole batches of pairs, so that there is room to fill up the last.
pub(super) fn max_pairs(ahe: &dyn Scheme, terms: &Terms, report: &ReportTerms) -> usize {
    let layout = &Layout::new(terms, report);
    let batch = Circuit {
        layout,
        campaigns: 0,
    }
    .most_pairs();
    ahe.max_shares() / layout.pair_words() / batch * batch
}

fn batches_traffic(sharing: &Sharing<'_>, circuit: &Circuit<'_>) -> u64 {
    let of_batch = |pairs| sharing.batch_traffic() + circuit.traffic(pairs);
    sharing.batches.sizes().map(of_batch).sum()
}

impl Reporter<'_> {
    /// Puts the report in `outcome`, if it is for this party.
    pub fn run(
        &self,
        matches: &Matches,
        noise: &[i64],
        outcome: &mut Outcome,
        rng: &mut dyn CryptoRng,
    ) -> Result<(), Error> {
        if matches.own != matches.in_order.len() {
            return Err(PeerError::not_in_pairs().into());
        }
        self.channel.begin(Stage::Report);
        let quiet = &self.channel.without_passes();
        let list = match self.role {
            Role::Publisher => List::send(quiet, self.report, self.own.campaigns())?,
            Role::Advertiser => List::receive(quiet, self.report, outcome.peer_records)?,
        };
        let mut evaluator = Evaluator::setup(quiet, side(self.role), rng)?;

        let mut totals = Zeroizing::new(vec![0u64; list.rows() * self.terms.figures().len()]);
        if matches.own > 0 {
            self.add_pairs(&mut totals, list.rows(), matches, &mut evaluator, rng)?;
        }
        for (total, &noise) in totals.iter_mut().zip(noise) {
            *total = total.wrapping_add_signed(noise);
        }
        let opened = if self.report.is_for(Role::Publisher) {
            Some(evaluator.open(&totals)?)
        } else {
            evaluator.open_to(side(Role::Advertiser), &totals)?
        };
        if let Some(opened) = opened {
            self.deliver(list, &opened, outcome);
        }
        Ok(())
    }

    fn add_pairs(
        &self,
        totals: &mut [u64],
        campaigns: usize,
        matches: &Matches,
        evaluator: &mut Evaluator<'_>,
        rng: &mut dyn CryptoRng,
    ) -> Result<(), Error> {
        let layout = &Layout::new(self.terms, self.report);
        let circuit = Circuit { layout, campaigns };
        let sharing = Sharing {
            ahe: self.ahe,
            layout,
            role: self.role,
            batches: Batches::new(matches.own, circuit.most_pairs()),
        };
        sharing.check_hiding()?;
        let channel = &self.channel.without_passes();
        let key = &*self.ahe.generate(rng)?;

        let peer_rows = matches.peer_rows;
        self.channel.announce(
            sharing.rows_traffic(self.role, self.own.len())
                + sharing.rows_traffic(self.role.other(), peer_rows),
        );
        let mut peer = sharing.exchange_rows(channel, self.spool, key, self.own, peer_rows, rng)?;
        let packer = sharing.packer(&mut peer, &matches.ascending)?;

        self.channel.announce(batches_traffic(&sharing, &circuit));
        for positions in matches.in_order.chunks(sharing.batches.size()) {
            let [spans, orders] = sharing.share(channel, key, &*packer, positions, rng)?;
            let added = circuit.run(evaluator, &spans, &orders)?;
            for (total, &added) in totals.iter_mut().zip(added.iter()) {
                *total = total.wrapping_add(added);
            }
        }
        Ok(())
    }

    /// `Table::prepare` made sure that every total fits an `i64`, with its noise.
    fn deliver(&self, list: List, opened: &Numbers, outcome: &mut Outcome) {
        let figures = self.terms.figures();
        let read = |row: usize, people: usize| {
            let mut totals = ArmTotals {
                people,
                ..ArmTotals::default()
            };
            for (figure, &total) in figures.iter().zip(&opened[row * figures.len()..]) {
                let total = total as i64;
                match *figure {
                    Figure::Conversions => totals.conversions = total,
                    Figure::Sum(_) => totals.sums.push(total),
                    Figure::Converters => totals.converters = total,
                    Figure::SquaredConversions => totals.squared_conversions = total,
                    Figure::SquaredSum(sum) => {
                        let unit = self.terms.square_unit(sum) as f64;
                        totals.squared_sums.push(total as f64 * unit * unit);
                    }
                }
            }
            totals
        };
        match list {
            List::Campaigns(names) => {
                let campaign = |(row, name)| CampaignTotals::new(name, read(row, 0));
                outcome.campaigns = Some(names.into_iter().enumerate().map(campaign).collect());
            }
            List::Arms([test, control]) => {
                outcome.lift = Some(Lift {
                    test: read(0, test),
                    control: read(1, control),
                });
            }
        }
    }
}

fn side(role: Role) -> Side {
    match role {
        Role::Publisher => Side::First,
        Role::Advertiser => Side::Second,
    }
}
