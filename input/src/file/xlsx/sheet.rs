//! The rows of one sheet, and what each of their cells stands for.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use super::book::{Book, Sheet};
use super::damage::{DAMAGED, damaged};
use super::xml::{Element, Xml, unescaped};
use crate::file::footer::Candidate;
use crate::file::search;
use crate::remark::Remark;
use crate::source::{Cell, Cells, Detail, Form, Formatted, MomentKind};
use crate::{Line, Phrase};

/// Excel keeps 15 digits of a number, and turns the rest to zeros.
const FLOAT: Form = Form::Float(1e15);
const DAY_MILLISECONDS: f64 = 86_400_000.0;
const UNCALCULATED: &str = "this formula has never been calculated, so the file does not hold its \
                            result. Open the workbook in a spreadsheet, and save it again";

pub(super) struct Rows<'a> {
    book: &'a Book<'a>,
    sheet: &'a Sheet,
    /// The columns in which some formula has a result other than zero, once that has been asked.
    calculated: OnceCell<BTreeSet<usize>>,
}

/// A row that is not empty.
#[derive(Clone)]
pub(super) struct SheetRow<'a> {
    rows: &'a Rows<'a>,
    pub line: Line,
    pub is_hidden: bool,
    /// How far into the sheet's XML the row ends.
    pub position: u64,
    /// The place of the table's first column.
    pub margin: usize,
    /// The cells that are not empty, by their places.
    cells: BTreeMap<usize, Stored<'a>>,
}

#[derive(Clone)]
struct Stored<'a> {
    value: Value<'a>,
    style: u32,
    is_formula: bool,
}

#[derive(Clone)]
enum Value<'a> {
    Shared(&'a str),
    Text(String),
    Number(f64),
    Error(String),
    /// A formula that has no saved result.
    Missing,
}

impl<'a> Rows<'a> {
    pub fn new(book: &'a Book<'a>, sheet: &'a Sheet) -> Self {
        let calculated = OnceCell::new();
        Self {
            book,
            sheet,
            calculated,
        }
    }

    /// The size of the sheet's XML.
    pub fn size(&self) -> u64 {
        self.book.package.size(&self.sheet.part).unwrap_or(0)
    }

    pub fn for_each(
        &'a self,
        take: &mut dyn FnMut(SheetRow<'a>) -> Result<ControlFlow<()>, Remark>,
    ) -> Result<(), Remark> {
        self.book.package.read(&self.sheet.part, |xml| {
            let mut number = 0;
            while let Some(element) = xml.next()? {
                if !element.is("sheetData") {
                    continue;
                }
                while let Some(element) = xml.next_inside(&element)? {
                    if !element.is("row") {
                        continue;
                    }
                    let next = element.number("r")?.map_or(number + 1, u64::from);
                    if next <= number {
                        return Err(Remark::new(DAMAGED));
                    }
                    number = next;
                    let row = self.row(xml, &element, Line::new(number))?;
                    if !row.cells.is_empty() && take(row)?.is_break() {
                        break;
                    }
                }
                return Ok(());
            }
            Err(Remark::new(DAMAGED))
        })
    }

    fn row(&'a self, xml: &mut Xml<'_>, row: &Element, line: Line) -> Result<SheetRow<'a>, Remark> {
        let mut cells = BTreeMap::new();
        let mut place = 0;
        while let Some(cell) = xml.next_inside(row)? {
            if !cell.is("c") {
                continue;
            }
            if let Some(reference) = cell.attribute("r")? {
                place = column_of(&reference).ok_or_else(|| Remark::new(DAMAGED))?;
            }
            search::check_width(place.saturating_add(1)).map_err(|remark| remark.on_line(line))?;
            cells.extend(self.stored(xml, &cell)?.map(|stored| (place, stored)));
            place += 1;
        }
        Ok(SheetRow {
            rows: self,
            line,
            is_hidden: row.is_set("hidden")?,
            position: xml.position(),
            margin: 0,
            cells,
        })
    }

