//! Why a level may have matched nothing, as far as one party can tell from its own table.

use waterfall::identifier::Kind;

use super::summary::LevelProfile;
use crate::{Phrase, Setting, phrase};

/// The form in which a value must have been hashed, for the kinds that have the same under all rules.
pub(super) fn hashed_form(kind: Kind) -> Option<&'static str> {
    match kind {
        Kind::Maid => Some("in lower case and with its hyphens. An IDFA is often in upper case"),
        Kind::Name => Some(
            "in lower case and without accents, as \"zoe\" for \"Zoë\", with its hyphens, \
             apostrophes and single spaces. Tools that keep accents give other hashes",
        ),
        Kind::Zip => Some(
            "in lower case and without spaces or hyphens, with a ZIP+4 cut to five digits and a \
             shorter number padded to five",
        ),
        Kind::Date => Some("as eight digits, such as 19900131"),
        _ => None,
    }
}

impl LevelProfile {
    /// The likely causes if this level's estimate is no different from zero, with the likeliest
    /// first. Each is a clause that can stand in a list. The last is that there is little to match.
    pub fn likely_causes(&self) -> Vec<Phrase> {
        let counts = &self.counts;
        if counts.usable == 0 {
            return vec!["no row of this table has such an identifier".into()];
        }
        let mut causes = Vec::new();
        let rows = counts.usable + counts.missing + counts.invalid;
        if 2 * counts.usable < rows {
            let usable = counts.usable;
            causes.push(format!("only {usable} of this table's {rows} rows have one").into());
        }
        if self.seems_of_another_kind {
            causes.push(phrase!(
                "it is compared as exact text, since the ",
                Setting::Id,
                " does not give its kind"
            ));
        }
        for &kind in Kind::ALL.iter().filter(|kind| self.kinds.contains(kind)) {
            causes.extend(self.causes_of(kind));
        }
        if self.kinds.len() > 1 {
            causes.push("the two tables have its parts in different orders".into());
        }
        if self.dropped > 0 {
            causes.push(phrase!(
                "the ones in common were dropped, for want of a higher ",
                Setting::PerPerson
            ));
        }
        causes.push(
            "the tables have few people in common, or those people matched on an earlier identifier"
                .into(),
        );
        causes
    }

    fn causes_of(&self, kind: Kind) -> Vec<Phrase> {
        let hashes = match self.counts.hashed {
            0 => "the other party has hashes that were salted, or",
            _ => "the hashes were salted, or",
        };
        let under_other_rules = phrase!(hashes, " made under other ", Setting::Rules);
        let in_other_region = phrase!(
            match self.counts.national {
                0 => "the other party's",
                _ => "either party's",
            },
            " numbers without a country code were read in the wrong ",
            Setting::Region
        );
        match (kind, hashed_form(kind)) {
            (_, Some(form)) => vec![format!("{hashes} not made {form}").into()],
            (Kind::Email, _) => vec![phrase!(
                under_other_rules,
                ", or from addresses that were not trimmed and in lower case"
            )],
            (Kind::Phone, _) => vec![
                in_other_region,
                phrase!(
                    under_other_rules,
                    ", which differ in the + before the country code"
                ),
            ],
            _ => vec![
                "the two tables have different sorts of id, or differ in letter case, prefixes or \
                 leading zeros"
                    .into(),
            ],
        }
    }
}
