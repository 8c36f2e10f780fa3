//! How a terms file and a front end's flags or keywords make one set of terms.

use std::ffi::OsStr;
use std::path::Path;

use waterfall_input::phrase;

use super::fields::JobTerms;
use super::file::TermsFile;
use super::term::Term;
use super::written::Written;
use crate::Error;

/// The terms that a user has given. Flags or keywords may add to a terms file, but never replace what
/// it sets, since the other party may hold the same file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GivenTerms {
    /// All the terms so far.
    pub terms: JobTerms,
    /// The file that they started from.
    pub file: Option<TermsFile>,
}

impl GivenTerms {
    /// Starts from a terms file, or from nothing.
    ///
    /// # Errors
    /// As [`TermsFile::read`].
    pub fn new(file: Option<&Path>) -> Result<Self, Error> {
        let file = file.map(TermsFile::read).transpose()?;
        let terms = file.as_ref().map(|file| file.terms.clone());
        Ok(Self {
            terms: terms.unwrap_or_default(),
            file,
        })
    }

    /// Adds one value of a flag. A switch is turned on, whatever the text.
    ///
    /// # Errors
    /// If the file sets this term, or the text is no value of it.
    pub fn add_flag(&mut self, term: &Term, text: &OsStr) -> Result<(), Error> {
        self.refuse_if_in_file(term)?;
        let invalid = |why| Error::usage(phrase!("invalid value for ", term.setting, ": ", why));
        self.terms.field(term).push(text).map_err(invalid)
    }

    /// Adds a keyword, which takes what the term takes in a file. An error spells the keyword as `name`.
    ///
    /// # Errors
    /// As [`GivenTerms::add_flag`].
    pub fn add_keyword(
        &mut self,
        term: &Term,
        name: &str,
        value: &toml::Value,
    ) -> Result<(), Error> {
        self.refuse_if_in_file(term)?;
        let written = Written {
            term,
            key: name,
            value,
        };
        written.add_to(&mut self.terms).map_err(Error::usage)
    }

    fn refuse_if_in_file(&self, &Term { setting, .. }: &Term) -> Result<(), Error> {
        match &self.file {
            Some(file) if file.settings.contains(&setting) => {
                let sets = format!("{}: it sets {}, so ", file.path.display(), setting.key());
                Err(Error::usage(phrase!(
                    sets,
                    setting,
                    " cannot be given as well"
                )))
            }
            _ => Ok(()),
        }
    }
}
