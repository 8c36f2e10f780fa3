//! Whether a column of identifiers is fit to match on, and what to say of it.

use waterfall::identifier::{Kind, OtherHash, Unusable};

use super::causes::hashed_form;
use super::guess::Guess;
use super::identifiers::IdentifierColumn;
use super::regions::{Origin, Regions};
use super::settings::Settings;
use crate::remark::Remark;
use crate::{Phrase, Setting, phrase};

impl IdentifierColumn {
    /// A few unusable cells are missing identifiers, with a warning. More unusable than usable
    /// cells are an error.
    pub fn judge(&self, settings: &Settings<'_>, regions: &Regions) -> Result<Vec<Remark>, Remark> {
        let name = self.field.name();
        let findings = &self.findings;
        let faults: Vec<_> = findings
            .faults
            .iter()
            .map(|fault| {
                (
                    fault.cells,
                    self.explain(fault.reason, fault.origin, regions),
                )
            })
            .collect();
        let unusable = findings.faults.cells().count;
        let commonest = faults.iter().max_by_key(|(tally, _)| tally.count);
        if unusable > findings.usable()
            && let Some(error) = commonest.and_then(|(tally, text)| tally.about_cells(name, text))
        {
            return Err(error);
        }
        let mut warnings: Vec<Remark> = faults
            .iter()
            .filter_map(|(tally, text)| tally.about_cells(name, phrase!("read as missing: ", text)))
            .collect();
        warnings.extend(self.about_floats()?);
        warnings.extend(self.about_hashes(settings));
        warnings.extend(self.about_phones(regions));
        warnings.extend(self.about_kind());
        Ok(warnings)
    }

    /// The kind that the column seems to hold, if it is text only because nobody gave its kind.
    pub fn guessed_kind(&self) -> Option<Kind> {
        self.guess.as_ref().and_then(Guess::kind)
    }

    fn explain(&self, reason: Unusable, origin: Origin, regions: &Regions) -> Phrase {
        match (reason, origin) {
            (Unusable::NeedsRegion, Origin::UnknownCountry) => phrase!(
                "this phone number has no country code, and its row's ",
                Setting::RegionColumn,
                " is no country or dialling code that is known. Write it as US, USA or +1"
            ),
            (Unusable::NeedsRegion, _) => phrase!(
                "this phone number has no country code. Give its region, such as ",
                Setting::Region,
                " US, or each row's with ",
                regions.advice()
            ),
            (Unusable::NotOfRegion, Origin::Column) => phrase!(
                "this is not a phone number of the country that its row's ",
                Setting::RegionColumn,
                " gives. It may lack its area code"
            ),
            (Unusable::NotOfRegion, _) => phrase!(
                "this is not a phone number of the ",
                Setting::Region,
                " that was given. It may lack its area code, or be another country's. Check the \
                 region, or give each row's with ",
                regions.advice()
            ),
            (Unusable::Rounded, _) => phrase!(
                "a spreadsheet rounded this to a float, and digits are lost. Export the column as text"
            ),
            (Unusable::NeedsDateOrder, _) => phrase!(
                "this date could start with its day or with its month, and no cell shows which. \
                 Write the dates as 1990-01-31"
            ),
            (Unusable::OtherHash(hash), _) => other_hash(hash).into(),
            _ => self.malformed(),
        }
    }

    /// Comparing as text is advised only if no cell has the kind's form. Those that have it would no
    /// longer match their other spellings or their hashes.
    fn malformed(&self) -> Phrase {
        let noun = match self.kind {
            Kind::Email => "an email address",
            Kind::Phone => "a phone number",
            Kind::Maid => "a mobile ad id",
            Kind::Zip => "a postcode",
            Kind::Date => "a date with a four-digit year, such as 1990-01-31,",
            _ => "an identifier",
        };
        let text = phrase!(
            format!("this is not {noun} or its SHA-256. If it is a placeholder, give it with "),
            Setting::Ignore
        );
        let is_hash = |reason: Unusable| matches!(reason, Unusable::OtherHash(_));
        let has_hashes = self
            .findings
            .faults
            .iter()
            .any(|fault| is_hash(fault.reason));
        if self.findings.usable() > 0 || has_hashes {
            return text;
        }
        phrase!(
            text,
            ". If the column holds ids of another sort, which the other party has in the very same \
             form, add :text to the ",
            Setting::Id
        )
    }

