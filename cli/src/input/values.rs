//! One column of values. Its decimal mark and its currency are decided for the whole column.

use super::amount::{Amount, Mark, Written};
use super::source::{Cell, Form};
use super::{Remark, Settings, Tally};
use crate::output::decimal;

/// In any letter case.
const NO_VALUE: [&str; 8] = ["", "-", "null", "\\n", "n/a", "na", "nan", "none"];

/// A cell's amount under a decimal point, and under a decimal comma.
#[derive(Clone, Copy, Default)]
pub(super) struct Pending(Amount, Amount);

pub(super) struct ValueColumn<'a> {
    name: &'a str,
    decimals: u8,
    /// With the line that showed it, unless a flag did.
    mark: Option<(Mark, Option<u64>)>,
    /// Cells such as 1.250 and 1,250 that came before the mark was known.
    ambiguous: Tally,
    ambiguous_comma: bool,
    currency: Option<(String, u64)>,
    empty: Tally,
    rounded: Tally,
    shortened: Tally,
    imprecise: Tally,
}

impl<'a> ValueColumn<'a> {
    pub fn new(name: &'a str, settings: &Settings<'_>) -> Self {
        Self {
            name,
            decimals: settings.decimals,
            mark: settings.format.decimal_mark.map(|mark| (mark, None)),
            ambiguous: Tally::default(),
            ambiguous_comma: false,
            currency: None,
            empty: Tally::default(),
            rounded: Tally::default(),
            shortened: Tally::default(),
            imprecise: Tally::default(),
        }
    }

    pub fn read(&mut self, line: u64, cell: &Cell<'_>) -> Result<Pending, Remark> {
        let (form, cell, name) = (cell.form, cell.text.trim(), self.name);
        if NO_VALUE.iter().any(|word| word.eq_ignore_ascii_case(cell)) {
            self.empty.add(line);
            return Ok(Pending::default());
        }
        let no_number =
            || Remark::cell(line, name, "this is not a decimal number, such as -1234.50");
        let written = Written::split(cell).ok_or_else(no_number)?;
        if form != Form::Text {
            // A stored number says nothing of how the column's text is written.
            let amount = written
                .read(Mark::Point, self.decimals)
                .ok_or_else(no_number)?;
            if matches!(form, Form::Float(limit) if amount.units.unsigned_abs() as f64 >= limit) {
                self.imprecise.add(line);
            }
            return Ok(Pending(amount, amount));
        }
        self.check_currency(line, written.currency)?;
        if written.may_have_lost_digits() {
            self.shortened.add(line);
        }
        let (mark, amount) =
            match [Mark::Point, Mark::Comma].map(|mark| written.read(mark, self.decimals)) {
                [None, None] => return Err(no_number()),
                [Some(amount), None] => (Mark::Point, amount),
                [None, Some(amount)] => (Mark::Comma, amount),
                [Some(point), Some(comma)] => {
                    if point != comma && self.mark.is_none() {
                        self.ambiguous.add(line);
                        self.ambiguous_comma |= cell.contains(',');
                    }
                    return Ok(Pending(point, comma));
                }
            };
        match *self.mark.get_or_insert((mark, Some(line))) {
            (settled, _) if settled == mark => Ok(Pending(amount, amount)),
            (_, source) => {
                let source = source.map_or("--decimal-mark".into(), |line| format!("line {line}"));
                Err(Remark::cell(
                    line,
                    name,
                    format!("the decimal mark differs from that of {source}"),
                ))
            }
        }
    }

    fn check_currency(&mut self, line: u64, currency: &str) -> Result<(), Remark> {
        if currency.is_empty() {
            return Ok(());
        }
        let (first, at) = self
            .currency
            .get_or_insert_with(|| (currency.to_owned(), line));
        if first == currency {
            return Ok(());
        }
        let text =
            format!("the currency differs from that of line {at}. Convert the column to one");
        Err(Remark::cell(line, self.name, text))
    }

    /// Whether [`ValueColumn::resolve`] can be called for the cells read so far.
    pub fn is_settled(&self) -> bool {
        self.mark.is_some() || self.ambiguous.count == 0
    }

    /// At the end of the file, if no cell has shown the mark. A file with commas between its
    /// cells has a decimal point; in any other it could be either.
    pub fn settle(&mut self, has_decimal_point: bool) -> Result<Option<Remark>, Remark> {
        if self.is_settled() {
            return Ok(None);
        }
        let remark = |text: &str| Remark::cell(self.ambiguous.first, self.name, text);
        if !has_decimal_point {
            return Err(remark(
                "the separator could mark decimals or thousands, and no cell shows which. \
                 Give --decimal-mark point or comma",
            ));
        }
        let warning = remark(
            "the comma was read as a thousands separator. If it marks decimals, give --decimal-mark comma",
        );
        self.mark = Some((Mark::Point, None));
        Ok(self.ambiguous_comma.then_some(warning))
    }

    pub fn resolve(&mut self, line: u64, Pending(point, comma): Pending) -> Result<i64, Remark> {
        let amount = if matches!(self.mark, Some((Mark::Comma, _))) {
            comma
        } else {
            point
        };
        if amount.rounded {
            self.rounded.add(line);
        }
        i64::try_from(amount.units)
            .map_err(|_| Remark::cell(line, self.name, too_large("this value", self.decimals)))
    }

    pub fn warnings(&self) -> impl Iterator<Item = Remark> {
        let rounded = format!("rounded half to even; --decimals is {}", self.decimals);
        let remarks = [
            (self.empty, "no value, read as zero"),
            (self.rounded, &rounded),
            (
                self.shortened,
                "this has an exponent, so the program that wrote it may have rounded it",
            ),
            (
                self.imprecise,
                "this is stored as a float, and is too large for its last digits to be sure",
            ),
        ];
        remarks
            .map(|(tally, text)| tally.remark(self.name, text))
            .into_iter()
            .flatten()
    }
}

pub(super) fn too_large(what: &str, decimals: u8) -> String {
    let limit = decimal(i64::MAX.into(), decimals);
    format!(
        "{what} is beyond ±{limit}, so a sum could wrap. Use fewer --decimals, or a larger unit"
    )
}
