//! Reading a report's table of version 1 as one of version 2.
//!
//! After its tags it has one column, in which every row has as many *places* as the cap. A place is
//! 64-bit little-endian words, which are zeros if it is unused. Times are one higher than they are.
//!
//! | a place for | its words |
//! | --- | --- |
//! | a span | its start; its end, above the 10 bits of its campaign |
//! | an order | its time; its value in each sum; for private lift, each value whose bound is above 2^16 again, in a coarser unit |
//!
//! Every table of version 1 also stores τ dummies for each level. Where today's would store none, no run has
//! dummies of their numbers, so they are padding.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::Path;

use waterfall::campaign::ReportTerms;
use waterfall::prepared::{Columns, Histogram, Shape, Width, stored_terms};
use waterfall::{Role, Terms};
use waterfall_input::{Setting, counted, phrase};
use zeroize::Zeroizing;

use super::manifest::Manifest;
use super::{Account, counts};
use crate::Error;

/// The keys of the publisher's cap and of the advertiser's.
const CAPS: [&str; 2] = ["report.max-spans", "report.max-orders"];
const TAU: &str = "tau";
const WORD_BYTES: usize = 8;
const CAMPAIGN_BITS: u32 = 10;

#[derive(Clone, Copy)]
pub(super) struct PaddedReport {
    role: Role,
    levels: usize,
    places: usize,
    sums: usize,
    place_bytes: usize,
}

/// The counts or the events of version 2, made a row at a time.
struct Unpadded<'a> {
    table: PaddedReport,
    column: Box<dyn Read + Send + 'a>,
    gives_counts: bool,
    row: Zeroizing<Vec<u8>>,
    /// What that row gives, and how much of it has been handed out.
    made: Zeroizing<Vec<u8>>,
    taken: usize,
}

pub(super) fn is_report(manifest: &Manifest) -> bool {
    manifest.account.histogram.is_none() && value(&manifest.terms, "report").is_some()
}

/// A manifest's terms as version 2 would store them. Version 1 has the calibration too, and a cap of 4
/// where none was given, so that stands for whatever a run with none has.
pub(super) fn terms(manifest: &Manifest, run: &Terms) -> Vec<(String, String)> {
    let mut stored = manifest.terms.clone();
    let run = stored_terms(run);
    if value(&run, TAU).is_none() {
        stored.retain(|(key, _)| {
            key != TAU && !key.ends_with(".sigma") && !key.ends_with(".variance")
        });
    }
    if is_report(manifest) {
        let is_default = |(key, cap): &&mut (String, String)| CAPS.contains(&&**key) && cap == "4";
        for (key, cap) in stored.iter_mut().filter(is_default) {
            if let Some(none_given @ ("auto" | "all")) = value(&run, key) {
                *cap = none_given.into();
            }
        }
    }
    stored
}

/// The stored dummies that are padding in a run under these terms. It is `None` if the manifest is damaged.
pub(super) fn idle_dummies(manifest: &Manifest, run: &Terms) -> Option<usize> {
    match (value(&manifest.terms, TAU), value(&stored_terms(run), TAU)) {
        (Some(tau), None) => tau.parse::<usize>().ok()?.checked_mul(run.levels()),
        _ => Some(0),
    }
}

fn value<'a>(terms: &'a [(String, String)], key: &str) -> Option<&'a str> {
    let found = terms.iter().find(|(known, _)| known == key);
    found.map(|(_, value)| value.as_str())
}

impl PaddedReport {
    /// `terms` are known to be the manifest's. It is `None` if that is damaged.
    pub fn new(manifest: &Manifest, terms: &Terms, role: Role) -> Option<Self> {
        let number = |key| value(&manifest.terms, key)?.parse::<usize>().ok();
        let has_squares = terms.privacy().is_some() && terms.report()?.is_lift();
        let bounds = terms.bounds(role).iter().flatten();
        let coarse = bounds.filter(|&&bound| has_squares && bound > 1 << 16);
        let words = match role {
            Role::Publisher => 2,
            Role::Advertiser => 1 + terms.sums(role) + coarse.count(),
        };
        let most = Shape::new(terms, role).most_events();
        Some(Self {
            role,
            levels: terms.levels(),
            places: number(CAPS[role as usize]).filter(|cap| (1..=most).contains(cap))?,
            sums: terms.sums(role),
            place_bytes: words * WORD_BYTES,
        })
    }

    /// Those of the stored columns.
    pub fn widths(self, terms: &Terms) -> Vec<Width> {
        let mut widths = Shape::new(terms, self.role).widths();
        widths.truncate(self.levels);
        widths.push(Width::PerRow(self.places * self.place_bytes));
        widths
    }

