//! The columns of one level, and the identifiers that each row has in them.

use std::collections::VecDeque;
use std::rc::Rc;

use waterfall::identifier::{Identifier, Kind, Normalizer};

use super::counts::Counts;
use super::fields::{cell_of, fields_of, unread_fields};
use super::grouped::Grouped;
use super::guess::Guess;
use super::identifiers::{IdentifierColumn, Lists, Sort};
use super::regions::{Regions, RowRegion};
use super::settings::Settings;
use super::spec::IdentifierSpec;
use super::summary::LevelProfile;
use crate::merge::Visitor;
use crate::remark::{Remark, Tally};
use crate::source::{Cell, Field, Header, Row};
use crate::values::ValueColumn;
use crate::{Line, Setting, phrase};

/// The most identifiers that one row may have at one level.
const MOST_ON_A_ROW: usize = 1000;

pub(super) struct Level<'a> {
    spec: &'a IdentifierSpec,
    columns: Vec<IdentifierColumn>,
    /// The ways to make one identifier: for each, the column of each part. A table with `email_1` and
    /// `email_2` has two.
    alternatives: Vec<Vec<usize>>,
    /// Numbered columns, such as `email_2`, that are not read since a person keeps only one.
    unread: Vec<(Field, Tally)>,
    counts: Counts,
    /// The rows that wait, since one of them has a date whose order no cell has shown yet.
    held: Vec<HeldRow>,
    /// The columns that have such a date.
    undecided: Vec<usize>,
    /// The identifiers of the rows that are read but not yet stored, and how many each row has.
    ready: VecDeque<Identifier>,
    ready_lengths: VecDeque<usize>,
    /// What each column has in the row that is being read.
    found: Vec<(Sort, Vec<Identifier>)>,
    /// The parts of the composite that is being made.
    parts: Vec<Identifier>,
}

struct HeldRow {
    line: Line,
    region: RowRegion,
    cells: Vec<Cell<'static>>,
}

impl<'a> Level<'a> {
    /// `takes_several` says whether the terms let a person keep several identifiers at this level.
    pub fn new(
        spec: &'a IdentifierSpec,
        header: &Header,
        takes_several: bool,
        normalizer: &Rc<Normalizer>,
    ) -> Result<Self, Remark> {
        let mut columns = Vec::new();
        let mut ranges = Vec::new();
        for (part, (name, &kind)) in spec.parts.iter().zip(&spec.kinds).enumerate() {
            let start = columns.len();
            for field in fields_of(name, header, takes_several)? {
                let mut column = IdentifierColumn::new(field, kind, normalizer);
                column.lists = match kind {
                    _ if spec.parts.len() > 1 => Lists::Never,
                    Kind::Email | Kind::Phone | Kind::Maid => Lists::IfUnusable,
                    Kind::Text | Kind::Name | Kind::Zip if takes_several => Lists::Always,
                    _ => Lists::Never,
                };
                let is_text_by_default = part >= spec.parts_with_a_kind;
                column.guess = is_text_by_default.then(|| Guess::new(name));
                columns.push(column);
            }
            ranges.push(start..columns.len());
        }
        // A part with one column, such as a surname, goes with each of another's, such as postcodes.
        let alternative = |number: usize| {
            let column_of = |range: &std::ops::Range<usize>| match range.len() {
                1 => Some(range.start),
                _ => range.clone().nth(number),
            };
            ranges.iter().map(column_of).collect::<Option<Vec<usize>>>()
        };
        let most = ranges.iter().map(|range| range.len()).max().unwrap_or(0);
        let read: Vec<&Field> = columns.iter().map(|column| &column.field).collect();
        let unread = unread_fields(spec, header, &read).into_iter();
        Ok(Self {
            spec,
            alternatives: (0..most).map_while(alternative).collect(),
            unread: unread.map(|field| (field, Tally::default())).collect(),
            counts: Counts::default(),
            held: Vec::new(),
            undecided: Vec::new(),
            ready: VecDeque::new(),
            ready_lengths: VecDeque::new(),
            found: vec![(Sort::Empty, Vec::new()); columns.len()],
            parts: Vec::new(),
            columns,
        })
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        let read = self.columns.iter().map(|column| &column.field);
        read.chain(self.unread.iter().map(|(field, _)| field))
    }

