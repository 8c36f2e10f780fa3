//! A party's table, and the way that a job reads it.

use std::fmt;
use std::path::{Path, PathBuf};

use waterfall::{Role, Terms};
use waterfall_input::{
    Columns, FileSource, Format, Loaded, Mapping, Phrase, Remark, Settings, Source, ValueSource,
    phrase,
};

use crate::event::Observer;
use crate::terms::{JobTerms, TablePin, Term, TermsFile};
use crate::{Error, Event, Interrupt};

/// A party's table: a file, a folder of parts, or any other source of rows.
#[must_use]
pub struct Input<'a> {
    source: Box<dyn Source + Send + 'a>,
    /// No output of a run may replace it.
    pub(crate) path: Option<PathBuf>,
    pub(crate) mappings: Vec<Mapping>,
}

impl<'a> Input<'a> {
    /// The file or folder at `path`. The path `-` is standard input. In a run, the folder may also be a
    /// [prepared](crate::Job::prepare) table.
    pub fn file(path: impl AsRef<Path>, format: &Format) -> Self {
        Self {
            path: Some(path.as_ref().to_owned()),
            ..Self::new(FileSource::new(path, format))
        }
    }

    /// Rows from anywhere else.
    pub fn new(source: impl Source + Send + 'a) -> Self {
        Self {
            source: Box::new(source),
            path: None,
            mappings: Vec::new(),
        }
    }

    /// Says that this table has some columns of the terms under other names.
    pub fn with_columns(self, mappings: impl IntoIterator<Item = Mapping>) -> Self {
        let mappings = mappings.into_iter().collect();
        Self { mappings, ..self }
    }

    /// The same table, whose reading fails soon after the interrupt is raised.
    pub(crate) fn with_interrupt(self, interrupt: &Interrupt) -> Self {
        let source = Box::new(interrupt.watching(self.source));
        Self { source, ..self }
    }

    /// Reads the table in whichever of the `ways` fits its header best.
    pub(crate) fn load(
        mut self,
        ways: &[(&Columns, &Settings<'_>)],
        observer: Observer<'_>,
    ) -> Result<Loaded, Error> {
        let name = self.source.name();
        let source = name.as_str();
        let report = |progress| observer(Event::Reading { source, progress });
        Ok(waterfall_input::load_best_fit(
            &mut *self.source,
            ways,
            &report,
        )?)
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Input").field(&self.source.name()).finish()
    }
}

/// How the terms say that rows become records for `protocol`.
pub(crate) fn settings<'a>(terms: &JobTerms, protocol: &'a Terms) -> Result<Settings<'a>, Error> {
    let mut settings = Settings::new(protocol);
    settings.rules = terms.rules;
    settings.region.clone_from(&terms.region);
    settings.region_column.clone_from(&terms.region_column);
    settings.filters.clone_from(&terms.filters);
    settings.person.clone_from(&terms.person);
    settings.order_id.clone_from(&terms.order_id);
    settings.ignore.clone_from(&terms.ignore);
    settings.timezone.clone_from(&terms.timezone);
    settings.date_order = terms.date_order;
    settings.period.clone_from(&terms.period);
    settings.decimals = terms.decimals();
    settings.validate()?;
    Ok(settings)
}

/// The columns that one party's table is read for.
pub(crate) fn columns(
    terms: &JobTerms,
    role: Role,
    values: Vec<ValueSource>,
    mappings: &[Mapping],
) -> Result<Columns, Error> {
    Ok(match terms.event_columns(role)? {
        Some(events) => Columns::for_events(role, &terms.id, values, events, mappings)?,
        None => Columns::new(role, &terms.id, values, mappings)?,
    })
}

/// Whether a file that both parties hold names a column that only one of them need have.
pub(crate) fn names_either_partys_column(file: Option<&TermsFile>) -> bool {
    let mut by_column = Term::ALL
        .iter()
        .filter(|term| term.prepared == TablePin::ReadingByColumn);
    file.is_some_and(|file| by_column.any(|term| file.settings.contains(&term.setting)))
}

/// Deals with each column that a setting names and that none of `tables` has. That is an error, unless
/// the setting is in a file that a party across the network holds too. Then it is a warning.
pub(crate) fn settle_lacked_columns(
    tables: &mut [Loaded],
    file: Option<&TermsFile>,
) -> Result<(), Error> {
    let Some((last, others)) = tables.split_last_mut() else {
        return Ok(());
    };
    for lacked @ (setting, column) in &last.lacked {
        if others.iter().any(|other| !other.lacked.contains(lacked)) {
            continue;
        }
        let names = phrase!(*setting, format!(" names the column \"{column}\""));
        if !others.is_empty() {
            return Err(Error::input(phrase!(names, ", which neither table has")));
        }
        let remark = |text: Phrase| Remark::new(text).in_source(&last.source);
        if !file.is_some_and(|file| file.settings.contains(setting)) {
            let error = remark(phrase!(names, ", which this table does not have"));
            return Err(Error::input(error.to_phrase()));
        }
        let warning = remark(phrase!(
            names,
            ", which this table does not have, so it has no effect here. That is right only if the \
             column is the other party's"
        ));
        last.warnings.push(warning);
    }
    Ok(())
}