    /// One of the columns of version 2.
    pub fn read(self, stored: &dyn Columns, column: usize) -> Box<dyn Read + Send + '_> {
        if column < self.levels {
            return stored.read(column);
        }
        let row_bytes = self.places * self.place_bytes;
        Box::new(Unpadded {
            table: self,
            column: stored.read(self.levels),
            gives_counts: column == self.levels,
            row: Zeroizing::new(vec![0; row_bytes]),
            made: Zeroizing::new(Vec::with_capacity(row_bytes)),
            taken: 0,
        })
    }

    /// Gives the account its histogram, from how many rows hold each number of events. Nothing says what
    /// the cap dropped, so the person of a full row counts as having had one more.
    pub fn complete(
        self,
        account: &mut Account,
        mut people_with: BTreeMap<usize, usize>,
        terms: &Terms,
        folder: &Path,
    ) -> Result<(), Error> {
        let with_none = account.records.checked_sub(people_with.values().sum());
        people_with.insert(0, with_none.ok_or_else(|| counts::damaged(folder))?);
        let limit = self.places;
        let is_assigned =
            self.role == Role::Publisher && terms.report().is_some_and(ReportTerms::is_lift);
        if !is_assigned && let Some(full) = people_with.remove(&limit) {
            people_with.insert(limit + 1, full);
            if limit < Shape::new(terms, self.role).most_events() {
                let setting = [Setting::MaxSpans, Setting::MaxOrders][self.role as usize];
                let (folder, full) = (folder.display(), counted(full, "record"));
                account.warnings.push(phrase!(
                    format!("{folder} was prepared with "),
                    setting,
                    format!(
                        " {limit}, and {full} reached that cap, so it can lose conversions. To lose \
                         nothing, prepare it again"
                    )
                ));
            }
        }
        let people_with = people_with.into_iter().collect();
        account.histogram = Some(Histogram { limit, people_with });
        Ok(())
    }
}

impl Unpadded<'_> {
    /// Returns false after the last row.
    fn next_row(&mut self) -> io::Result<bool> {
        let length = self.column.read(&mut self.row)?;
        if length == 0 {
            return Ok(false);
        }
        self.column.read_exact(&mut self.row[length..])?;
        self.made.clear();
        self.taken = 0;
        let places = self.row.chunks_exact(self.table.place_bytes);
        let used = (places.map(|place| place.as_chunks().0)).filter(|words| words[0] != [0; 8]);
        if self.gives_counts {
            self.made.extend((used.count() as u16).to_le_bytes());
            return Ok(true);
        }
        let time = |stored: u64| (stored as u32).wrapping_sub(1).to_le_bytes();
        for words in used {
            self.made.extend(time(u64::from_le_bytes(words[0])));
            if self.table.role == Role::Publisher {
                let word = u64::from_le_bytes(words[1]);
                self.made.extend(time(word >> CAMPAIGN_BITS));
                (self.made).extend((word as u16 % (1 << CAMPAIGN_BITS)).to_le_bytes());
            } else {
                (self.made).extend(words[1..][..self.table.sums].as_flattened());
            }
        }
        Ok(true)
    }
}

impl Read for Unpadded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.made.len() {
            if !self.next_row()? {
                return Ok(0);
            }
        }
        let length = (&self.made[self.taken..]).read(buffer)?;
        self.taken += length;
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use waterfall::campaign::{Rule, Window};

    use super::*;

    /// Of ten people, six have one event and so many have four.
    fn histogram(report: ReportTerms, places: usize, with_four: usize) -> Vec<(usize, usize)> {
        let terms = Terms::builder(1).no_dp().report(report).build().unwrap();
        let table = PaddedReport {
            role: Role::Publisher,
            levels: 1,
            places,
            sums: 0,
            place_bytes: 2 * WORD_BYTES,
        };
        let mut account = Account {
            records: 10,
            ..Account::default()
        };
        let mut rows_with = BTreeMap::from([(1, 6), (4, with_four)]);
        rows_with.retain(|_, rows| *rows > 0);
        (table.complete(&mut account, rows_with, &terms, Path::new("table"))).unwrap();
        assert_eq!(account.warnings.len(), usize::from(with_four > 0));
        let histogram = account.histogram.unwrap();
        assert_eq!(histogram.limit, places);
        histogram.people_with
    }

    #[test]
    fn the_person_of_a_full_row_had_one_more_unless_it_is_lifts_one_span() {
        let attribution = || ReportTerms::attribution(Rule::LastTouch, Window::up_to(5));
        assert_eq!(histogram(attribution(), 4, 3), [(0, 1), (1, 6), (5, 3)]);
        assert_eq!(histogram(attribution(), 4, 0), [(0, 4), (1, 6)]);
        assert_eq!(histogram(ReportTerms::lift(None), 1, 0), [(0, 4), (1, 6)]);
    }
}
