//! The terms file, which is TOML. Every later version must go on reading it.

use std::path::{Path, PathBuf};

use serde::de::{Deserialize, Deserializer, Error as _};
use toml::Table;
use waterfall_input::{Phrase, Setting, phrase};

use super::fields::JobTerms;
use super::term::Term;
use super::written::Written;
use crate::{Error, files};

const MAX_BYTES: u64 = 1 << 20;
/// Terms that name no version have this one.
const VERSION: i64 = 1;

/// A file of terms that both parties can hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TermsFile {
    /// Where the file is.
    pub path: PathBuf,
    /// What the file says, with the defaults for the rest.
    pub terms: JobTerms,
    /// The terms that it sets.
    pub settings: Vec<Setting>,
}

impl TermsFile {
    /// Reads UTF-8, or UTF-16 with a byte-order mark.
    ///
    /// # Errors
    /// If the file cannot be read, is not TOML, or has a key or a value that is not a term's.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let invalid = |why: Phrase| Error::usage(phrase!(format!("{}: ", path.display()), why));
        let text =
            files::read_text(path, MAX_BYTES).map_err(|error| invalid(error.to_string().into()))?;
        let (terms, settings) = parse(&text).map_err(invalid)?;
        Ok(Self {
            path: path.to_owned(),
            terms,
            settings,
        })
    }
}

impl JobTerms {
    /// Reads the text of a terms file.
    ///
    /// # Errors
    /// If it is not TOML, or has a key or a value that is not a term's.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        let (terms, _) = parse(text).map_err(Error::usage)?;
        Ok(terms)
    }
}

impl<'de> Deserialize<'de> for JobTerms {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (terms, _) = from_table(Table::deserialize(deserializer)?).map_err(D::Error::custom)?;
        Ok(terms)
    }
}

fn parse(text: &str) -> Result<(JobTerms, Vec<Setting>), Phrase> {
    // The parser's own message would quote the line, and this may be a table of people.
    let table = text.parse::<Table>().map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line = 1 + text
            .bytes()
            .take(offset)
            .filter(|&byte| byte == b'\n')
            .count();
        format!("line {line} is not TOML: {}", error.message())
    })?;
    from_table(table)
}

/// Also returns the settings that the table has.
fn from_table(mut table: Table) -> Result<(JobTerms, Vec<Setting>), Phrase> {
    let version = table.remove("version");
    if version.is_some_and(|version| version != VERSION.into()) {
        return Err(format!("this program reads version {VERSION} of the terms file").into());
    }
    let mut terms = JobTerms::default();
    let mut settings = Vec::new();
    for (key, value) in &table {
        let has_key = |term: &&Term| term.setting.key() == key.replace('_', "-");
        let term = Term::ALL.iter().find(has_key).ok_or_else(|| {
            let keys = Vec::from_iter(Term::ALL.iter().map(|term| term.setting.key()));
            format!("{key:?} is not a term. The keys are: {}", keys.join(", "))
        })?;
        Written { term, key, value }.add_to(&mut terms)?;
        settings.push(term.setting);
    }
    Ok((terms, settings))
}
