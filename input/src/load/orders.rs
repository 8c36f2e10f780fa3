//! The column of order ids: when the user names it, and when only its heading gives it away.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use waterfall::Orders;
use waterfall::identifier::{Identifier, Kind, Normalizer, Reading};

use super::headings::{self, Heading};
use super::identifiers::reading_of_form;
use crate::merge::{merge_fields, short_hash};
use crate::remark::{Remark, Tally};
use crate::source::{Field, Header, Row};
use crate::values::ValueColumn;
use crate::{Line, Setting, counted, phrase};

/// What a heading may call an order, and what it may call an id.
const ORDER_WORDS: [&str; 16] = [
    "order",
    "transaction",
    "txn",
    "invoice",
    "receipt",
    "purchase",
    "payment",
    "charge",
    "checkout",
    "booking",
    "basket",
    "sale",
    "conversion",
    "event",
    "pedido",
    "bestell",
];
const ID_WORDS: [&str; 10] = [
    "",
    "id",
    "no",
    "nr",
    "num",
    "number",
    "nummer",
    "ref",
    "reference",
    "code",
];

/// The column that the user named.
pub(super) struct OrderColumn {
    field: Field,
    /// An id is exact text, with the usual placeholders but none of the user's.
    normalizer: Normalizer,
    pub lines: Orders,
}

impl OrderColumn {
    pub fn new(field: Field) -> Self {
        Self {
            field,
            normalizer: Normalizer::default(),
            lines: Orders::default(),
        }
    }

    pub fn field(&self) -> &Field {
        &self.field
    }

    pub fn id_of(&self, row: &Row<'_>) -> Result<Option<Identifier>, Remark> {
        let cell = row.cell(&self.field)?;
        match reading_of_form(&cell).unwrap_or_else(|| self.normalizer.read(Kind::Text, &cell.text))
        {
            Reading::Plain(id) | Reading::Hashed(id) => Ok(Some(id)),
            Reading::Unusable(_) => Err(Remark::cell(
                row.line,
                self.field.name(),
                "a spreadsheet rounded this order id to a float, so different orders would be \
                 taken for one. Export the column as text",
            )),
            _ => Ok(None),
        }
    }
}

/// Watches a column that looks like one of order ids, for totals that it shows to be repeated.
pub(super) struct RepeatedOrders {
    pub field: Field,
    /// Each column of totals, with its lines.
    totals: Vec<(Field, Vec<OrderLine>)>,
    /// In an event log, the column of times, and every line with its time in the hash of its order.
    conversions: Option<(Field, Vec<OrderLine>)>,
    /// Whether the heading is a bare `id`, which may as well be a customer's.
    may_be_personal: bool,
}

/// The hashes are short, since a rare collision can only change a count in a warning.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct OrderLine<R = u32> {
    /// A hash of the order's id and of the person.
    pub order: u64,
    /// The row's number among those that were observed, or its line.
    pub row: R,
    /// A hash of the value's text.
    pub value: u32,
}

/// The orders of several lines, in one list of lines.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Repeats {
    /// Those whose lines all have one value, each counted on its second line.
    repeating: Tally,
    differing: usize,
}

merge_fields! { Repeats: repeating, differing }

impl Repeats {
    /// Takes all the lines of some orders.
    pub fn add<R: Copy + Ord>(&mut self, lines: &mut [OrderLine<R>], line_of: impl Fn(R) -> Line) {
        lines.sort_unstable();
        let orders = lines.chunk_by(|a, b| a.order == b.order);
        for order in orders.filter(|order| order.len() > 1) {
            if order.iter().all(|line| line.value == order[0].value) {
                self.repeating.add(line_of(order[1].row));
            } else {
                self.differing += 1;
            }
        }
    }
}

