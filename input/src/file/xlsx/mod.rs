//! The table in one sheet of a workbook. A line is a row's number there.
//!
//! The parts are read here, on an XML parser, because a cell's meaning needs its value, its number
//! format and whether it is a formula all at once, which `calamine` does not give.

mod book;
mod damage;
mod number_format;
mod package;
mod sheet;
mod xml;

use std::ops::ControlFlow;

use super::footer::{Fit, Footer};
use super::search::{self, Choice, SAMPLE_ROWS};
use super::stream::{ROWS_BETWEEN_REPORTS, Stream, into_memory};
use crate::format::Format;
use crate::names::same_name;
use crate::remark::{Remark, Tally};
use crate::source::{Account, Header, Row, Sink, listed, wanted_places};
use crate::{Line, Setting, phrase};
use book::{Book, Sheet};
pub(super) use damage::DAMAGED;
use sheet::{Rows, SheetRow};

/// The first rows of a sheet that are not empty, and the likeliest header among them.
struct Sample<'a> {
    sheet: &'a Sheet,
    lines: Vec<Line>,
    rows: Vec<Vec<String>>,
    choice: Choice,
}

pub(super) fn read(
    stream: Stream,
    format: &Format,
    sink: &mut dyn Sink,
) -> Result<Account, Remark> {
    let meter = stream.meter.clone();
    let bytes = into_memory(stream)?;
    let book = Book::open(&bytes)?;
    let sample = choose_sheet(&book, &sink.expected(), format)?;
    let header_line = (!format.no_header).then(|| sample.lines[sample.choice.row]);
    let header = match header_line {
        Some(_) => search::header_at(&sample.rows, sample.choice.row)?,
        None => Header::absent(),
    };
    let wanted = wanted_places(&sink.select(&header)?);
    let widest = &sample.rows[sample.choice.row];
    let margin = widest.iter().take_while(|name| name.is_empty()).count();
    let fit = match widest.len() - margin {
        1 => Fit::OnlyColumn,
        _ => Fit::Exact,
    };

    let rows = Rows::new(&book, sample.sheet);
    let mut footer = Footer::default();
    let mut repeated_headers = Tally::default();
    let mut hidden = Tally::default();
    let mut last_line = header_line.unwrap_or_default();
    rows.for_each(&mut |mut row| {
        if row.line <= last_line {
            return Ok(ControlFlow::Continue(()));
        }
        let is_after_gap = row.line.number() > last_line.number() + 1;
        last_line = row.line;
        row.margin = margin;
        if row.line.number() % ROWS_BETWEEN_REPORTS == 0 {
            meter.report_share(sink, row.position, rows.size());
        }
        if repeats_header(&row, header.names(), &wanted)? {
            repeated_headers.add(row.line);
            footer.skip_held();
        } else if !footer.holds(&row, is_after_gap, fit) {
            for row in footer.release().iter().chain([&row]) {
                if row.is_hidden {
                    hidden.add(row.line);
                }
                sink.take(&Row::new(row.line, row))?;
            }
        }
        Ok(ControlFlow::Continue(()))
    })?;

    let is_hidden = phrase!(
        "this row is hidden or filtered out in the sheet, but was read. To leave rows out, use ",
        Setting::Where
    );
    let warnings = [
        search::unexpected(&sample.rows).filter(|_| format.no_header),
        repeated_headers.about_rows(search::REPEATED),
        hidden.about_rows(is_hidden),
        footer.finish(),
    ];
    let description = format!(
        "the sheet \"{}\" of a workbook, with {}",
        listed(std::slice::from_ref(&sample.sheet.name)),
        search::described(header_line)
    );
    Ok(Account {
        warnings: warnings.into_iter().flatten().collect(),
        ..Account::new(description)
    })
}

/// Whether a row is the header of a second table, pasted under the first.
fn repeats_header(row: &SheetRow<'_>, names: &[String], wanted: &[usize]) -> Result<bool, Remark> {
    let Some(&first) = wanted.first().filter(|_| !names.is_empty()) else {
        return Ok(false);
    };
    let heading = row.heading(first);
    if !names.contains(&heading) {
        return Ok(false);
    }
    let is_same = |&place: &usize| names.get(place) == Some(&row.heading(place));
    if wanted.iter().all(is_same) {
        return Ok(true);
    }
    search::is_repeat(names, &row.headings()).map_err(|remark| remark.on_line(row.line))
}

/// The sheet that the user names, or else the only visible one that has the wanted columns.
fn choose_sheet<'a>(
    book: &'a Book<'a>,
    expected: &[String],
    format: &Format,
) -> Result<Sample<'a>, Remark> {
    let ask_for = |why: &str, sheets: Vec<&Sheet>| {
        let names: Vec<String> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
        let names = listed(&names);
        Remark::new(phrase!(
            why,
            ". Give ",
            Setting::Sheet,
            ", with one of: ",
            names
        ))
    };
    let is_candidate = |sheet: &&Sheet| match &format.sheet {
        Some(name) => same_name(&sheet.name, name),
        None => sheet.is_visible,
    };
    if !book.sheets.iter().any(|sheet| is_candidate(&sheet)) {
        return Err(ask_for(
            "there is no such sheet",
            book.sheets.iter().collect(),
        ));
    }
    let found = |sample: &Sample<'_>| {
        if format.no_header {
            1
        } else {
            sample.choice.found
        }
    };
    let mut best: Option<Sample<'a>> = None;
    let mut rivals = Vec::new();
    for sheet in book.sheets.iter().filter(is_candidate) {
        let Some(sample) = sample(book, sheet, expected)? else {
            continue;
        };
        let most = best.as_ref().map(found);
        if Some(found(&sample)) > most {
            rivals = vec![sheet];
            best = Some(sample);
        } else if Some(found(&sample)) == most {
            rivals.push(sheet);
        }
    }
    let best =
        best.ok_or_else(|| Remark::new("the workbook is empty: it has not even a header"))?;
    let is_by_number = expected.iter().all(|name| name.starts_with('#'));
    if rivals.len() > 1 && (found(&best) > 0 || is_by_number) {
        return Err(ask_for("several sheets could be meant", rivals));
    }
    Ok(best)
}

/// An empty sheet has none.
fn sample<'a>(
    book: &'a Book<'a>,
    sheet: &'a Sheet,
    expected: &[String],
) -> Result<Option<Sample<'a>>, Remark> {
    let mut lines = Vec::new();
    let mut rows = Vec::new();
    Rows::new(book, sheet).for_each(&mut |row| {
        lines.push(row.line);
        rows.push(row.headings());
        Ok(match rows.len() {
            SAMPLE_ROWS => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        })
    })?;
    Ok(search::choose(expected, &rows).map(|choice| Sample {
        sheet,
        lines,
        rows,
        choice,
    }))
}
