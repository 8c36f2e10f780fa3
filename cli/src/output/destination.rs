//! Where a result goes. That is checked before a run, since a lost result costs privacy too.

use std::path::{Path, PathBuf};

use waterfall::Role;

use super::{Findings, json, print, report, text};
use crate::agreement::Agreement;
use crate::args::{self, Output};
use crate::failure::Failure;
use crate::{files, shares};

pub struct Destination<'a> {
    flags: &'a Output,
    /// For shares.
    folder: Option<&'a Path>,
}

impl<'a> Destination<'a> {
    /// For a run with no files and no shares.
    pub fn simple(flags: &'a Output) -> Result<Self, Failure> {
        check(flags.report.clone().into_iter().collect(), Vec::new())?;
        Ok(Self {
            flags,
            folder: None,
        })
    }

    /// `roles` are the parties on this machine, and `read` their files, which nothing may replace.
    pub fn new(
        own: &'a args::Own,
        terms: &'a args::Terms,
        agreement: &Agreement,
        roles: &[Role],
        read: [&PathBuf; 2],
    ) -> Result<Self, Failure> {
        let (flags, folder) = (&own.output, terms.out.as_deref());
        if folder.is_some() == agreement.payloads.shares.is_empty() {
            return Err(Failure::Usage(
                "shares need --out DIR, and --out is only for shares".into(),
            ));
        }
        let mut written: Vec<PathBuf> = flags.report.clone().into_iter().collect();
        if let Some(folder) = folder {
            (files::create_folder(folder))
                .map_err(|e| Failure::Usage(format!("cannot make {}: {e}", folder.display())))?;
            written.extend(roles.iter().flat_map(|&role| shares::paths(folder, role)));
        }
        let used = read.into_iter().chain(&own.ledger).chain(&terms.terms);
        check(written, used.cloned().collect())?;
        Ok(Self { flags, folder })
    }

    /// If one place fails, the others still get the result.
    pub fn deliver(&self, findings: &Findings<'_>) -> Result<(), Failure> {
        let shared = findings.parties().try_for_each(|(records, outcome)| {
            match (self.folder, &outcome.shares) {
                (Some(folder), Some(cells)) => {
                    shares::write(folder, records.role(), findings.agreement, outcome, cells)
                }
                _ => Ok(()),
            }
        });
        let reported = self.flags.report.iter().try_for_each(|path| {
            let name = path.display();
            (files::replace(path, report::page(findings).as_bytes()))
                .map(|()| super::tell("report", &name))
                .map_err(|error| Failure::Internal(format!("cannot write {name}: {error}")))
        });
        let printed = match self.flags.json {
            true => print(json::result(findings)),
            false => print(text::result(findings)),
        };
        shared.and(reported).and(printed)
    }
}

fn check(written: Vec<PathBuf>, mut used: Vec<PathBuf>) -> Result<(), Failure> {
    for path in written {
        let unfit = |why: &str| Failure::Usage(format!("cannot write {}: {why}", path.display()));
        if used.iter().any(|other| files::is_same(&path, other)) {
            return Err(unfit("the run uses that file"));
        }
        files::check_replaceable(&path).map_err(|error| unfit(&error.to_string()))?;
        used.push(path);
    }
    Ok(())
}
