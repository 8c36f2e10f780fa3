//! Reading a whole table on one machine.

use waterfall::Table;
use waterfall::cluster::KEY_LEVEL;

use super::columns::Columns;
use super::crowds;
use super::finish::Merged;
use super::grouped::Grouped;
use super::loader::Loader;
use super::settings::Settings;
use super::summary::Loaded;
use crate::Line;
use crate::error::Error;
use crate::remark::Remark;
use crate::source::{Field, Header, Row, Sink, Source};

/// How far the reading of a table has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The rows that have been read.
    pub rows: u64,
    /// How much of the source has been read. For a file or a folder, this is in bytes.
    pub done: u64,
    /// How much there is in all, in the same unit. It is not known for a pipe.
    pub total: Option<u64>,
}

/// Reads a party's table, and makes its records.
///
/// # Errors
/// If the settings make no sense, or the table cannot be read as its author meant.
pub fn load(
    source: impl Source,
    columns: &Columns,
    settings: &Settings<'_>,
) -> Result<Loaded, Error> {
    load_with_progress(source, columns, settings, &|_| {})
}

/// Like [`load`], and tells `observer` every few thousand rows how far it has got.
///
/// # Errors
/// As for [`load`].
pub fn load_with_progress(
    source: impl Source,
    columns: &Columns,
    settings: &Settings<'_>,
    observer: &dyn Fn(Progress),
) -> Result<Loaded, Error> {
    load_best_fit(source, &[(columns, settings)], observer)
}

/// Like [`load_with_progress`], in whichever of the `ways` fits the
/// table's header best. That is the one that misses the fewest columns, of those the one that finds
/// the most, and of those the first.
///
/// # Errors
/// As for [`load`], or if there is no way.
pub fn load_best_fit(
    mut source: impl Source,
    ways: &[(&Columns, &Settings<'_>)],
    observer: &dyn Fn(Progress),
) -> Result<Loaded, Error> {
    if ways.is_empty() {
        return Err(Error::Settings("there is no way to read the table".into()));
    }
    let mark = source.decimal_mark();
    let loaders = ways.iter().map(|way| Loader::new(way.0, way.1, mark));
    let mut chooser = Chooser {
        loaders: loaders.collect::<Result<_, _>>()?,
        chosen: 0,
        observer,
    };

    let name = source.name();
    let account = source.read(&mut chooser);
    let mut loader = chooser.loaders.swap_remove(chooser.chosen);
    let account = account.and_then(|account| loader.end_rows().map(|()| account));
    let rows = loader.lines.len();
    let locate = |remark: Remark| remark.located(&name, &|part| source.part_name(part));
    let mut loaded = account
        .and_then(|account| loader.finish(&name, account, rows, Loader::merge))
        .map_err(|remark| Error::Input(locate(remark)))?;
    loaded.warnings = loaded.warnings.into_iter().map(locate).collect();
    Ok(loaded)
}

/// Passes the rows to one of several loaders, once the header has shown which.
struct Chooser<'a> {
    loaders: Vec<Loader<'a>>,
    chosen: usize,
    observer: &'a dyn Fn(Progress),
}

impl Sink for Chooser<'_> {
    fn expected(&self) -> Vec<String> {
        let mut names = Vec::new();
        for loader in &self.loaders {
            let mut more = loader.expected();
            more.retain(|name| !names.contains(name));
            names.extend(more);
        }
        names
    }

    fn select(&mut self, header: &Header) -> Result<Vec<Field>, Remark> {
        let misfit = |&place: &usize| {
            let names = self.loaders[place].expected();
            let found = names
                .iter()
                .filter(|name| header.find(name).is_some())
                .count();
            (names.len() - found, std::cmp::Reverse(found))
        };
        self.chosen = (0..self.loaders.len()).min_by_key(misfit).unwrap_or(0);
        self.loaders[self.chosen].select(header)
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        self.loaders[self.chosen].take(row)
    }

    fn advance(&mut self, done: u64, total: Option<u64>) {
        let loader = &self.loaders[self.chosen];
        let left_out = loader.filters.left_out() + loader.rows_outside_period();
        let rows = (loader.lines.len() + left_out) as u64;
        (self.observer)(Progress { rows, done, total });
    }
}

impl Loader<'_> {
    /// Makes the records of the table that it holds.
    fn merge(&mut self) -> Merged {
        let lines = std::mem::take(&mut self.lines);
        let mut grouped = self.group(&lines);
        if let Some(orders) = self.orders.take() {
            grouped.add_orders(self.table.join_orders(&orders.lines), |row| lines[row]);
        }
        let empty = Table::new(self.columns.role, self.settings.terms);
        Merged {
            grouped,
            records: std::mem::replace(&mut self.table, empty).prepare(),
            line_of: Box::new(move |row| lines[row]),
        }
    }

    /// Compares the rows before they are merged.
    fn group(&mut self, lines: &[Line]) -> Grouped {
        let mut grouped = Grouped::default();
        if let Some(events) = &mut self.events {
            grouped.untimed = events.take_untimed().count();
        }
        for (list, mut order_lines) in self.order_checks.take_order_lines() {
            grouped.add_order_lines(list, &mut order_lines, |row| lines[row as usize]);
        }
        for (index, level) in self.levels.iter_mut().enumerate() {
            let fewest = crowds::fewest_partners(index, self.columns, self.settings.terms);
            let survey = self.table.survey(index, &fewest);
            grouped.repeated.insert(index, survey.repeated);
            for crowd in &survey.crowds {
                grouped.add_crowd(index, crowd, lines[crowd.first_row]);
            }
            for (column, _, rows) in level.take_impersonal() {
                grouped.add_impersonal(index, column, rows);
            }
        }
        let keys = usize::from(KEY_LEVEL);
        let fewest = crowds::fewest_partners(keys, self.columns, self.settings.terms);
        for crowd in &self.table.survey_keys(&fewest).crowds {
            grouped.add_crowd(keys, crowd, lines[crowd.first_row]);
        }
        grouped
    }
}
