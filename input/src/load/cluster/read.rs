//! Reading one partition, with the loader that reads a whole file.

use std::collections::BTreeMap;
use std::io;

use serde::{Deserialize, Serialize};
use waterfall::cluster;

use super::{Failure, Work, store};
use crate::load::events::Events;
use crate::load::loader::Loader;
use crate::merge::{Decision, Merge, Visitor};
use crate::remark::Remark;
use crate::source::{Cell, Cells, Field, Header, Row, Sink, Source};
use crate::{Line, Phrase};

/// The rows of a piece, and the most that may wait for a cell to settle how they are read.
const PIECE_ROWS: usize = 1 << 17;

/// What a cell has shown for each of a loader's [`Decision`]s, and on which line.
pub(super) type Decisions = Vec<Option<(String, Line)>>;

/// What the reader of one partition tells the driver. Its size does not follow the rows'.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Reading {
    pub decisions: Decisions,
    /// What else [`Loader::visit`] shows.
    pub findings: Vec<u8>,
    /// Whether rows were dropped, since no cell of this partition settled how to read them.
    pub is_provisional: bool,
    /// The remark on the first row that could not be read. It is in JSON, as a phrase must be.
    pub fault: Option<Vec<u8>>,
    pub has_decimal_point: bool,
    pub pieces: Vec<String>,
    pub rows: usize,
    pub cells: usize,
    /// The campaigns that rows have, each with its first line.
    pub campaigns: BTreeMap<String, Line>,
    pub unlisted: usize,
}

struct Reader<'a> {
    work: &'a Work<'a>,
    loader: Loader<'a>,
    /// The first is that of the rows' numbers.
    fields: Vec<Field>,
    /// For each of the table's columns, its place in the partition.
    moved: Vec<Option<usize>>,
    name: &'a str,
    /// Whether all that any cell of the table shows has been decided beforehand.
    is_decided: bool,
    previous: Option<u64>,
    reading: Reading,
    fault: Option<Remark>,
    failure: Option<io::Error>,
}

/// A partition's cells, by their places in the whole header.
struct Moved<'a> {
    cells: &'a dyn Cells,
    moved: &'a [Option<usize>],
}

impl Work<'_> {
    /// Reads a partition that has the columns of [`Work::places`], and whose rows are in the order of
    /// their numbers. No other attempt may have the same `name`. `decisions` come from
    /// [`Review::Again`](super::Review::Again). The result is for [`Work::review`], and has any
    /// fault of the table.
    ///
    /// # Errors
    /// If the source or the folder fails.
    pub fn read(
        &self,
        mut source: impl Source,
        name: &str,
        decisions: Option<&[u8]>,
    ) -> Result<Vec<u8>, Failure> {
        let mut opened = self.open()?;
        if let Some(decisions) = decisions {
            opened.loader.decide(&store::decode(decisions)?);
        }
        let places = opened.places();
        let moved = |place| places.iter().position(|&read| read == place);
        let mut reader = Reader {
            work: self,
            loader: opened.loader,
            fields: opened.fields,
            moved: (0..self.names.len()).map(moved).collect(),
            name,
            is_decided: decisions.is_some(),
            previous: None,
            reading: Reading::default(),
            fault: None,
            failure: None,
        };
        let read = source.read(&mut reader);
        let read = read.and_then(|account| reader.end_rows().map(|()| account));
        match (read, reader.failure.take()) {
            (_, Some(failure)) => return Err(failure.into()),
            (Ok(account), _) => reader.reading.has_decimal_point = account.has_decimal_point,
            (Err(_), _) if reader.fault.is_some() => {}
            // A column of the wrong type is the table's fault, but a stream that breaks off is not.
            (Err(of_source), _) if of_source.column().is_some() => reader.fault = Some(of_source),
            (Err(of_source), _) => return Err(io::Error::other(of_source.to_string()).into()),
        }
        Ok(store::encode(&reader.finish()?)?)
    }
}

impl Sink for Reader<'_> {
    fn expected(&self) -> Vec<String> {
        self.loader.expected()
    }

    fn select(&mut self, _: &Header) -> Result<Vec<Field>, Remark> {
        let moved = |field: &Field| {
            let places = field.places().iter();
            field.moved_to(places.filter_map(|&place| self.moved[place]).collect())
        };
        Ok(self.fields.iter().filter_map(moved).collect())
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        if let Err(fault) = self.load(row.cells) {
            return Err(self.fault.insert(fault).clone());
        }
        let rows = self.loader.lines.len();
        let waiting = rows - self.loader.table.len() + self.loader.undated_rows();
        if (waiting >= PIECE_ROWS || (waiting == 0 && rows >= PIECE_ROWS))
            && let Err(failure) = self.end_piece()
        {
            return Err(Remark::new(self.failure.insert(failure).to_string()));
        }
        Ok(())
    }
}