    /// A cell, unless it is empty.
    fn stored(&self, xml: &mut Xml<'_>, cell: &Element) -> Result<Option<Stored<'a>>, Remark> {
        let mut saved = None;
        let mut inline = None;
        let mut is_formula = false;
        while let Some(element) = xml.next_inside(cell)? {
            is_formula |= element.is("f");
            if element.is("v") {
                saved = Some(xml.text(&element)?);
            } else if element.is("is") {
                inline = Some(xml.rich_text(&element)?);
            }
        }
        let kind = cell.attribute("t")?;
        let text = saved.as_deref().unwrap_or_default().trim();
        let value = match (inline, kind.as_deref()) {
            (Some(text), _) => Value::Text(text),
            (_, Some("str" | "inlineStr")) if saved.is_some() => {
                Value::Text(unescaped(text.into()))
            }
            _ if text.is_empty() && is_formula => Value::Missing,
            _ if text.is_empty() => return Ok(None),
            (_, Some("s")) => {
                let shared = self
                    .book
                    .strings
                    .get(text.parse::<usize>().map_err(damaged)?);
                Value::Shared(shared.ok_or_else(|| Remark::new(DAMAGED))?)
            }
            (_, Some("b")) => {
                Value::Text(matches!(text, "1" | "true" | "TRUE" | "True").to_string())
            }
            (_, Some("d")) => Value::Text(text.trim_end_matches("T00:00:00").into()),
            (_, Some("e")) => Value::Error(text.into()),
            (_, Some("n")) => Value::Number(text.parse().map_err(damaged)?),
            (_, None) => text
                .parse()
                .map_or_else(|_| Value::Text(text.into()), Value::Number),
            (_, Some(_)) => return Err(Remark::new(DAMAGED)),
        };
        if value
            .text()
            .is_some_and(|text| text.trim_start().is_empty())
        {
            return Ok(None);
        }
        Ok(Some(Stored {
            value,
            style: cell.number("s")?.unwrap_or(0),
            is_formula,
        }))
    }

    /// Some libraries save zero as the result of every formula, and leave it to the spreadsheet to
    /// calculate them. Such a zero is real only if the writer gave other results in its column.
    fn is_stand_in(&'a self, place: usize, stored: &Stored<'_>) -> bool {
        let is_zero =
            |stored: &Stored<'_>| matches!(stored.value, Value::Number(0.0) | Value::Missing);
        let find_calculated = || {
            let mut columns = BTreeSet::new();
            // A fault in the sheet is reported when the reading itself gets there.
            let _ = self.for_each(&mut |row| {
                let results = row
                    .cells
                    .iter()
                    .filter(|(_, cell)| cell.is_formula && !is_zero(cell));
                columns.extend(results.map(|(&place, _)| place));
                Ok(ControlFlow::Continue(()))
            });
            columns
        };
        stored.is_formula
            && self.book.awaits_calculation
            && is_zero(stored)
            && !self
                .calculated
                .get_or_init(find_calculated)
                .contains(&place)
    }

    fn number(&self, number: f64, style: u32) -> Result<Cell<'a>, Phrase> {
        let format = self.book.format(style);
        if format.is_date {
            let kind = if format.shows_time || number.fract() != 0.0 {
                MomentKind::Local
            } else {
                MomentKind::Date
            };
            return Cell::since_1970(nanos(number, self.book.counts_from_1904), kind);
        }
        let mut cell = Cell::number(number, FLOAT);
        if let Some(code) = format.as_code(number) {
            cell.text = code.into();
        }
        let currency = format.currency.as_ref();
        cell.detail = Detail::Formatted(Formatted { number, currency });
        Ok(cell)
    }
}

impl Value<'_> {
    fn text(&self) -> Option<&str> {
        match self {
            Self::Shared(text) => Some(text),
            Self::Text(text) => Some(text),
            _ => None,
        }
    }
}

impl SheetRow<'_> {
    /// A cell as a heading. It is only the start, since many cells can refer to one long text.
    pub fn heading(&self, place: usize) -> String {
        let text = self.cell(place).unwrap_or_default().text;
        search::heading(&text.chars().take(256).collect::<String>())
    }

    /// Every cell up to the last that is not empty, as headings.
    pub fn headings(&self) -> Vec<String> {
        let width = self.cells.keys().next_back().map_or(0, |last| last + 1);
        (0..width).map(|place| self.heading(place)).collect()
    }
}

impl Cells for SheetRow<'_> {
    fn cell(&self, place: usize) -> Result<Cell<'_>, Phrase> {
        let Some(stored) = self.cells.get(&place) else {
            return Ok(Cell::default());
        };
        match &stored.value {
            Value::Shared(text) => Ok(Cell::text(*text)),
            Value::Text(text) => Ok(Cell::text(text)),
            Value::Error(text) => Ok(Cell {
                form: Form::Error,
                ..Cell::text(text)
            }),
            Value::Number(number) if !self.rows.is_stand_in(place, stored) => {
                self.rows.number(*number, stored.style)
            }
            Value::Number(_) | Value::Missing => Err(UNCALCULATED.into()),
        }
    }
}

impl Candidate for SheetRow<'_> {
    fn line(&self) -> Line {
        self.line
    }

    fn opening(&self) -> &[u8] {
        let first = self.cells.values().next();
        first
            .and_then(|cell| cell.value.text())
            .unwrap_or_default()
            .as_bytes()
    }

    fn texts(&self) -> Vec<String> {
        self.headings().into_iter().skip(self.margin).collect()
    }
}

/// The place of a reference such as `AB12`, from 0.
fn column_of(reference: &str) -> Option<usize> {
    let letters = reference.bytes().take_while(u8::is_ascii_alphabetic);
    let append = |number: usize, letter: u8| {
        let digit = letter.to_ascii_uppercase() - b'A' + 1;
        number.saturating_mul(26).saturating_add(digit.into())
    };
    letters.fold(0, append).checked_sub(1)
}

/// The nanoseconds from 1970 of a number of days. What is no number is beyond every calendar.
fn nanos(days: f64, counts_from_1904: bool) -> i128 {
    // The days from day 0 to 1970. Excel takes 1900 for a leap year, and gives its 29 February the
    // number 60.
    let before_1970 = if counts_from_1904 {
        24_107
    } else if days < 60.0 {
        25_568
    } else {
        25_569
    };
    let elapsed = (days * DAY_MILLISECONDS).round();
    let milliseconds = if elapsed.is_nan() {
        i64::MAX
    } else {
        elapsed as i64
    };
    (i128::from(milliseconds) - before_1970 * DAY_MILLISECONDS as i128) * 1_000_000
}