    /// Reads a row. [`Level::next_row`] gives its identifiers once the level is settled.
    pub fn take(&mut self, row: &Row<'_>, region: RowRegion) -> Result<(), Remark> {
        self.count_unread(row)?;
        self.learn_date_orders(row)?;
        let name = &self.spec.name;
        if self.undecided.is_empty() {
            self.release_held_rows()?;
            return self.read(row.line, region, |_, field| cell_of(row, field, name));
        }
        let mut cells = Vec::new();
        for column in &self.columns {
            let cell = cell_of(row, &column.field, name)?;
            let mut owned = Cell::text(cell.text.into_owned());
            owned.form = cell.form;
            cells.push(owned);
        }
        let line = row.line;
        self.held.push(HeldRow {
            line,
            region,
            cells,
        });
        Ok(())
    }

    /// Whether every row that was taken has been read.
    pub fn is_settled(&self) -> bool {
        self.held.is_empty()
    }

    /// Reads the rows that wait, with whatever is known of the order of their dates.
    pub fn release_held_rows(&mut self) -> Result<(), Remark> {
        for mut row in std::mem::take(&mut self.held) {
            let cell = |column: usize, _: &Field| Ok(std::mem::take(&mut row.cells[column]));
            self.read(row.line, row.region, cell)?;
        }
        Ok(())
    }

    /// The first identifier of the row that was taken last, if it has been read and has one.
    pub fn latest(&self) -> Option<Identifier> {
        let length = self.ready_lengths.back().filter(|_| self.is_settled())?;
        self.ready.get(self.ready.len() - length).copied()
    }

    /// Gives the identifiers of the earliest row that has not been given yet.
    pub fn next_row(&mut self, identifiers: &mut Vec<Identifier>) {
        identifiers.clear();
        for _ in 0..self.ready_lengths.pop_front().unwrap_or(0) {
            identifiers.extend(self.ready.pop_front());
        }
    }

    /// Drops the rows that have not been given yet.
    pub fn forget_waiting(&mut self) {
        self.held.clear();
        self.ready.clear();
        self.ready_lengths.clear();
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        visitor.finding(&mut self.counts);
        for column in &mut self.columns {
            column.visit(visitor);
        }
        for (_, cells) in &mut self.unread {
            visitor.finding(cells);
        }
    }

    fn count_unread(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        for (field, tally) in &mut self.unread {
            let cell = row.cell(field)?;
            if !ValueColumn::is_blank(&cell) {
                let first = cell_of(row, &self.columns[0].field, &self.spec.name)?;
                if !cell.text.trim().eq_ignore_ascii_case(first.text.trim()) {
                    tally.add(row.line);
                }
            }
        }
        Ok(())
    }

    fn learn_date_orders(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        let columns = self.columns.iter_mut().enumerate();
        for (place, column) in columns.filter(|(_, column)| column.kind == Kind::Date) {
            let is_ambiguous = column.learn_date_order(row.line, &row.cell(&column.field)?.text)?;
            if column.knows_date_order() {
                self.undecided.retain(|&other| other != place);
            } else if is_ambiguous && !self.undecided.contains(&place) {
                self.undecided.push(place);
            }
        }
        Ok(())
    }

