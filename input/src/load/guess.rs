//! What a column holds, when it is compared as text only because nobody gave its kind.

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};
use waterfall::identifier::{Context, Kind, Normalizer, Note, Reading, Unusable};

use super::headings::Heading;
use crate::Line;
use crate::merge::Merge;

/// The cells of a column that are looked at.
const SAMPLE: usize = 500;
/// The kinds that a cell is tried as, in order.
const KINDS: [Kind; 6] = [
    Kind::Email,
    Kind::Maid,
    Kind::Zip,
    Kind::Date,
    Kind::Phone,
    Kind::Name,
];
const NAME_WORDS: [&str; 12] = [
    "name", "first", "last", "given", "family", "surname", "forename", "fn", "ln", "fname",
    "lname", "nombre",
];

pub(super) struct Guess {
    heading: Heading,
    pub sample: Sample,
}

/// The line of each of the first cells, and the place in [`KINDS`] of the kind that it looks like.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Sample(Vec<(Line, Option<usize>)>);

impl Merge for Sample {
    fn combine(&mut self, other: Self) {
        self.0.extend(other.0);
        self.0.sort_by_key(|&(line, _)| line);
        self.0.truncate(SAMPLE);
    }
}

impl Guess {
    pub fn new(column: &str) -> Self {
        Self {
            heading: Heading::new(column),
            sample: Sample::default(),
        }
    }

    pub fn observe(&mut self, line: Line, cell: &str, normalizer: &Normalizer, context: Context) {
        if self.sample.0.len() < SAMPLE {
            let looks_like = |&kind: &Kind| {
                let (reading, note) = normalizer.read_in(kind, cell, context);
                self.looks_like(kind, cell.trim(), reading, note)
            };
            let place = KINDS.iter().position(looks_like);
            self.sample.0.push((line, place));
        }
    }

    /// The kind that at least half of the cells look like.
    pub fn kind(&self) -> Option<Kind> {
        let cells = &self.sample.0;
        let votes = |place| cells.iter().filter(|cell| cell.1 == Some(place)).count();
        let (kind, votes) = KINDS
            .into_iter()
            .zip((0..).map(votes))
            .max_by_key(|(_, votes)| *votes)?;
        (votes > 0 && 2 * votes >= cells.len()).then_some(kind)
    }

    /// Many ids of a company's own can be read as some kind, and are best compared as they are. So
    /// the heading or the spelling must agree.
    fn looks_like(&self, kind: Kind, cell: &str, reading: Reading, note: Option<Note>) -> bool {
        let heading = &self.heading;
        let is_read = matches!(reading, Reading::Plain(_));
        match kind {
            Kind::Email => is_read,
            Kind::Maid => {
                let is_upper_case = cell.contains('-') && cell.contains(char::is_uppercase);
                let is_named = heading.contains(&["device", "advert", "mobile", "adid", "ifa"]);
                is_read && (is_upper_case || is_named)
            }
            Kind::Zip => {
                is_read
                    && (heading.contains(&["zip", "postc", "postal"])
                        || heading.has(&["plz", "cep", "zp"]))
            }
            Kind::Date => {
                let is_date = is_read || reading == Reading::Unusable(Unusable::NeedsDateOrder);
                is_date
                    && (heading.contains(&["birth", "date"]) || heading.has(&["dob", "db", "born"]))
            }
            Kind::Phone => self.looks_like_a_phone(cell, reading, note),
            _ => is_read && self.looks_like_a_name(cell),
        }
    }

    fn looks_like_a_phone(&self, cell: &str, reading: Reading, note: Option<Note>) -> bool {
        let digits = cell.bytes().filter(u8::is_ascii_digit).count();
        let is_listed = matches!(reading, Reading::Plain(_)) && note != Some(Note::OutsidePlan);
        let lacks_its_region = reading == Reading::Unusable(Unusable::NeedsRegion);
        let is_named = self
            .heading
            .contains(&["cell", "mobil", "msisdn", "whatsapp", "telef", "sms"]);
        let is_own_id = self.heading.has(&[
            "id", "key", "account", "card", "customer", "member", "loyalty", "user",
        ]);
        let is_spaced = cell.contains([' ', '-', '.']) && cell.parse::<Ipv4Addr>().is_err();
        match reading {
            Reading::Plain(_) if cell.contains(['+', '(']) => true,
            _ if is_named => is_listed || (lacks_its_region && digits >= 8),
            _ if is_own_id => false,
            _ => digits >= 10 && (is_listed || (lacks_its_region && is_spaced && digits <= 11)),
        }
    }

    fn looks_like_a_name(&self, cell: &str) -> bool {
        let is_spelling = cell
            .chars()
            .all(|c| c.is_alphabetic() || " -'’.,".contains(c));
        let heading = &self.heading;
        let is_named = (heading.has(&NAME_WORDS)
            || heading.contains(&["firstname", "lastname", "fullname"]))
            && !heading.has(&["user", "screen", "login"]);
        let is_capitalised = |word: &str| word.starts_with(char::is_uppercase);
        let is_full_name = cell.contains(' ') && cell.split_whitespace().all(is_capitalised);
        is_spelling && (is_named || is_full_name)
    }
}
