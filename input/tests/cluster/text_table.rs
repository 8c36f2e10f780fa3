//! A table of text in memory.

use waterfall_input::source::{Account, Cell, Cells, Header, Row, Sink};
use waterfall_input::{Line, Phrase, Remark, Source};

pub const NAME: &str = "the table";

/// Its first column is `line`, which counts from 1.
#[derive(Clone)]
pub struct TextTable {
    pub names: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

struct Texts<'a>(&'a [String]);

impl TextTable {
    /// The header and each row have commas between their cells.
    pub fn new(header: &str, rows: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let cells = |text: &str| text.split(',').map(String::from).collect();
        Self::of_cells(
            cells(header),
            rows.into_iter().map(|row| cells(row.as_ref())),
        )
    }

    pub fn of_cells(names: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> Self {
        let numbered = |(line, cells): (usize, _)| [vec![line.to_string()], cells].concat();
        Self {
            names: [vec!["line".into()], names].concat(),
            rows: (1..).zip(rows).map(numbered).collect(),
        }
    }

    pub fn divided(&self, count: usize, mut partition_of: impl FnMut(usize) -> usize) -> Vec<Self> {
        let empty = Self {
            names: self.names.clone(),
            rows: Vec::new(),
        };
        let mut partitions = vec![empty; count];
        for (place, row) in self.rows.iter().enumerate() {
            partitions[partition_of(place)].rows.push(row.clone());
        }
        partitions
    }

    pub fn select(&self, places: &[usize]) -> Self {
        let select = |cells: &Vec<String>| places.iter().map(|&n| cells[n].clone()).collect();
        Self {
            names: select(&self.names),
            rows: self.rows.iter().map(select).collect(),
        }
    }
}

impl Source for &TextTable {
    fn name(&self) -> String {
        NAME.into()
    }

    fn read(&mut self, sink: &mut dyn Sink) -> Result<Account, Remark> {
        sink.select(&Header::new(self.names.clone()))?;
        for (number, row) in (1..).zip(&self.rows) {
            sink.take(&Row::new(Line::new(number), &Texts(row)))?;
        }
        let mut account = Account::new("text");
        account.has_decimal_point = true;
        Ok(account)
    }
}

impl Cells for Texts<'_> {
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase> {
        Ok(Cell::text(&self.0[place]))
    }
}