    fn read<'c>(
        &mut self,
        line: Line,
        region: RowRegion,
        mut cell: impl FnMut(usize, &Field) -> Result<Cell<'c>, Remark>,
    ) -> Result<(), Remark> {
        for (place, column) in self.columns.iter_mut().enumerate() {
            let cell = cell(place, &column.field)?;
            let (sort, identifiers) = &mut self.found[place];
            identifiers.clear();
            *sort = column.read(line, &cell, region, identifiers);
        }
        let before = self.ready.len();
        let mut row_sort = Sort::Empty;
        for columns in &self.alternatives {
            let sorts = columns.iter().map(|&column| self.found[column].0);
            let sort = sorts.max().unwrap_or(Sort::Empty);
            row_sort = row_sort.or(sort);
            if let [column] = columns[..] {
                self.ready.extend(&self.found[column].1);
            } else if sort.is_usable() {
                self.parts.clear();
                self.parts
                    .extend(columns.iter().flat_map(|&column| &self.found[column].1));
                self.ready.push_back(Identifier::composite(&self.parts));
            }
        }
        let length = self.ready.len() - before;
        if length > MOST_ON_A_ROW {
            let text = format!("this row has more than the limit of {MOST_ON_A_ROW} identifiers");
            return Err(Remark::cell(line, &self.spec.parts.join("+"), text));
        }
        self.ready_lengths.push_back(length);
        self.counts.add(row_sort);
        Ok(())
    }

    /// The warnings about this level's columns, or the error if one of them is unfit.
    pub fn judge(&self, settings: &Settings<'_>, regions: &Regions) -> Result<Vec<Remark>, Remark> {
        let mut warnings = Vec::new();
        let has_rows = self.counts != Counts::default();
        // A second or third column of the same identifier may well be empty.
        let expects_each = self.alternatives.len() == 1 || self.counts.usable == 0;
        for column in &self.columns {
            warnings.extend(column.judge(settings, regions)?);
            if has_rows && expects_each && column.findings.usable() == 0 {
                let remark = Remark::new("no row has an identifier here");
                warnings.push(remark.in_column(column.field.name()));
            }
        }
        let text = phrase!(
            "this column is not read, so its identifiers cannot match. Both parties can keep several \
             for a person with ",
            Setting::PerPerson,
            format!(" \"{}={}\"", self.spec.name, 1 + self.unread.len())
        );
        let unread = self.unread.iter();
        warnings.extend(unread.filter_map(|(field, tally)| tally.about_cells(field.name(), &text)));
        Ok(warnings)
    }

    /// Takes the addresses that are nobody's own: each one's column, the address, and its rows.
    pub fn take_impersonal(&mut self) -> impl Iterator<Item = (usize, Identifier, Tally)> {
        let columns = self.columns.iter_mut().enumerate();
        columns.flat_map(|(place, column)| {
            let addresses = column.impersonal.drain();
            addresses.map(move |(address, rows)| (place, address, rows))
        })
    }

    /// A warning for each column in which an address such as `no-reply@…` joins rows. This is the
    /// level at `index`.
    pub fn about_impersonal_addresses(
        &self,
        index: usize,
        grouped: &Grouped,
    ) -> impl Iterator<Item = Remark> {
        self.columns.iter().enumerate().filter_map(move |(place, column)| {
            let commonest = grouped.impersonal.get(&(index, place))?.0;
            let text = phrase!(
                "this address seems to be nobody's own, but all its rows are taken for one person. \
                 Give it with ",
                Setting::Ignore
            );
            let remark = commonest.about_cells(column.field.name(), text);
            remark.filter(|_| commonest.count > 1)
        })
    }

    pub fn profile(&self, repeated: usize) -> LevelProfile {
        let findings = || self.columns.iter().map(|column| &column.findings);
        LevelProfile {
            name: self.spec.name.clone(),
            kinds: self.spec.kinds.clone(),
            counts: Counts {
                national: findings().map(|found| found.national).sum(),
                outside_plan: findings().map(|found| found.outside_plan.count).sum(),
                ..self.counts
            },
            repeated,
            dropped: 0,
            seems_of_another_kind: self
                .columns
                .iter()
                .any(|column| column.guessed_kind().is_some()),
        }
    }
}
