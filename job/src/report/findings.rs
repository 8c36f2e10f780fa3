//! From the protocol's outcome to a report, with names, units and intervals.

use std::ops::Range;
use std::time::SystemTime;

use waterfall::campaign::Figure;
use waterfall::{Clipping, Outcome, Records, Role, Terms};
use waterfall_input::{Phrase, Setting, counted, phrase};

use super::guarantee::{caveats, guarantee};
use super::{
    Attribution, Clipped, Count, Experiment, IdentifierCount, Measured, Peer, Report, Total,
    wording,
};
use crate::Error;
use crate::agreement::{Agreement, Sum, range_text};
use crate::job::Ending;
use crate::reading::ReadyTable;

/// All that a process knows at the end of a run.
pub(crate) struct Findings<'a> {
    pub agreement: &'a Agreement,
    /// The party that the report is for.
    pub own: PartyFindings<'a>,
    /// The publisher, if it ran beside that party.
    pub publisher: Option<PartyFindings<'a>>,
    /// How the tables were read. A demonstration reads none.
    pub tables: &'a [ReadyTable],
    pub peer: Option<&'a Peer>,
    pub runs_left: Option<usize>,
}

pub(crate) struct PartyFindings<'a> {
    pub role: Role,
    clipping: Vec<Clipping>,
    records_sharing: usize,
    pub outcome: &'a Outcome,
}

impl<'a> PartyFindings<'a> {
    pub fn of_records(records: &Records, outcome: &'a Outcome) -> Self {
        Self {
            role: records.role(),
            clipping: records.clipping().to_vec(),
            records_sharing: records.preparation().records_sharing,
            outcome,
        }
    }
}

/// The 95% margin of the matches of so many of the protocol's levels together.
pub(crate) fn count_margin(terms: &Terms, levels: usize) -> f64 {
    let privacy = terms.privacy();
    privacy.map_or(0.0, |privacy| {
        privacy.calibration.dummies().margin(levels as u8)
    })
}

impl<'a> Findings<'a> {
    /// The report is for the party of the last table.
    pub fn of_tables(
        agreement: &'a Agreement,
        tables: &'a [ReadyTable],
        endings: &'a [Ending],
    ) -> Result<Self, Error> {
        let mut parties = tables
            .iter()
            .zip(endings)
            .map(|(table, ending)| PartyFindings {
                role: table.rows().role(),
                clipping: table.account.clipping.iter().map(Into::into).collect(),
                records_sharing: table.account.records_sharing,
                outcome: &ending.outcome,
            });
        let (own, ending) = parties
            .next_back()
            .zip(endings.last())
            .ok_or_else(|| Error::internal("no party has a result"))?;
        Ok(Self {
            agreement,
            own,
            publisher: parties.next(),
            tables,
            peer: ending.peer.as_ref(),
            runs_left: ending.runs_left,
        })
    }

