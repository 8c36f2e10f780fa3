//! Identifiers that too many people have, and people who have too many identifiers.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use waterfall::identifier::Kind;
use waterfall::{Crowd, Dropped, Duplicates, Terms};

use super::columns::Columns;
use super::headings::Heading;
use super::spec::IdentifierSpec;
use crate::merge::Merge;
use crate::remark::Remark;
use crate::{Line, Setting, counted, phrase};

/// One person rarely has so many devices, and one household rarely has so many people.
const MANY_PARTNERS: usize = 20;
/// One person rarely has so many emails, phone numbers or names.
const SEVERAL_PEOPLE: usize = 4;
/// The most identifiers with too many partners that are pointed out in one column.
const CROWDS_SHOWN: usize = 5;

/// The crowds of one level.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Crowds {
    count: usize,
    /// Those with the most partners, in order.
    shown: Vec<Shown>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Shown {
    partners: Reverse<usize>,
    line: Line,
    rows: usize,
    partner_level: usize,
}

/// For each level, how many partners there make a crowd of an identifier at `level`. It takes fewer
/// where the identifier joins their rows into one record, and they are of a kind that tells people
/// apart. A key joins them too, but there the user has said that they are one person.
pub(super) fn fewest_partners(level: usize, columns: &Columns, terms: &Terms) -> Vec<usize> {
    let fewest = |(other, spec): (usize, &IdentifierSpec)| {
        let is_joined = terms.duplicates() == Duplicates::Merge && other > level;
        let expected = terms.per_person(other, columns.role);
        if is_joined && tells_people_apart(spec) {
            SEVERAL_PEOPLE.max(expected + 1)
        } else {
            MANY_PARTNERS.max(expected + 1)
        }
    };
    columns.levels.iter().enumerate().map(fewest).collect()
}

fn tells_people_apart(spec: &IdentifierSpec) -> bool {
    let is_personal = |kind: &Kind| matches!(kind, Kind::Email | Kind::Phone | Kind::Name);
    spec.kinds.iter().any(is_personal)
        || Heading::new(&spec.name).contains(&["customer", "member", "loyalty", "crm", "name"])
}

impl Merge for Crowds {
    fn combine(&mut self, other: Self) {
        self.count += other.count;
        self.shown.extend(other.shown);
        self.shown.sort_unstable();
        self.shown.truncate(CROWDS_SHOWN);
    }
}

impl Crowds {
    /// The crowd whose first row is on `line`, unless it may well be one person.
    pub fn of(crowd: &Crowd, line: Line) -> Option<Self> {
        // A regular customer can go through four phone numbers, but not one for each order.
        if crowd.partners == SEVERAL_PEOPLE && crowd.rows > 2 * SEVERAL_PEOPLE {
            return None;
        }
        let shown = vec![Shown {
            partners: Reverse(crowd.partners),
            line,
            rows: crowd.rows,
            partner_level: crowd.partner_level,
        }];
        Some(Self { count: 1, shown })
    }

    /// `name` is that of their column, and `noun` says what it holds.
    pub fn warnings(&self, name: &str, noun: &str, columns: &Columns) -> Vec<Remark> {
        let about = |crowd: &Shown| {
            let other = &columns.levels[crowd.partner_level].name;
            let text = phrase!(
                format!(
                    "this {noun} is on {} rows, with {} different values of \"{other}\". ",
                    crowd.rows, crowd.partners.0
                ),
                "If it is a placeholder, or a shop's or a marketplace's own, give it with ",
                Setting::Ignore
            );
            Remark::cell(crowd.line, name, text)
        };
        let mut warnings: Vec<Remark> = self.shown.iter().map(about).collect();
        let more = self.count - warnings.len();
        if more > 0 {
            let rest = counted(more, &format!("more {noun}"));
            warnings.push(Remark::new(format!("{rest} likewise with many others")).in_column(name));
        }
        warnings
    }
}

/// `places` is how many identifiers of this level a record keeps.
pub(super) fn about_dropped(
    spec: &IdentifierSpec,
    dropped: Dropped,
    places: usize,
    line_of: &dyn Fn(usize) -> Line,
) -> Option<Remark> {
    let text = phrase!(
        format!(
            "this is dropped and cannot match, since a person keeps only {places} here ({} of {}, \
             who had up to {}). Both parties can keep more, for more noise, with ",
            counted(dropped.identifiers, "identifier"),
            counted(dropped.records, "record"),
            places + dropped.most,
        ),
        Setting::PerPerson,
        format!(" \"{}={}\"", spec.name, places + 1)
    );
    let line = line_of(dropped.first_row?);
    Some(Remark::cell(line, &spec.parts.join("+"), text))
}