impl RepeatedOrders {
    /// `is_identifier` says whether the column at a place identifies people. `times` is the column of
    /// times, if the table is an event log.
    pub fn find(
        header: &Header,
        values: &[Field],
        times: Option<Field>,
        is_identifier: impl Fn(&Field) -> bool,
    ) -> Option<Self> {
        // The lines of one order may well have the same quantity or the same price.
        let is_of_a_line = |field: &&Field| {
            Heading::new(field.name()).contains(&["item", "line", "unit", "quantity", "qty"])
                && !Heading::new(field.name()).contains(&["order", "online", "offline"])
        };
        let totals: Vec<_> = values
            .iter()
            .filter(|field| !is_of_a_line(field))
            .map(|field| (field.clone(), Vec::new()))
            .collect();
        let is_value = |field: &Field| values.iter().any(|value| value.places() == field.places());
        let named_after = |word: &str| {
            let is_id_of = |heading: &Heading| {
                let squeezed = heading.squeezed();
                let is_id = |(_, rest): (&str, &str)| {
                    ID_WORDS.contains(&rest) && (!rest.is_empty() || squeezed == word)
                };
                // A bare `event` or `payment` is a type, and not an id.
                squeezed.rsplit_once(word).is_some_and(is_id)
                    && (squeezed != word || ["order", "invoice", "transaction"].contains(&word))
            };
            headings::optional_fields(header, is_id_of).find(|field| !is_value(field))
        };
        let row_key = || {
            let mut keys = headings::optional_fields(header, |heading| heading.squeezed() == "id");
            keys.find(|field| !is_identifier(field))
        };
        let named = ORDER_WORDS.into_iter().find_map(named_after);
        let may_be_personal = named.is_none();
        let field = named.or_else(row_key)?;
        (!totals.is_empty() || times.is_some()).then(|| Self {
            field,
            totals,
            conversions: times.map(|times| (times, Vec::new())),
            may_be_personal,
        })
    }

    /// `number` counts the rows that were observed before this one.
    pub fn observe(
        &mut self,
        row: &Row<'_>,
        number: usize,
        person: Identifier,
    ) -> Result<(), Remark> {
        let id = row.cell(&self.field)?;
        if ValueColumn::is_blank(&id) {
            return Ok(());
        }
        let mut order = short_hash((id.text.trim(), person));
        if let Some((times, lines)) = &mut self.conversions {
            let time = row.cell(times)?;
            // A row with no time is not counted at all.
            if ValueColumn::is_blank(&time) {
                return Ok(());
            }
            let order_then = short_hash((order, time.text.trim()));
            lines.push(OrderLine {
                order: order_then,
                row: number as u32,
                value: 0,
            });
            // A subscriber pays the same again and again, but at other times.
            if self.may_be_personal {
                order = order_then;
            }
        }
        for (field, lines) in &mut self.totals {
            let value = row.cell(field)?.text;
            // A refund often has its order's id.
            if is_positive(&value) {
                lines.push(OrderLine {
                    order,
                    row: number as u32,
                    value: short_hash(value.trim()) as u32,
                });
            }
        }
        Ok(())
    }

    /// Takes the lists of lines, each with its number: those of the totals, and then the conversions.
    pub fn take_lines(&mut self) -> impl Iterator<Item = (usize, Vec<OrderLine>)> {
        let lists = self.totals.iter_mut().chain(&mut self.conversions);
        lists.map(|(_, lines)| std::mem::take(lines)).enumerate()
    }

    /// `repeats` has what each list came to. A repeated total says more than a repeated conversion
    /// does, so it comes alone.
    pub fn warnings(&self, repeats: &BTreeMap<usize, Repeats>) -> Vec<Remark> {
        let of_list = |list| repeats.get(&list).filter(|found| found.repeating.count > 0);
        let lists = self.totals.iter().enumerate();
        let totals: Vec<Remark> = lists
            .filter_map(|(list, (field, _))| self.about_totals(field, of_list(list)?))
            .collect();
        match of_list(self.totals.len()) {
            Some(found) if totals.is_empty() => vec![self.about_conversions(found.repeating)],
            _ => totals,
        }
    }

    fn about_conversions(&self, repeating: Tally) -> Remark {
        let name = self.field.name();
        let text = phrase!(
            format!(
                "an earlier row of this person has the same id and time, but each row counts as a \
                 conversion ({}). If they are lines of one order, and any value that they give is \
                 its total, count it once with ",
                counted(repeating.count, "order")
            ),
            Setting::OrderId,
            format!(" \"{name}\". If each has its own amount, export one row for each order")
        );
        Remark::cell(repeating.first, name, text)
    }

    /// Where each line has its own amount, a few orders have equal ones by chance. So a column gets a
    /// warning only if at least half of the orders of several lines do.
    fn about_totals(&self, field: &Field, found: &Repeats) -> Option<Remark> {
        let ids = self.field.name();
        let repeating = found.repeating;
        let text = phrase!(
            format!(
                "an earlier row of this person has the same \"{ids}\" and the same value, so it is \
                 counted again ({}). If that is an order's total on each of its lines, or a \
                 purchase that was exported twice, count it once with ",
                counted(repeating.count, "order")
            ),
            Setting::OrderId,
            format!(" \"{ids}\"")
        );
        let remark = Remark::cell(repeating.first, field.name(), text);
        (repeating.count >= found.differing).then_some(remark)
    }
}

/// Whether the text of a value is above zero, whatever its decimal mark turns out to be.
pub(super) fn is_positive(value: &str) -> bool {
    value.contains(|c| matches!(c, '1'..='9')) && !value.contains(['-', '−', '('])
}