    pub fn parties(&self) -> impl Iterator<Item = &PartyFindings<'a>> {
        [&self.own].into_iter().chain(&self.publisher)
    }

    pub fn report(&self) -> Report {
        let protocol = &self.agreement.protocol;
        let total = self.count(0..protocol.levels());
        let Outcome {
            campaigns, lift, ..
        } = self.own.outcome;
        let attribution = campaigns
            .as_ref()
            .map(|all| Attribution::new(self.agreement, all));
        let sums: Vec<Total> = match (&attribution, lift) {
            (Some(attribution), _) => {
                self.added_up(&attribution.all.sums, attribution.campaigns.len())
            }
            (_, Some(lift)) => self.added_up(&Experiment::sums(self.agreement, lift), 2),
            _ => self
                .parties()
                .flat_map(|party| self.totals(party))
                .collect(),
        };
        let role = self.own.role;
        let about_report = protocol
            .report()
            .map(|report| wording::notes(protocol, report, role));
        let mut notes = about_report.unwrap_or_default();
        let lift = lift
            .as_ref()
            .map(|lift| Experiment::new(self.agreement, lift));
        notes.extend(lift.as_ref().and_then(wording::about_few_converters));
        notes.extend(sums.iter().filter_map(clipping_note));
        let accounts = self.tables.iter().map(|table| &table.account);
        let remarks = accounts.flat_map(|account| account.summary.iter().chain(&account.warnings));
        Report {
            role,
            levels: self.levels(),
            total,
            sums,
            attribution,
            lift,
            privacy: protocol.privacy().cloned(),
            guarantee: self.guarantee(),
            notes,
            likely_causes: self
                .notes_on_zeros()
                .into_iter()
                .map(|(_, note)| note)
                .collect(),
            remarks: remarks.cloned().collect(),
            runs_left: self.runs_left,
            peer: self.peer.cloned(),
            peer_records: self.own.outcome.peer_records,
            bytes: self.own.outcome.bytes,
            truth: None,
            is_weakened: !caveats(protocol).is_empty(),
            description: self.agreement.description(),
            finished: SystemTime::now(),
        }
    }

    /// The likely causes for each identifier whose matches cannot be told from none. A hash that was
    /// made another way matches nothing and shows no other sign, so those causes are also warnings.
    pub fn warnings(&self) -> Vec<Phrase> {
        let is_hashed = |index: usize| {
            self.tables
                .iter()
                .any(|table| table.account.levels[index].hashed > 0)
        };
        let notes = self.notes_on_zeros().into_iter();
        notes
            .filter(|&(index, _)| is_hashed(index))
            .map(|(_, note)| note)
            .collect()
    }

    /// Each note comes with the index of its identifier.
    fn notes_on_zeros(&self) -> Vec<(usize, Phrase)> {
        let mut notes = Vec::new();
        for (index, level) in self.levels().into_iter().enumerate() {
            // If there are two tables, the one with the most to say speaks for both.
            let profiles = self.tables.iter().map(|table| &table.account.levels[index]);
            let profile = profiles.max_by_key(|profile| {
                (
                    profile.usable == 0,
                    profile.hashed > 0,
                    profile.likely_causes.len(),
                )
            });
            let Some(profile) = profile.filter(|_| level.count.could_be_zero()) else {
                continue;
            };
            let mut note = Phrase::from(match level.count.margin > 0.0 {
                true => format!("The matches on {} cannot be told from zero.", level.id),
                false => format!("Nothing matched on {}.", level.id),
            });
            for (place, cause) in profile.likely_causes.iter().enumerate() {
                note = phrase!(
                    note,
                    if place == 0 { " Likely causes: " } else { "; " },
                    cause
                );
            }
            notes.push((index, note.then(".")));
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

    fn totals(&self, party: &PartyFindings<'_>) -> Vec<Total> {
        let sums = self.agreement.payloads.sums_of(party.role);
        let figures = party.outcome.sums.iter().zip(&party.clipping);
        sums.zip(figures)
            .map(|(sum, (&value, clipping))| total(sum, value.into(), clipping))
            .collect()
    }

    /// A report's sums, each over so many campaigns or arms. Only the advertiser knows its clipping.
    fn added_up(&self, figures: &[Measured], campaigns: usize) -> Vec<Total> {
        let protocol = &self.agreement.protocol;
        let sums = self.agreement.payloads.sums.iter().zip(figures).enumerate();
        sums.map(|(index, (sum, figure))| {
            let sigma = protocol.report_sigma(Figure::Sum(index)) * (campaigns as f64).sqrt();
            Total {
                name: sum.name().to_owned(),
                role: sum.role,
                value: figure.value,
                interval: figure.interval,
                sigma: protocol
                    .privacy()
                    .map(|_| sigma / 10f64.powi(sum.decimals.into())),
                clipped: self
                    .own
                    .clipping
                    .get(index)
                    .and_then(|clipping| clipped(sum, clipping)),
            }
        })
        .collect()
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

fn total(sum: &Sum, value: i128, clipping: &Clipping) -> Total {
    let margin = i128::from(sum.margin());
    Total {
        name: sum.name().to_owned(),
        role: sum.role,
        value: sum.amount(value),
        interval: [sum.amount(value - margin), sum.amount(value + margin)],
        sigma: sum.sigma(),
        clipped: clipped(sum, clipping),
    }
}

fn clipped(sum: &Sum, clipping: &Clipping) -> Option<Clipped> {
    sum.bound.map(|bound| Clipped {
        bound: sum.amount(bound),
        is_non_negative: sum.is_non_negative,
        records: clipping.records,
        above: sum.amount(clipping.above),
        below: sum.amount(clipping.below),
    })
}

fn clipping_note(total: &Total) -> Option<Phrase> {
    let name = total.label();
    let Clipped {
        bound,
        is_non_negative,
        records,
        above,
        below,
    } = total.clipped?;
    let range = range_text(bound, is_non_negative);
    if records == 0 {
        return Some(format!("No record had to be clipped to {range} in {name}.").into());
    }
    let refunds = match below.units {
        0 => String::new(),
        units => format!(
            " and {} of refunds",
            super::Amount::new(-units, below.decimals)
        ),
    };
    let records = counted(records, "record");
    Some(phrase!(format!(
        "Clipping {name} to {range} changed {records}, matched or not, and removed {above}{refunds}. \
         The sum and its interval are of the clipped values."
    )))
}
