//! Where a result goes. That is checked before a run, since a lost result costs privacy too.

use std::fs::File;
use std::path::{Path, PathBuf};

use waterfall::Role;
use waterfall::campaign::ReportTerms;
use waterfall_phrase::{Setting, phrase};

use crate::findings::Findings;
use crate::layout::in_decimal_units;
use crate::{Error, Event, Job, Report, files, room, shares};

/// A page with no campaigns, or the description of some shares, takes less than this.
const SMALL_FILE_BYTES: u64 = 1 << 16;
/// A figure of a campaign takes less than this on a page, with its interval and its bar.
const FIGURE_BYTES: u64 = 1 << 9;
/// A share in decimal digits, and its separator.
const SHARE_BYTES: u64 = 21;

impl Job<'_> {
    /// Checks that the files can be written. `roles` are the parties in this process, and `used` the
    /// files that they read, which nothing may replace.
    pub(crate) fn check_outputs(
        &self,
        roles: &[Role],
        mut used: Vec<PathBuf>,
    ) -> Result<(), Error> {
        let folder = self.agreement.terms.out.as_deref();
        if folder.is_some() == self.agreement.payloads.shares.is_empty() {
            return Err(Error::usage(phrase!(
                "shares need ",
                Setting::Out,
                " DIR, and ",
                Setting::Out,
                " is only for shares"
            )));
        }
        let report = self.agreement.protocol.report();
        let gets_report =
            report.is_some_and(|report| roles.iter().any(|&role| report.is_for(role)));
        if self.csv.is_some() && !gets_report {
            return Err(Error::usage(phrase!(
                Setting::Csv,
                " is for a party that gets a campaign report: see ",
                Setting::Attribute,
                ", ",
                Setting::Lift,
                " and ",
                Setting::ReportTo
            )));
        }
        let _postponed = self.interrupt.postpone()?;
        let mut written: Vec<PathBuf> = self.report_files().collect();
        if let Some(folder) = folder {
            files::create_folder(folder).map_err(|error| {
                Error::usage(format!("cannot make {}: {error}", folder.display()))
            })?;
            written.extend(roles.iter().flat_map(|&role| shares::paths(folder, role)));
        }
        used.extend(self.terms_file.iter().map(|file| file.path.clone()));
        for path in written {
            let unfit = |why: &str| Error::usage(format!("cannot write {}: {why}", path.display()));
            if used.iter().any(|other| files::is_same(&path, other)) {
                return Err(unfit("the run uses that file"));
            }
            files::check_replaceable(&path).map_err(|error| unfit(&error.to_string()))?;
            used.push(path);
        }
        Ok(())
    }

    /// If one place fails, the others still get the result, and so does the caller.
    pub(crate) fn deliver(&self, findings: &Findings<'_>, report: Report) -> Result<Report, Error> {
        let shared = self.write_shares(findings);
        let page = || Some(report.to_html(self.spelling));
        let reported = self.write(&self.page, page, |path| Event::PageWritten(path));
        let tabled = self.write(
            &self.csv,
            || report.to_csv(),
            |path| Event::CsvWritten(path),
        );
        match shared.and(reported).and(tabled) {
            Ok(()) => Ok(report),
            Err(error) => Err(error.with_report(report)),
        }
    }

    fn write_shares(&self, findings: &Findings<'_>) -> Result<(), Error> {
        let Some(folder) = &self.agreement.terms.out else {
            return Ok(());
        };
        for (table, outcome) in findings.parties() {
            let Some(cells) = &outcome.shares else {
                continue;
            };
            let paths = shares::paths(folder, table.role());
            let postponed = self.interrupt.postpone()?;
            shares::write(&paths, table.role(), &self.agreement, outcome, cells)?;
            drop(postponed);
            (self.observer)(Event::SharesWritten {
                path: &paths[0],
                rows: cells.rows(),
            });
        }
        Ok(())
    }

    fn write(
        &self,
        path: &Option<PathBuf>,
        render: impl FnOnce() -> Option<String>,
        written: fn(&Path) -> Event<'_>,
    ) -> Result<(), Error> {
        if let Some(path) = path
            && let Some(text) = render()
        {
            let cannot =
                |error| Error::internal(format!("cannot write {}: {error}", path.display()));
            let postponed = self.interrupt.postpone()?;
            files::replace(path, text.as_bytes()).map_err(cannot)?;
            drop(postponed);
            (self.observer)(written(path));
        }
        Ok(())
    }

    fn report_files(&self) -> impl Iterator<Item = PathBuf> {
        self.page.iter().chain(&self.csv).cloned()
    }

    /// Holds room for the files of one party's result, if at most so many rows match. Only a party that
    /// `gets_report` writes the page and the table. The room is free again once the files are dropped.
    pub(crate) fn hold_room(
        &self,
        role: Role,
        gets_report: bool,
        matches: usize,
    ) -> Result<Vec<File>, Error> {
        let agreement = &self.agreement;
        let mut needs = Vec::new();
        if let Some(folder) = &agreement.terms.out {
            let cells = matches as u64 * agreement.payloads.shares.len() as u64;
            let [table, description] = shares::paths(folder, role);
            needs.push((table, SMALL_FILE_BYTES + cells * SHARE_BYTES));
            needs.push((description, SMALL_FILE_BYTES));
        }
        let report_bytes = agreement.protocol.report().map_or(0, |report| {
            let rows = match report.campaigns() {
                _ if report.is_lift() => 2,
                Some(names) => names.len(),
                None => ReportTerms::MAX_CAMPAIGNS,
            };
            let figures = 1 + agreement.payloads.sums.len() as u64;
            rows as u64 * (ReportTerms::MAX_NAME_BYTES as u64 + figures * FIGURE_BYTES)
        });
        for path in self.report_files().filter(|_| gets_report) {
            needs.push((path, SMALL_FILE_BYTES + report_bytes));
        }
        let hold = |(path, bytes): (PathBuf, u64)| {
            room::hold(files::folder_of(&path), bytes).map_err(|error| {
                let size = in_decimal_units(bytes);
                Error::internal(format!(
                    "cannot hold {size} for {}: {error}",
                    path.display()
                ))
            })
        };
        needs.into_iter().map(hold).collect()
    }
}
