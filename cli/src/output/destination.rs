//! Where a result goes. That is checked before a run, since a lost result costs privacy too.

use std::path::PathBuf;

use super::{Findings, json, print, report, text};
use crate::args::Output;
use crate::failure::Failure;
use crate::files;

pub struct Destination<'a>(&'a Output);

impl<'a> Destination<'a> {
    /// `read` are the files that the run uses, which a report must not replace.
    pub fn new<'b>(
        flags: &'a Output,
        mut read: impl Iterator<Item = &'b PathBuf>,
    ) -> Result<Self, Failure> {
        if let Some(path) = &flags.report {
            let unfit = |why: &str| {
                Failure::Usage(format!("cannot write the report {}: {why}", path.display()))
            };
            if read.any(|other| files::is_same(path, other)) {
                return Err(unfit("the run uses that file"));
            }
            files::check_replaceable(path).map_err(|error| unfit(&error.to_string()))?;
        }
        Ok(Self(flags))
    }

    /// If either the report or stdout fails, the other still gets the result.
    pub fn deliver(&self, findings: &Findings<'_>) -> Result<(), Failure> {
        let reported = self.0.report.iter().try_for_each(|path| {
            let name = path.display();
            (files::replace(path, report::page(findings).as_bytes()))
                .map(|()| super::tell("report", &name))
                .map_err(|error| {
                    Failure::Internal(format!("cannot write the report {name}: {error}"))
                })
        });
        let printed = match self.0.json {
            true => print(json::result(findings)),
            false => print(text::result(findings)),
        };
        reported.and(printed)
    }
}