    fn about_floats(&self) -> Result<Option<Remark>, Remark> {
        let doubtful = self.findings.doubtful;
        let doubt = |text: &str| doubtful.about_cells(self.field.name(), text);
        match self.kind {
            _ if 2 * doubtful.count <= self.findings.usable() => Ok(None),
            Kind::Phone => doubt(
                "most numbers have only zeros after their sixth digit, so a spreadsheet has \
                 rounded them. Export the column as text",
            )
            .map_or(Ok(None), Err),
            _ => Ok(doubt(
                "most cells end in .0, as if written as floats. They will not match the same \
                 numbers without it",
            )),
        }
    }

    fn about_hashes(&self, settings: &Settings<'_>) -> impl Iterator<Item = Remark> {
        let name = self.field.name();
        let lead = "this is hashed, and matches a plain value only if it was hashed ";
        let condition = match self.kind {
            Kind::Email | Kind::Phone => settings.rules.is_none().then(|| {
                phrase!(
                    "under the google rules. Choose them, or others, with ",
                    Setting::Rules
                )
            }),
            kind => hashed_form(kind).map(Phrase::from),
        };
        let sha256 = condition.and_then(|condition| {
            self.findings
                .hashed
                .about_cells(name, phrase!(lead, condition))
        });
        let hashes = &self.findings.looks_hashed;
        let is_most = 2 * hashes.cells().count > self.findings.usable();
        let other = match hashes.iter().next().map(|first| first.reason) {
            Some(Unusable::OtherHash(hash)) if is_most => {
                hashes.cells().about_cells(name, other_hash(hash))
            }
            _ => None,
        };
        sha256.into_iter().chain(other)
    }

    fn about_phones(&self, regions: &Regions) -> impl Iterator<Item = Remark> {
        let contradicted = phrase!(
            "this phone number has no country code and was read as one of the ",
            Setting::Region,
            ", but its row names another country, so it could match a stranger. Read each number in \
             its own row's country with ",
            regions.advice()
        );
        let outside_plan = phrase!(
            "no numbering plan has this phone number, so it may be mistyped, cut short or made up. \
             It is matched as it is"
        );
        let remarks = [
            (self.findings.contradicted, contradicted),
            (self.findings.outside_plan, outside_plan),
        ];
        let remarks = remarks.map(|(tally, text)| tally.about_cells(self.field.name(), text));
        remarks.into_iter().flatten()
    }

    fn about_kind(&self) -> Option<Remark> {
        let kind = self.guessed_kind()?;
        let things = match kind {
            Kind::Email => "email addresses",
            Kind::Phone => "phone numbers",
            Kind::Maid => "mobile ad ids",
            Kind::Zip => "postcodes",
            Kind::Date => "dates",
            _ => "names",
        };
        let text = phrase!(
            format!(
                "this seems to hold {things}, but it is compared as exact text, so another spelling \
                 of the same will not match. Both parties should add :{} after its name in the ",
                kind.name()
            ),
            Setting::Id
        );
        Some(Remark::new(text).in_column(self.field.name()))
    }
}

fn other_hash(hash: OtherHash) -> String {
    let what = match hash {
        OtherHash::Md5 => "an MD5 hash",
        OtherHash::Sha1 => "a SHA-1 hash",
        OtherHash::Base64OfHex => "a hash that was written in hex and then again in base64",
        _ => "a hash that is too long or too short for a SHA-256",
    };
    format!(
        "this looks like {what}, which cannot match a plain value or its SHA-256. Export the plain \
         values, or their SHA-256 in hex"
    )
}
