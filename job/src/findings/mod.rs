//! From the protocol's outcome to a report, with names, units and intervals.

mod campaigns;
mod wording;

use std::ops::Range;

use jiff::Timestamp;
use waterfall::{Clipping, Outcome, Records, Role};
use waterfall_phrase::{Phrase, Setting, counted, phrase};

use crate::Error;
use crate::agreement::{Agreement, Sum};
use crate::reading::ReadyTable;
use crate::report::guarantee::guarantee;
use crate::report::{Clipped, Count, IdentifierCount, Measured, Peer, Report, Total, count_margin};

/// All that a process knows at the end of a run.
pub(crate) struct Findings<'a> {
    agreement: &'a Agreement,
    /// The party that the report is for.
    own: PartyFindings<'a>,
    /// The publisher, if it ran beside that party.
    publisher: Option<PartyFindings<'a>>,
    /// How the tables were read.
    tables: &'a [ReadyTable],
    peer: Option<&'a Peer>,
    runs_left: Option<usize>,
}

pub(crate) struct PartyFindings<'a> {
    pub role: Role,
    clipping: Vec<Clipping>,
    records_sharing: usize,
    pub outcome: &'a Outcome,
}

impl<'a> Findings<'a> {
    /// For a demonstration, which reads no table.
    pub fn of_records(agreement: &'a Agreement, records: &Records, outcome: &'a Outcome) -> Self {
        let own = PartyFindings {
            role: records.role(),
            clipping: records.clipping().to_vec(),
            records_sharing: records.preparation().records_sharing,
            outcome,
        };
        Self {
            agreement,
            own,
            publisher: None,
            tables: &[],
            peer: None,
            runs_left: None,
        }
    }

    /// Each table has its outcome, and the report is for the party of the last.
    pub fn of_tables(
        agreement: &'a Agreement,
        tables: &'a [ReadyTable],
        outcomes: impl IntoIterator<Item = &'a Outcome>,
        peer: Option<&'a Peer>,
        runs_left: Option<usize>,
    ) -> Result<Self, Error> {
        let party = |(table, outcome): (&ReadyTable, _)| PartyFindings {
            role: table.rows().role(),
            clipping: table.account.clipping.iter().map(Into::into).collect(),
            records_sharing: table.account.records_sharing,
            outcome,
        };
        let mut parties = Vec::from_iter(tables.iter().zip(outcomes).map(party));
        let own = parties.pop();
        Ok(Self {
            agreement,
            own: own.ok_or_else(|| Error::internal("no party has a result"))?,
            publisher: parties.pop(),
            tables,
            peer,
            runs_left,
        })
    }

