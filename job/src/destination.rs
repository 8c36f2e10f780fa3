//! Where a result goes. That is checked before a run, since a lost result costs privacy too.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use waterfall::Role;
use waterfall::campaign::ReportTerms;
use waterfall_phrase::{Setting, phrase};

use crate::event::Observer;
use crate::findings::Findings;
use crate::layout::in_decimal_units;
use crate::{Error, Event, Interrupt, Job, LedgerRun, Report, Spelling, files, kept, room, shares};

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
            return Err(no_table_for_csv());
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
        check_files(written, used)
    }

    /// Keeps the result beside the ledger, if the run has one. Nothing else is written before this.
    pub(crate) fn keep(&self, report: &mut Report) -> Result<(), Error> {
        if let Some(run) = report.receipt.as_ref().map(LedgerRun::of) {
            let _postponed = self.interrupt.postpone()?;
            run.keep(report)?;
            report.ledger_run = Some(run);
        }
        Ok(())
    }

    /// If one place fails, the others still get the result, and so does the caller. `kept` says how
    /// [keeping](Job::keep) it went.
    pub(crate) fn deliver(
        &self,
        findings: &Findings<'_>,
        report: Report,
        kept: Result<(), Error>,
    ) -> Result<Report, Error> {
        let shared = self.write_shares(findings);
        let files = ReportFiles {
            page: self.page.as_deref(),
            csv: self.csv.as_deref(),
            spelling: self.spelling,
        };
        let written = files.write(&report, self.observer, &self.interrupt);
        match kept.and(shared).and(written) {
            Ok(()) => Ok(report),
            Err(error) => Err(error.naming_kept(&report).with_report(report)),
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
        for path in self.report_files().filter(|_| gets_report) {
            needs.push((path, SMALL_FILE_BYTES + self.table_bytes()));
        }
        let hold = |(path, bytes): (PathBuf, u64)| {
            room::hold(files::folder_of(&path), bytes)
                .map_err(|error| no_room(&path, bytes, &error))
        };
        needs.into_iter().map(hold).collect()
    }

    /// The same, for the result that is kept beside this `ledger`.
    pub(crate) fn hold_room_to_keep(&self, ledger: &Path) -> Result<File, Error> {
        // A kept result spells out what a page only shows.
        let bytes = SMALL_FILE_BYTES + 2 * self.table_bytes();
        kept::hold_room(ledger, bytes).map_err(|error| {
            let cause = no_room(&kept::folder(ledger), bytes, &error);
            Error::internal(phrase!("cannot write beside the ledger: ", cause.message()))
        })
    }

    /// The most that the campaigns or the arms take on a page.
    fn table_bytes(&self) -> u64 {
        let agreement = &self.agreement;
        agreement.protocol.report().map_or(0, |report| {
            let rows = match report.campaigns() {
                _ if report.is_lift() => 2,
                Some(names) => names.len(),
                None => ReportTerms::MAX_CAMPAIGNS,
            };
            let figures = 1 + agreement.payloads.sums.len() as u64;
            rows as u64 * (ReportTerms::MAX_NAME_BYTES as u64 + figures * FIGURE_BYTES)
        })
    }
}

/// The files to which a report is also written. Either may be absent.
#[derive(Clone, Copy, Debug)]
pub struct ReportFiles<'a> {
    /// As for [`Job::with_page`].
    pub page: Option<&'a Path>,
    /// As for [`Job::with_csv`].
    pub csv: Option<&'a Path>,
    /// As for [`Job::with_spelling`].
    pub spelling: Spelling,
}

impl ReportFiles<'_> {
    /// Reads [a kept result](Report::of_run), and writes these files as its run would have.
    ///
    /// # Errors
    /// As [`Report::of_run`], or if a file cannot be written. The error then [has the report](Error::report).
    pub fn recall(
        &self,
        ledger: &Path,
        number: usize,
        observer: &(dyn Fn(Event<'_>) + Sync),
        interrupt: &Interrupt,
    ) -> Result<Report, Error> {
        let report = Report::of_run(ledger, number)?;
        if self.csv.is_some() && report.tables.is_empty() {
            return Err(no_table_for_csv());
        }
        let written = self.page.into_iter().chain(self.csv).map(Path::to_owned);
        let postponed = interrupt.postpone()?;
        check_files(written.collect(), with_results(ledger).into())?;
        drop(postponed);
        match self.write(&report, observer, interrupt) {
            Ok(()) => Ok(report),
            Err(error) => Err(error.with_report(report)),
        }
    }

    /// If one file fails, the other is still written.
    fn write(
        &self,
        report: &Report,
        observer: Observer<'_>,
        interrupt: &Interrupt,
    ) -> Result<(), Error> {
        let write = |path: &Path, text: String, written: Event<'_>| {
            let cannot =
                |error| Error::internal(format!("cannot write {}: {error}", path.display()));
            let postponed = interrupt.postpone()?;
            files::replace(path, text.as_bytes()).map_err(cannot)?;
            drop(postponed);
            observer(written);
            Ok(())
        };
        let page = self.page.map_or(Ok(()), |path| {
            write(
                path,
                report.to_html(self.spelling),
                Event::PageWritten(path),
            )
        });
        let table = self.csv.and_then(|path| Some((path, report.to_csv()?)));
        page.and(table.map_or(Ok(()), |(path, text)| {
            write(path, text, Event::CsvWritten(path))
        }))
    }
}

/// A ledger, and the folder of its results.
pub(crate) fn with_results(ledger: &Path) -> [PathBuf; 2] {
    let real = fs::canonicalize(ledger).unwrap_or_else(|_| ledger.to_owned());
    [kept::folder(&real), real]
}

/// No file may replace another of them, one that is `used`, or a kept result.
fn check_files(written: Vec<PathBuf>, mut used: Vec<PathBuf>) -> Result<(), Error> {
    for path in written {
        let unfit = |why: &str| Error::usage(format!("cannot write {}: {why}", path.display()));
        let is_among_results = |folder: &Path| {
            folder.extension().is_some_and(|end| end == "results")
                && files::is_same(files::folder_of(&path), folder)
        };
        if used
            .iter()
            .any(|other| files::is_same(&path, other) || is_among_results(other))
        {
            return Err(unfit("the run uses that file"));
        }
        files::check_replaceable(&path).map_err(|error| unfit(&error.to_string()))?;
        used.push(path);
    }
    Ok(())
}

fn no_table_for_csv() -> Error {
    Error::usage(phrase!(
        Setting::Csv,
        " is for a party that gets a campaign report: see ",
        Setting::Attribute,
        ", ",
        Setting::Lift,
        " and ",
        Setting::ReportTo
    ))
}

fn no_room(path: &Path, bytes: u64, error: &io::Error) -> Error {
    let size = in_decimal_units(bytes);
    Error::internal(format!(
        "cannot hold {size} for {}: {error}",
        path.display()
    ))
}
