//! How a prepared table was read. The peer never sees this, but a run that asks for anything else
//! would give a wrong answer.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use waterfall::Role;
use waterfall_input::{Mapping, Phrase, Setting, phrase, same_name};

use crate::agreement::Agreement;
use crate::terms::{Given, JobTerms, TablePin, Term};

/// A setting is stored as its key.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Pins {
    /// The names of this party's columns, which label the results.
    columns: Vec<(String, Vec<String>)>,
    /// The settings that chose or changed rows. Values may be identifiers, so each is a salted hash.
    reading: Vec<(String, String)>,
}

/// A setting of a run that the table was not read with.
pub(crate) struct Unapplied {
    pub setting: Setting,
    /// The column that it names, if it does.
    pub column: Option<String>,
}

impl Pins {
    pub fn new(agreement: &Agreement, role: Role, mappings: &[Mapping], id: &str) -> Self {
        let columns = columns(agreement, role).into_iter();
        let reading = reading(&agreement.terms, id).into_iter();
        let mapped = mappings.iter().map(|mapping| pin_mapping(mapping, id));
        Self {
            columns: columns
                .map(|(setting, names)| (setting.key().into(), names))
                .collect(),
            reading: reading
                .map(|(each, hash)| (each.setting.key().into(), hash))
                .chain(mapped)
                .collect(),
        }
    }

    /// Each difference in the names of the columns.
    pub fn other_columns(&self, agreement: &Agreement, role: Role) -> Vec<Phrase> {
        let difference = |(setting, ours): (Setting, Vec<String>)| {
            let stored = self.columns.iter().find(|(key, _)| key == setting.key());
            let stored = stored.map_or(&[][..], |(_, names)| names);
            let is_same = stored.len() == ours.len()
                && stored.iter().zip(&ours).all(|(a, b)| same_name(a, b));
            let [stored, ours] = [stored, &ours].map(|names| match names {
                [] => "not set".into(),
                names => names.join(", "),
            });
            (!is_same).then(|| {
                phrase!(
                    setting,
                    format!(" is {stored} there, and {ours} in this run")
                )
            })
        };
        columns(agreement, role)
            .into_iter()
            .filter_map(difference)
            .collect()
    }

    /// Each of a run's mappings that the table was not read with. A run need not repeat the others.
    pub fn other_mappings(&self, mappings: &[Mapping], id: &str) -> Vec<Phrase> {
        let is_new = |mapping: &&Mapping| !self.reading.contains(&pin_mapping(mapping, id));
        let difference = |mapping: &Mapping| {
            let mapping = mapping.normal_form();
            phrase!(format!(
                "this run maps the column {mapping}, and the table was not read so"
            ))
        };
        mappings.iter().filter(is_new).map(difference).collect()
    }

    /// A run need not repeat the settings that the table was read with, but it cannot add to them.
    pub fn unapplied(&self, terms: &JobTerms, id: &str) -> Vec<Unapplied> {
        let is_new = |(each, hash): &(Unapplied, String)| {
            !(self.reading).contains(&(each.setting.key().to_owned(), hash.clone()))
        };
        reading(terms, id)
            .into_iter()
            .filter(is_new)
            .map(|(each, _)| each)
            .collect()
    }
}

/// The names of shared columns are among the protocol's terms, so they are not here.
fn columns(agreement: &Agreement, role: Role) -> Vec<(Setting, Vec<String>)> {
    let is_ours = |term: &Term| [TablePin::Name, TablePin::NameOf(role)].contains(&term.prepared);
    let names = |(term, values): (&Term, Vec<Given>)| {
        let names = match term.setting {
            // The count of rows is among these.
            Setting::Sum => agreement
                .payloads
                .sums_of(role)
                .map(|sum| sum.name().into())
                .collect(),
            _ => values.into_iter().map(|value| value.column).collect(),
        };
        (term.setting, names)
    };
    let fields = agreement.terms.fields();
    fields
        .filter(|(term, _)| is_ours(term))
        .map(names)
        .collect()
}

fn pin_mapping(mapping: &Mapping, id: &str) -> (String, String) {
    let key = Setting::Column.key().into();
    (key, salted_hash(&mapping.normal_form(), id))
}

fn salted_hash(value: &str, id: &str) -> String {
    hex::encode(Sha256::new_with_prefix(id).chain_update(value).finalize())
}

/// Each value of a term that chooses or changes rows, with its hash.
fn reading(terms: &JobTerms, id: &str) -> Vec<(Unapplied, String)> {
    let mut all = Vec::new();
    for (term, values) in terms.fields() {
        for Given {
            normal_form,
            column,
        } in values
        {
            let (text, column) = match term.prepared {
                TablePin::Reading => (normal_form, None),
                TablePin::ReadingInAnyCase => (normal_form.to_lowercase(), None),
                TablePin::ReadingByColumn => (normal_form.to_lowercase(), Some(column)),
                TablePin::Nothing | TablePin::AsAgreed | TablePin::Name | TablePin::NameOf(_) => {
                    continue;
                }
            };
            let setting = term.setting;
            all.push((Unapplied { setting, column }, salted_hash(&text, id)));
        }
    }
    all
}
