//! Columns that nobody asked for, but which show that a sum would be wrong: repeated order ids,
//! orders that were never paid, and several currencies.

use std::collections::BTreeMap;

use waterfall::Role;
use waterfall::identifier::Identifier;

use super::columns::Columns;
use super::headings::{self, Heading};
use super::orders::{OrderLine, RepeatedOrders, Repeats, is_positive};
use super::settings::Settings;
use crate::merge::Visitor;
use crate::names::is_any_of;
use crate::remark::{Remark, Tally};
use crate::source::{Cell, Field, Header, Row};
use crate::values::ValueColumn;
use crate::{Line, Setting, phrase};

/// The most columns of one sort that are watched, so that a wide table is not much slower to read.
const MOST_WATCHED: usize = 4;

/// The words of a status that mean that no money was kept.
const UNPAID_WORDS: [&str; 25] = [
    "failed",
    "failure",
    "error",
    "canceled",
    "cancelled",
    "cancel",
    "declined",
    "denied",
    "rejected",
    "void",
    "voided",
    "refunded",
    "returned",
    "reversed",
    "chargeback",
    "unpaid",
    "expired",
    "abandoned",
    "draft",
    "incomplete",
    "cancelado",
    "cancelada",
    "annulé",
    "annulée",
    "storniert",
];
/// A status with one of these in its heading is a person's, and not an order's.
const PERSONAL_WORDS: [&str; 10] = [
    "email",
    "sms",
    "marketing",
    "consent",
    "subscription",
    "account",
    "customer",
    "member",
    "membership",
    "loyalty",
];
/// A value with one of these in its heading is in one currency, whatever the order was paid in.
const ONE_CURRENCY_WORDS: [&str; 7] = [
    "usd",
    "eur",
    "gbp",
    "converted",
    "base",
    "home",
    "reporting",
];

#[derive(Default)]
pub(super) struct OrderChecks {
    /// The columns that values are read from.
    values: Vec<Field>,
    repeated_orders: Option<RepeatedOrders>,
    statuses: Vec<Status>,
    currencies: Vec<Currency>,
    rows: usize,
}

/// A column that says whether each order was paid.
struct Status {
    field: Field,
    /// Whether the heading says what went wrong, as `Cancelled at` does, so that any entry shows it.
    is_flag: bool,
    /// The previous row's cell, and whether it is of an unpaid order. Most rows have the same.
    previous: (String, bool),
    unpaid: Tally,
}

struct Currency {
    field: Field,
    first: Option<(String, Line)>,
    others: Tally,
}

impl OrderChecks {
    /// A party with no values has no sum that could be wrong, so nothing is watched for it. A
    /// report counts the advertiser's orders, with or without values.
    pub fn new(header: &Header, columns: &Columns, settings: &Settings<'_>) -> Self {
        let values: Vec<Field> = columns
            .value_names()
            .filter_map(|name| header.find(name))
            .collect();
        let orders = columns
            .events
            .as_ref()
            .filter(|_| columns.role == Role::Advertiser);
        let times = orders.and_then(|orders| header.find(&orders.time));
        let is_counting =
            times.is_some() || columns.values.iter().any(|value| value.constant.is_some());
        if values.is_empty() && !is_counting {
            return Self::default();
        }
        let is_at = |name: &str, field: &Field| {
            header
                .find(name)
                .is_some_and(|found| found.places().contains(&field.places()[0]))
        };
        let is_identifier = |field: &Field| {
            let names = columns.levels.iter().flat_map(|level| &level.parts);
            names.chain(&settings.person).any(|name| is_at(name, field))
        };
        // A user who lists the statuses to keep has seen them. One who lists those to leave out may
        // have missed some.
        let is_chosen = |field: &Field| {
            let mut filters = settings.filters.iter();
            filters.any(|filter| !filter.excludes() && is_at(filter.column(), field))
        };
        let has_order_id = settings
            .order_id
            .iter()
            .any(|name| header.find(name).is_some());
        Self {
            repeated_orders: RepeatedOrders::find(header, &values, times, is_identifier)
                .filter(|_| !has_order_id),
            statuses: Status::find(header)
                .filter(|status| !is_chosen(&status.field))
                .take(MOST_WATCHED)
                .collect(),
            currencies: Currency::find(header, &values).take(MOST_WATCHED).collect(),
            values,
            rows: 0,
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        let orders = self.repeated_orders.iter().map(|orders| &orders.field);
        orders
            .chain(self.statuses.iter().map(|status| &status.field))
            .chain(self.currencies.iter().map(|currency| &currency.field))
    }

    /// Sees each row that is read. `person` is its first identifier, if it has one.
    pub fn observe(&mut self, row: &Row<'_>, person: Option<Identifier>) -> Result<(), Remark> {
        let number = self.rows;
        self.rows += 1;
        if let (Some(orders), Some(person)) = (&mut self.repeated_orders, person) {
            orders.observe(row, number, person)?;
        }
        let adds_something = || {
            let mut cells = self.values.iter().filter_map(|field| row.cell(field).ok());
            self.values.is_empty() || cells.any(|cell| is_positive(&cell.text))
        };
        for status in &mut self.statuses {
            if status.is_unpaid(&row.cell(&status.field)?) && adds_something() {
                status.unpaid.add(row.line);
            }
        }
        for currency in &mut self.currencies {
            currency.observe(row)?;
        }
        Ok(())
    }

    /// Takes the lists of the lines of orders. Rows are then numbered from 0 again.
    pub fn take_order_lines(&mut self) -> impl Iterator<Item = (usize, Vec<OrderLine>)> {
        self.rows = 0;
        let orders = self.repeated_orders.iter_mut();
        orders.flat_map(RepeatedOrders::take_lines)
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        for status in &mut self.statuses {
            visitor.finding(&mut status.unpaid);
        }
        for currency in &mut self.currencies {
            visitor.decision(&mut currency.first);
            visitor.finding(&mut currency.others);
        }
    }

    /// `repeats` has what the lists of the lines of orders came to.
    pub fn warnings(&self, repeats: &BTreeMap<usize, Repeats>) -> Vec<Remark> {
        let orders = self.repeated_orders.iter();
        orders
            .flat_map(|orders| orders.warnings(repeats))
            .chain(self.statuses.iter().filter_map(Status::warning))
            .chain(self.currencies.iter().filter_map(Currency::warning))
            .collect()
    }
}

impl Status {
    fn find(header: &Header) -> impl Iterator<Item = Self> {
        let is_status = |heading: &Heading| {
            heading.contains(&["status"]) || heading.has(&["state", "estado", "statut", "outcome"])
        };
        let is_flag = |heading: &Heading| {
            let squeezed = heading.squeezed();
            let core = squeezed
                .trim_start_matches("is")
                .trim_start_matches("order");
            let is_after = |word: &&str| {
                let rest = core.strip_prefix(word);
                rest.is_some_and(|rest| ["", "at", "on", "date"].contains(&rest))
            };
            ["canceled", "cancelled", "voided", "failed"]
                .iter()
                .any(is_after)
        };
        let is_watched = move |heading: &Heading| {
            let is_place = heading.has(&["billing", "shipping"]) && heading.has(&["state"]);
            (is_status(heading) || is_flag(heading)) && !heading.has(&PERSONAL_WORDS) && !is_place
        };
        headings::optional_fields(header, is_watched).map(move |field| Self {
            is_flag: is_flag(&Heading::new(field.name())),
            field,
            previous: Default::default(),
            unpaid: Tally::default(),
        })
    }

