//! A folder of parts as one table. The parts are read in the order of their names, and their columns
//! are matched by name.

mod listing;
mod relay;

use super::single::{self, Origin};
use super::stream::unreadable;
use crate::counted;
use crate::format::Format;
use crate::names::occurrences;
use crate::remark::Remark;
use crate::source::{Account, Field, Header, Row, Sink};
pub(super) use listing::Folder;
use listing::Part;
use relay::Relay;

/// What is odd in one part is usually odd in all, so only so many of their warnings are given.
const WARNINGS_SHOWN: usize = 5;

/// Keeps a part's header, and then stops the reading.
struct HeaderOnly {
    expected: Vec<String>,
    header: Option<Header>,
}

impl Folder {
    pub fn part_name(&self, part: usize) -> Option<String> {
        Some(self.parts.get(part)?.name.clone())
    }

    pub fn read(&self, format: &Format, sink: &mut dyn Sink) -> Result<Account, Remark> {
        let mut parts = Vec::new();
        let mut stored = Vec::new();
        let mut can_be_shown = true;
        for (index, part) in self.parts.iter().enumerate() {
            let header = header_of(part, format, sink).map_err(|remark| remark.in_part(index))?;
            if let Some(header) = header {
                add_names(&mut stored, header.names());
                can_be_shown &= header.can_be_shown();
                parts.push((index, part));
            }
        }
        if parts.is_empty() {
            return Err(unreadable(
                "the folder holds no file of rows, or only empty ones",
            ));
        }
        let mut names = stored.clone();
        for (key, _) in parts.iter().flat_map(|(_, part)| &part.partition) {
            add_names(&mut names, std::slice::from_ref(key));
        }
        let header = match (format.no_header, can_be_shown) {
            (true, _) => Header::absent(),
            (false, true) => Header::new(names),
            (false, false) => Header::doubtful(names),
        };
        let fields = sink.select(&header)?;

        let total = parts.iter().map(|(_, part)| part.size).sum();
        let mut relay = Relay::new(sink, &header, &fields, total);
        let mut accounts = Vec::new();
        for (index, part) in parts {
            relay.begin(index, part);
            let mut account = single::read(&origin(part), format, Some(&stored), &mut relay)
                .map_err(|remark| remark.in_part(index))?;
            let warnings = account.warnings.into_iter();
            account.warnings = warnings.map(|remark| remark.in_part(index)).collect();
            accounts.push(account);
        }
        Ok(self.account(&accounts))
    }

    fn account(&self, parts: &[Account]) -> Account {
        let mut warnings = self.warnings.clone();
        warnings.extend(parts.iter().flat_map(|part| part.warnings.iter().cloned()));
        if warnings.len() > WARNINGS_SHOWN {
            let more = counted(warnings.split_off(WARNINGS_SHOWN).len(), "more warning");
            warnings.push(Remark::new(format!(
                "later parts have {more} about their form"
            )));
        }
        let first = parts.first().map_or("", |part| &part.description);
        let count = counted(parts.len(), "part");
        Account {
            description: format!("a folder of {count}, of which the first is {first}"),
            warnings,
            has_decimal_point: parts.iter().all(|part| part.has_decimal_point),
        }
    }
}

fn origin(part: &Part) -> Origin {
    Origin::Path(part.path.as_path().into())
}

/// A part's header. An empty part, as a worker with no rows writes, has none.
fn header_of(part: &Part, format: &Format, sink: &dyn Sink) -> Result<Option<Header>, Remark> {
    let origin = origin(part);
    if origin.open()?.is_blank() {
        return Ok(None);
    }
    let mut keeper = HeaderOnly {
        expected: sink.expected(),
        header: None,
    };
    let stopped = single::read(&origin, format, None, &mut keeper);
    match keeper.header {
        Some(header) => Ok(Some(header)),
        None => stopped.map(|_| None),
    }
}

/// Adds the names that are not there yet. A name that repeats is there as often as in any one part.
fn add_names(names: &mut Vec<String>, more: &[String]) {
    if names.starts_with(more) {
        return;
    }
    for (place, name) in more.iter().enumerate() {
        if occurrences(names, name) <= occurrences(&more[..place], name) {
            names.push(name.clone());
        }
    }
}

impl Sink for HeaderOnly {
    fn expected(&self) -> Vec<String> {
        self.expected.clone()
    }

    fn select(&mut self, header: &Header) -> Result<Vec<Field>, Remark> {
        self.header = Some(header.clone());
        Err(Remark::new("only the header was wanted"))
    }

    fn take(&mut self, _: &Row<'_>) -> Result<(), Remark> {
        Ok(())
    }
}
