//! What the fuzzers share: a column of cells as a source, and a sink that keeps what it is given.

use waterfall::{Role, Terms};
use waterfall_input::source::{Account, Cell, Cells, Field, Header, Row, Sink};
use waterfall_input::{
    Columns, Error, FileSource, Format, Line, Loaded, Mark, Phrase, Remark, Settings, Source,
    ValueSource, load,
};

/// A table whose column `x` has these cells, and whose column `id` is the same in every row.
pub struct Column<'a> {
    /// The cells, from the first row to the last.
    pub cells: &'a [&'a str],
    /// The decimal mark that the user gave.
    pub mark: Option<Mark>,
}

struct OneRow<'a>(&'a str);

impl Cells for OneRow<'_> {
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase> {
        Ok(Cell::text(["someone", self.0][place]))
    }
}

impl Source for Column<'_> {
    fn name(&self) -> String {
        "column".into()
    }

    fn read(&mut self, sink: &mut dyn Sink) -> Result<Account, Remark> {
        sink.select(&Header::new(vec!["id".into(), "x".into()]))?;
        for (number, cell) in (1..).zip(self.cells) {
            sink.take(&Row::new(Line::new(number), &OneRow(cell)))?;
        }
        Ok(Account::new("a column"))
    }

    fn decimal_mark(&self) -> Option<Mark> {
        self.mark
    }
}

/// Loads a column with one identifier, and with `x` as a sum if `is_summed`.
pub fn load_column(
    column: Column<'_>,
    id: &str,
    is_summed: bool,
    adjust: impl FnOnce(&mut Settings<'_>),
) -> Result<Loaded, Error> {
    let mut terms = Terms::builder(1).no_dp();
    let mut values = Vec::new();
    if is_summed {
        terms = terms.unclipped_sum();
        values.push(ValueSource::column("x"));
    }
    let terms = terms.build().unwrap();
    let columns = Columns::new(Role::Advertiser, &[id.parse().unwrap()], values, &[]).unwrap();
    let mut settings = Settings::new(&terms);
    adjust(&mut settings);
    load(column, &columns, &settings)
}

/// What a file gave.
#[derive(Default)]
pub struct Contents {
    names: Vec<String>,
    fields: Vec<Field>,
    last_line: Line,
    /// The wanted cells of each row.
    pub rows: Vec<Vec<String>>,
    /// The reader's warnings.
    pub warnings: Vec<Remark>,
}

impl Sink for Contents {
    fn expected(&self) -> Vec<String> {
        self.names.clone()
    }

    fn select(&mut self, header: &Header) -> Result<Vec<Field>, Remark> {
        let fields = self.names.iter().map(|name| header.require(name));
        self.fields = fields.collect::<Result<_, _>>()?;
        Ok(self.fields.clone())
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        assert!(row.line >= self.last_line, "rows come in their order");
        self.last_line = row.line;
        let text = |field| Ok(row.cell(field)?.text.into_owned());
        let cells = self.fields.iter().map(text).collect::<Result<_, _>>()?;
        self.rows.push(cells);
        Ok(())
    }
}

/// Reads the named columns of a file.
pub fn read(file: &[u8], format: &Format, names: &[&str]) -> Result<Contents, Remark> {
    let mut table = Contents {
        names: names.iter().map(ToString::to_string).collect(),
        ..Contents::default()
    };
    let account = FileSource::from_bytes("file", file, format).read(&mut table)?;
    table.warnings = account.warnings;
    Ok(table)
}
