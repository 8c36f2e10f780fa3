//! Preparing a table on a cluster. This is not part of the API, and may change.
//!
//! [`waterfall_input::cluster`] has the steps that make records, and these follow them:
//!
//! | step | where | what it does |
//! | --- | --- | --- |
//! | [`Tagger`] | each record file, and each range of dummies or padding | Gives rows with their sort keys. |
//! | | the cluster | Brings each part's rows together, and sorts them. |
//! | [`PartsWriter`] | each partition of parts | Writes their files. |
//! | [`Driver::finish`] | the driver | Writes the keys and the manifest. |

mod driver;
mod parts;
mod tagger;

use std::path::Path;

use serde_json::json;
use sha2::{Digest, Sha256};
use waterfall::{Role, prepared};
use waterfall_input::cluster::{Failure, Work, sample_of_grouping};
use waterfall_input::{Columns, Mapping, Mark};

use super::pins::Pins;
use crate::job::fits_memory;
use crate::{Error, Job, input};
pub use driver::{Driver, Size};
pub use parts::PartsWriter;
pub use tagger::Tagger;

/// The folder within a draft where the steps leave their rows.
const SCRATCH: &str = "scratch";

/// A cluster's table, without its rows.
pub struct Frame {
    /// The names of its columns.
    pub names: Vec<String>,
    /// The column of whole numbers that stands for the order of a file.
    pub order_by: String,
    /// As for [`Input::with_columns`](crate::Input::with_columns).
    pub mappings: Vec<Mapping>,
    /// The decimal mark, if the user has given it.
    pub decimal_mark: Option<Mark>,
}

/// What every machine knows of the job. It has no key.
pub struct Assignment {
    job: Job<'static>,
    frame: Frame,
    columns: Columns,
    source: String,
}

impl Assignment {
    /// The job of preparing `frame` as the table of `role`.
    ///
    /// # Errors
    /// If the terms rule out a prepared table, or do not fit the mappings.
    pub fn new(job: Job<'static>, role: Role, frame: Frame) -> Result<Self, Error> {
        super::draft::require_one_sided(&job)?;
        let values = job.agreement.payloads.sources(&[role]);
        Ok(Self {
            columns: input::columns(&job.agreement.terms, role, values, &frame.mappings)?,
            source: format!("the {role}'s table"),
            job,
            frame,
        })
    }

    /// Two machines that have the same run one release, group rows alike, and have the same terms.
    pub fn fingerprint(&self) -> String {
        let agreement = &self.job.agreement;
        let all = json!([
            env!("CARGO_PKG_VERSION"),
            sample_of_grouping(),
            prepared::stored_terms(&agreement.protocol),
            Pins::new(agreement, self.columns.role, &self.frame.mappings, ""),
        ]);
        hex::encode(Sha256::digest(all.to_string()))
    }

    /// Does a step for the table whose [draft](Driver::folder) is in this folder.
    ///
    /// # Errors
    /// If the settings make no sense, or the step fails.
    pub fn work<T, E: Into<Failure>>(
        &self,
        draft: &Path,
        step: impl FnOnce(&Work<'_>) -> Result<T, E>,
    ) -> Result<T, Error> {
        let job = &self.job;
        let mut settings = input::settings(&job.agreement.terms, &job.agreement.protocol)?;
        settings.pad_to = job.pad_to.filter(|&padded| fits_memory(padded));
        settings.may_lack_columns = input::names_either_partys_column(job.terms_file.as_ref());
        let work = Work {
            columns: &self.columns,
            settings: &settings,
            source: &self.source,
            names: &self.frame.names,
            order_by: &self.frame.order_by,
            decimal_mark: self.frame.decimal_mark,
            folder: &draft.join(SCRATCH),
        };
        step(&work).map_err(|failure| failure.into().into())
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Table(error) => error.into(),
            Failure::Io(error) => Self::internal(format!("a step on the cluster failed: {error}")),
        }
    }
}