    pub fn parties(&self) -> impl Iterator<Item = &PartyFindings<'a>> {
        [&self.own].into_iter().chain(&self.publisher)
    }

    pub fn report(&self) -> Report {
        let Self { agreement, own, .. } = self;
        let protocol = &agreement.protocol;
        let lift = own.outcome.lift.as_ref();
        let sums = self.sums();
        let mut notes = wording::about_report(protocol, own.role);
        notes.extend(lift.and_then(|lift| wording::about_few_converters(protocol, lift)));
        notes.extend(sums.iter().filter_map(wording::about_clipping));
        let description = agreement.description();
        let accounts = self.tables.iter().map(|table| &table.account);
        let remarks = accounts.flat_map(|account| account.summary.iter().chain(&account.warnings));
        Report {
            role: own.role,
            levels: self.levels(),
            total: self.count(0..protocol.levels()),
            sums,
            tables: campaigns::tables(agreement, own.outcome),
            privacy: protocol.privacy().cloned(),
            guarantee: self.guarantee(),
            notes,
            likely_causes: self.likely_causes(|_| true),
            remarks: remarks.cloned().collect(),
            runs_left: self.runs_left,
            peer: self.peer.cloned(),
            peer_records: own.outcome.peer_records,
            bytes: own.outcome.bytes,
            truth: None,
            protocol: description.protocol,
            terms_in_words: description.groups,
            started: Timestamp::try_from(description.started).unwrap_or_default(),
            finished: Timestamp::now(),
        }
    }

    /// The likely causes for each identifier whose matches cannot be told from none. A hash that was
    /// made another way matches nothing and shows no other sign, so those causes are also warnings.
    pub fn warnings(&self) -> Vec<Phrase> {
        self.likely_causes(|index| {
            let mut tables = self.tables.iter();
            tables.any(|table| table.account.levels[index].hashed > 0)
        })
    }

    /// `is_wanted` gets the index of each identifier.
    fn likely_causes(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<Phrase> {
        let mut notes = Vec::new();
        for (index, level) in self.levels().into_iter().enumerate() {
            // If there are two tables, the one with the most to say speaks for both.
            let profiles = self.tables.iter().map(|table| &table.account.levels[index]);
            let profile = profiles.max_by_key(|profile| {
                let causes = profile.likely_causes.len();
                (profile.usable == 0, profile.hashed > 0, causes)
            });
            let Some(profile) = profile.filter(|_| level.count.could_be_zero() && is_wanted(index))
            else {
                continue;
            };
            let mut note = Phrase::from(if level.count.margin > 0.0 {
                format!("The matches on {} cannot be told from zero.", level.id)
            } else {
                format!("Nothing matched on {}.", level.id)
            });
            for (place, cause) in profile.likely_causes.iter().enumerate() {
                let lead = if place == 0 { " Likely causes: " } else { "; " };
                note = phrase!(note, lead, cause);
            }
            notes.push(note.then("."));
        }
        notes
    }

    /// An identifier of which a person can have several runs as several levels, and is reported as one.
    fn levels(&self) -> Vec<IdentifierCount> {
        let identifiers = self.agreement.terms.id.iter().enumerate();
        identifiers
            .map(|(index, id)| IdentifierCount {
                id: id.name.clone(),
                count: self.count(self.agreement.protocol.levels_of(index)),
            })
            .collect()
    }

    fn count(&self, levels: Range<usize>) -> Count {
        let levels = &self.own.outcome.levels[levels];
        Count {
            matched: levels.iter().map(|level| level.matched).sum(),
            estimate: levels.iter().map(|level| level.estimate).sum(),
            margin: count_margin(&self.agreement.protocol, levels.len()),
        }
    }

    fn sums(&self) -> Vec<Total> {
        let Agreement {
            protocol, payloads, ..
        } = self.agreement;
        let mut totals = Vec::new();
        if let Some(of_report) = campaigns::sums(self.agreement, self.own.outcome) {
            for (index, (sum, (figure, sigma))) in payloads.sums.iter().zip(of_report).enumerate() {
                let sigma = sigma / 10f64.powi(sum.decimals.into());
                let sigma = protocol.privacy().map(|_| sigma);
                // Only the advertiser knows its clipping.
                totals.push(total(sum, figure, sigma, self.own.clipping.get(index)));
            }
            return totals;
        }
        for party in self.parties() {
            let figures = party.outcome.sums.iter().zip(&party.clipping);
            for (sum, (&units, clipping)) in payloads.sums_of(party.role).zip(figures) {
                let (units, margin) = (units.into(), sum.margin().into());
                let figure = Measured::new(units, margin, sum.decimals, !sum.is_non_negative);
                totals.push(total(sum, figure, sum.sigma(), Some(clipping)));
            }
        }
        totals
    }

    fn guarantee(&self) -> Vec<Phrase> {
        let protocol = &self.agreement.protocol;
        let mut sentences = guarantee(protocol);
        if protocol.privacy().is_none() {
            return sentences;
        }
        let sharing = self.own.records_sharing;
        if sharing > 0 {
            sentences
                .push(format!("{sharing} of this party's records share an identifier.").into());
        }
        sentences.push(match self.runs_left {
            Some(left) => format!("The ledger has {} left.", counted(left, "run")).into(),
            None => phrase!(
                "Further runs on the same people weaken the guarantee; ",
                Setting::Ledger,
                " counts them."
            ),
        });
        sentences
    }
}

fn total(sum: &Sum, figure: Measured, sigma: Option<f64>, clipping: Option<&Clipping>) -> Total {
    Total {
        name: sum.name().to_owned(),
        label: sum.label(),
        role: sum.role,
        figure,
        sigma,
        clipped: sum.bound.zip(clipping).map(|(bound, clipping)| Clipped {
            bound: sum.amount(bound),
            is_non_negative: sum.is_non_negative,
            records: clipping.records,
            above: sum.amount(clipping.above),
            below: sum.amount(clipping.below),
        }),
    }
}