impl Reader<'_> {
    fn load(&mut self, cells: &dyn Cells) -> Result<(), Remark> {
        let cells = Moved {
            cells,
            moved: &self.moved,
        };
        let field = &self.fields[0];
        let cell = Row::new(Line::default(), &cells).cell(field)?;
        let number = cell
            .text
            .parse::<i64>()
            .ok()
            .and_then(|n| u64::try_from(n).ok());
        let number = number.ok_or_else(|| {
            let text = "the column that orders the rows must have a whole number from 0 up in each";
            Remark::new(text).in_column(field.name())
        })?;
        match self.previous.replace(number) {
            Some(previous) if previous == number => return Err(self.work.repeated_number(number)),
            Some(previous) if previous > number => {
                return Err(
                    Remark::new("a partition's rows are out of order").in_column(field.name())
                );
            }
            _ => {}
        }

        (self.loader).take(&Row::new(Line::numbered(number), &cells))?;
        self.store_if_decided()
    }

    fn end_rows(&mut self) -> Result<(), Remark> {
        let ended = (self.loader.end_rows()).and_then(|()| self.store_if_decided());
        ended.map_err(|fault| self.fault.insert(fault).clone())
    }

    fn store_if_decided(&mut self) -> Result<(), Remark> {
        let loader = &mut self.loader;
        // Nothing is left to wait for, so do as at the end of a file.
        let is_waiting = loader.lines.len() > loader.table.len();
        if self.is_decided && is_waiting && loader.events.as_ref().is_none_or(Events::is_settled) {
            for level in &mut loader.levels {
                level.release_held_rows()?;
            }
            loader.store_waiting()?;
        }
        Ok(())
    }

    fn end_piece(&mut self) -> io::Result<()> {
        let reading = &mut self.reading;
        reading.is_provisional |= self.loader.lines.len() > self.loader.table.len();
        reading.is_provisional |= self.loader.undated_rows() > 0;
        self.loader.forget_waiting();
        let head = self.loader.take_head();
        let name = format!("piece-{}-{}", self.name, reading.pieces.len());
        let is_of_use = !reading.is_provisional && self.fault.is_none();
        let mut writer = (is_of_use && !self.loader.table.is_empty())
            .then(|| self.work.create_piece(&name, &head))
            .transpose()?;

        let mut first_numbers = vec![None; head.campaigns.len()];
        let mut written = Ok(());
        self.loader.take_rows(|row| {
            reading.rows += 1;
            reading.cells += row.cells.len();
            let campaign = row.event.map(|event| usize::from(event.campaign));
            if let Some(first) = campaign.and_then(|place| first_numbers.get_mut(place)) {
                first.get_or_insert(row.number);
            }
            if let Some(writer) = writer.as_mut().filter(|_| written.is_ok()) {
                written = writer.push(row);
            }
        });
        written?;
        let campaigns = head.campaigns.into_iter().zip(first_numbers);
        let campaigns = campaigns.filter_map(|(name, first)| Some((name, Line::numbered(first?))));
        reading.campaigns.combine(campaigns.collect());
        if let Some(writer) = writer {
            writer.finish()?;
            reading.pieces.push(name);
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<Reading> {
        self.end_piece()?;
        let mut saver = Saver {
            reading: &mut self.reading,
            result: Ok(()),
        };
        self.loader.visit(&mut saver);
        saver.result?;
        Ok(Reading {
            fault: self.fault.as_ref().map(serde_json::to_vec).transpose()?,
            unlisted: cluster::unlisted(&self.loader.table),
            ..self.reading
        })
    }
}

impl Cells for Moved<'_> {
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase> {
        let place = self.moved.get(place).copied().flatten();
        self.cells.cell(place.ok_or("this column was not read")?)
    }
}

struct Saver<'a> {
    reading: &'a mut Reading,
    result: io::Result<()>,
}

impl Visitor for Saver<'_> {
    fn finding(&mut self, finding: &mut impl Merge) {
        if self.result.is_ok() {
            self.result = store::append(finding, &mut self.reading.findings);
        }
    }

    fn decision(&mut self, decision: &mut impl Decision) {
        self.reading.decisions.push(decision.shown());
    }
}