    fn is_unpaid(&mut self, cell: &Cell<'_>) -> bool {
        let text = cell.text.trim();
        if self.is_flag {
            return !ValueColumn::is_blank(cell)
                && !is_any_of(text, &["0", "f", "false", "n", "no"]);
        }
        if self.previous.0 != text {
            let words = Heading::new(text);
            let is_unpaid =
                words.has(&UNPAID_WORDS) && !words.has(&["partially", "partial", "not"]);
            self.previous = (text.to_owned(), is_unpaid);
        }
        self.previous.1
    }

    fn warning(&self) -> Option<Remark> {
        let name = self.field.name();
        let example = if self.is_flag {
            "=,0,false,no"
        } else {
            "=paid,completed"
        };
        let text = phrase!(
            "this order seems to have failed or to have been cancelled or refunded, and it is counted \
             like any other. Choose the rows to count, for example with ",
            Setting::Where,
            format!(" \"{name}{example}\"")
        );
        self.unpaid.about_cells(name, text)
    }
}

impl Currency {
    fn find(header: &Header, values: &[Field]) -> impl Iterator<Item = Self> {
        let value_headings: Vec<Heading> = values
            .iter()
            .map(|field| Heading::new(field.name()))
            .collect();
        let is_watched = move |heading: &Heading| {
            let names_currencies = (heading.contains(&["currency"])
                || heading.has(&["ccy", "curr", "moneda", "moeda", "devise", "währung"]))
                && !heading.has(&["rate", "amount", "value", "total", "price"]);
            // A shop's export may also have the currency that each buyer was shown.
            let applies_to = |value: &Heading| {
                !value.has(&ONE_CURRENCY_WORDS)
                    && (!heading.has(&["presentment"]) || value.has(&["presentment"]))
            };
            names_currencies && value_headings.iter().any(applies_to)
        };
        headings::optional_fields(header, is_watched).map(|field| Self {
            field,
            first: None,
            others: Tally::default(),
        })
    }

    fn observe(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        let cell = row.cell(&self.field)?;
        let text = cell.text.trim();
        if !ValueColumn::is_blank(&cell) {
            let (first, _) = self
                .first
                .get_or_insert_with(|| (text.to_owned(), row.line));
            if !first.eq_ignore_ascii_case(text) {
                self.others.add(row.line);
            }
        }
        Ok(())
    }

    fn warning(&self) -> Option<Remark> {
        let name = self.field.name();
        let text = phrase!(
            "the currency differs from that of ",
            self.first.as_ref()?.1,
            ", and the amounts are added up as if it did not. Convert them to one currency, or choose \
             one with ",
            Setting::Where,
            format!(" \"{name}=CODE\"")
        );
        self.others.about_cells(name, text)
    }
}
