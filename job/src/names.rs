//! Which of a publisher's campaigns the advertiser will see by name. These are exact facts, for the
//! publisher alone.

use serde_json::{Value, json};
use waterfall::campaign::{Naming, OTHER};
use waterfall::{OwnTable, Terms};
use waterfall_phrase::counted;

use crate::Error;
use crate::layout::{paragraph, printable};

/// The names of a publisher's campaigns, by whether a run sends them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CampaignNames {
    /// Those that all but certainly are.
    pub sent: Vec<String>,
    /// Those that are if the noise has it so.
    pub uncertain: Vec<String>,
    /// Those that all but certainly are not. The report adds them up as `(other)`.
    pub withheld: Vec<String>,
    /// About how many people a campaign needs who saw no other, if names have to pass a threshold.
    pub people: Option<u64>,
}

impl CampaignNames {
    /// There are none but for the publisher's table under attribution.
    pub(crate) fn new(terms: &Terms, table: OwnTable<'_>) -> Result<Option<Self>, Error> {
        let namings = terms.namings(table)?;
        let those = |wanted: Naming| {
            let named = namings.iter().filter(|(_, naming)| *naming == wanted);
            named.map(|&(name, _)| name.to_owned()).collect()
        };
        let names = Self {
            sent: those(Naming::Sent),
            uncertain: those(Naming::Uncertain),
            withheld: those(Naming::Withheld),
            people: terms.name_threshold()?.map(|it| it.people()),
        };
        Ok((!namings.is_empty()).then_some(names))
    }

    pub(crate) fn to_json(&self) -> Value {
        json!({
            "sent": self.sent,
            "uncertain": self.uncertain,
            "withheld": self.withheld,
            "people": self.people,
        })
    }

    pub(crate) fn to_text(&self) -> String {
        let list = |lead: &str, names: &[String]| {
            let quoted =
                Vec::from_iter(names.iter().map(|name| format!("\"{}\"", printable(name))));
            (!names.is_empty()).then(|| format!("{lead}: {}.", quoted.join(", ")))
        };
        let rest = self.people.filter(|_| !self.withheld.is_empty());
        let rest = rest.map(|people| {
            format!(
                "A name needs about {people} people, or more if they saw other campaigns too, so {} will be added up as {OTHER}.",
                counted(self.withheld.len(), "campaign")
            )
        });
        let sentences = [
            list("The advertiser will see these names", &self.sent),
            list(
                "The noise decides whether the advertiser sees these names",
                &self.uncertain,
            ),
            rest,
        ];
        paragraph(sentences.into_iter().flatten())
    }
}
