//! One column of identifiers, and whether it is fit to match on.

use waterfall::identifier::{Identifier, Kind, Reading, Unusable};

use super::{Remark, Settings, Tally};

pub(super) struct IdentifierColumn<'a> {
    name: &'a str,
    kind: Kind,
    settings: &'a Settings<'a>,
    plain: usize,
    hashed: Tally,
    needs_region: Tally,
    rounded: Tally,
    malformed: Tally,
}

impl<'a> IdentifierColumn<'a> {
    pub fn new(name: &'a str, kind: Kind, settings: &'a Settings<'a>) -> Self {
        Self {
            name,
            kind,
            settings,
            plain: 0,
            hashed: Tally::default(),
            needs_region: Tally::default(),
            rounded: Tally::default(),
            malformed: Tally::default(),
        }
    }

    pub fn read(&mut self, line: u64, cell: &str) -> Option<Identifier> {
        match self.settings.normalizer.read(self.kind, cell) {
            Reading::Plain(identifier) => {
                self.plain += 1;
                return Some(identifier);
            }
            Reading::Hashed(identifier) => {
                self.hashed.add(line);
                return Some(identifier);
            }
            Reading::Missing => {}
            Reading::Unusable(Unusable::NeedsRegion) => self.needs_region.add(line),
            Reading::Unusable(Unusable::Rounded) => self.rounded.add(line),
            _ => self.malformed.add(line),
        }
        None
    }

    /// A few unusable cells are missing identifiers, with a warning. More unusable than usable
    /// cells are an error.
    pub fn judge(&self, rows: usize) -> Result<Vec<Remark>, Remark> {
        let noun = match self.kind {
            Kind::Email => "an email address",
            Kind::Phone => "a phone number",
            Kind::Maid => "a mobile ad id",
            _ => "an identifier",
        };
        let malformed = format!(
            "this is not {noun} or its SHA-256. To compare cells as they are, add :text to the --id"
        );
        let faults = [
            (self.malformed, malformed.as_str()),
            (
                self.needs_region,
                "this phone number has no country code. Give its region, such as --region US",
            ),
            (
                self.rounded,
                "a spreadsheet rounded this to a float, and digits are lost. Export the column as text",
            ),
        ];
        let usable = self.plain + self.hashed.count;
        let unusable: usize = faults.iter().map(|(tally, _)| tally.count).sum();
        let commonest = faults
            .iter()
            .max_by_key(|(tally, _)| tally.count)
            .filter(|_| unusable > usable);
        if let Some(error) = commonest.and_then(|(tally, text)| tally.remark(self.name, text)) {
            return Err(error);
        }

        let mut warnings: Vec<Remark> = (faults.iter())
            .filter_map(|(tally, text)| {
                tally.remark(self.name, &format!("read as missing: {text}"))
            })
            .collect();
        if matches!(self.kind, Kind::Email | Kind::Phone) && !self.settings.rules_chosen {
            let text = "this is hashed, and matches a plain value only if it was hashed under the \
                        google rules. Choose them, or others, with --rules";
            warnings.extend(self.hashed.remark(self.name, text));
        }
        if usable == 0 && rows > 0 {
            warnings.push(Remark::file("no row has an identifier here").in_column(self.name));
        }
        Ok(warnings)
    }
}
