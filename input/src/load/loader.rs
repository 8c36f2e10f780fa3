//! From a source's rows to a table.

use std::rc::Rc;

use waterfall::Table;
use waterfall::identifier::{Identifier, Kind, Normalizer};

use super::columns::Columns;
use super::event_columns::EventColumns;
use super::events::Events;
use super::filter::Filters;
use super::keys::KeyColumn;
use super::level::Level;
use super::order_checks::OrderChecks;
use super::orders::OrderColumn;
use super::regions::Regions;
use super::settings::Settings;
use crate::error::Error;
use crate::format::Mark;
use crate::merge::Visitor;
use crate::remark::Remark;
use crate::source::{Cell, Field, Header, Row};
use crate::values::{Pending, ValueColumn};
use crate::{Line, Setting};

pub(super) struct Loader<'a> {
    pub columns: &'a Columns,
    pub settings: &'a Settings<'a>,
    normalizer: Rc<Normalizer>,
    decimal_mark: Option<Mark>,
    pub lacked: Vec<(Setting, String)>,
    pub filters: Filters<'a>,
    pub regions: Regions,
    pub levels: Vec<Level<'a>>,
    pub values: Vec<ValueField<'a>>,
    pub keys: Option<KeyColumn>,
    pub orders: Option<OrderColumn>,
    pub events: Option<Events<'a>>,
    pub order_checks: OrderChecks,
    /// The values of the rows that are not in the table yet, row after row. A row waits until some
    /// cell has settled what its decimal mark is, and whether its dates start with the day.
    waiting_values: Vec<Pending>,
    /// The identifiers of the row that is being stored, at each level.
    row_identifiers: Vec<Vec<Identifier>>,
    /// The values of that row.
    row_values: Vec<i64>,
    pub table: Table,
    /// The line of each row in the table, and then of each that waits.
    pub lines: Vec<Line>,
}

/// A value that is read from a column.
pub(super) struct ValueField<'a> {
    /// Its place among all of a row's values, some of which may be constants.
    pub place: usize,
    pub column: ValueColumn<'a>,
    /// It is `None` if the table may lack the column, and does.
    pub field: Option<Field>,
}

impl<'a> Loader<'a> {
    pub fn new(
        columns: &'a Columns,
        settings: &'a Settings<'a>,
        decimal_mark: Option<Mark>,
    ) -> Result<Self, Error> {
        settings.validate()?;
        let normalizer = Rc::new(settings.normalizer()?);
        EventColumns::check(columns.events.as_ref(), columns.role, settings.terms)?;
        Ok(Self {
            columns,
            settings,
            normalizer,
            decimal_mark,
            lacked: Vec::new(),
            filters: Filters::default(),
            regions: Regions::default(),
            levels: Vec::new(),
            values: Vec::new(),
            keys: None,
            orders: None,
            events: None,
            order_checks: OrderChecks::default(),
            waiting_values: Vec::new(),
            row_identifiers: vec![Vec::new(); columns.levels.len()],
            row_values: Vec::new(),
            table: Table::new(columns.role, settings.terms),
            lines: Vec::new(),
        })
    }

    /// This and the next two are as for a [`Sink`](crate::source::Sink).
    pub fn expected(&self) -> Vec<String> {
        let named = self.settings.named_columns().map(|(_, name)| name);
        self.columns
            .names()
            .chain(named)
            .map(str::to_owned)
            .collect()
    }

    pub fn select(&mut self, header: &Header) -> Result<Vec<Field>, Remark> {
        let settings = self.settings;
        for (index, spec) in self.columns.levels.iter().enumerate() {
            let takes_several = settings.terms.levels_of(index).len() > 1;
            let level = Level::new(spec, header, takes_several, &self.normalizer)?;
            self.levels.push(level);
        }
        self.select_values(header)?;
        if let Some(events) = &self.columns.events {
            self.events = Some(Events::new(events, self.columns.role, header, settings)?);
        }
        for (setting, name) in settings.named_columns() {
            if settings.field(header, name)?.is_none() {
                self.lacked.push((setting, name.to_owned()));
            }
        }
        self.filters = Filters::new(&settings.filters, header);
        let key_field = settings.person.as_ref().and_then(|name| header.find(name));
        self.keys =
            key_field.map(|key| KeyColumn::new(key, header, self.columns, &self.normalizer));
        let order_field = settings
            .order_id
            .as_ref()
            .and_then(|name| header.find(name));
        self.orders = order_field.map(OrderColumn::new);
        let mut kinds = self.columns.levels.iter().flat_map(|spec| &spec.kinds);
        if kinds.any(|&kind| kind == Kind::Phone) {
            self.regions = Regions::new(header, settings, &self.normalizer);
        }
        self.order_checks = OrderChecks::new(header, self.columns, settings);

        let identifiers = self.levels.iter().flat_map(Level::fields);
        let fields = identifiers
            .chain(self.values.iter().flat_map(|value| &value.field))
            .chain(self.events.iter().flat_map(Events::fields))
            .chain(self.filters.fields())
            .chain(self.keys.iter().map(|keys| &keys.field))
            .chain(self.orders.iter().map(OrderColumn::field))
            .chain(self.regions.field())
            .chain(self.order_checks.fields());
        let fields = Vec::from_iter(fields.cloned());
        self.select_for_period(&fields);
        Ok(fields)
    }

    pub fn take(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        if !self.filters.admit(row)? {
            return Ok(());
        }
        self.take_if_in_period(row)
    }

    /// Reads a row that the filters and the period have admitted.
    pub fn read_row(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        let region = self.regions.of(row)?;
        for level in &mut self.levels {
            level.take(row, region)?;
        }
        let key = match &mut self.keys {
            Some(keys) => keys.take(row, region.region)?,
            None => None,
        };
        let order = match &self.orders {
            Some(orders) => orders.id_of(row)?,
            None => None,
        };
        self.take_values(row, order)?;
        if let Some(events) = &mut self.events {
            events.take(row, order)?;
        }
        let person = key.or_else(|| self.levels.iter().find_map(Level::latest));
        self.order_checks.observe(row, person)?;
        self.lines.push(row.line);
        let is_settled = self.values.iter().all(|value| value.column.is_settled())
            && self.events.as_ref().is_none_or(Events::is_settled);
        if is_settled && self.levels.iter().all(Level::is_settled) {
            self.store_waiting()?;
        }
        Ok(())
    }

    fn select_values(&mut self, header: &Header) -> Result<(), Remark> {
        let sources = self.columns.values.iter().enumerate();
        for (place, source) in sources.filter(|(_, source)| source.constant.is_none()) {
            let name = &source.name;
            self.values.push(ValueField {
                place,
                column: ValueColumn::new(name, self.settings.decimals, self.decimal_mark),
                field: if self.columns.may_lack_values {
                    header.find(name)
                } else {
                    Some(header.require(name)?)
                },
            });
        }
        Ok(())
    }

    fn take_values(&mut self, row: &Row<'_>, order: Option<Identifier>) -> Result<(), Remark> {
        let mut blanks = Vec::new();
        for value in &mut self.values {
            let cell = match &value.field {
                Some(field) => row.cell(field)?,
                None => Cell::default(),
            };
            // Another line of the order may have its total, so this is not yet a value of zero.
            if order.is_some() && ValueColumn::is_blank(&cell) {
                blanks.push(value.place);
                self.waiting_values.push(Pending::default());
            } else {
                self.waiting_values
                    .push(value.column.read(row.line, &cell)?);
            }
        }
        if let Some(orders) = &mut self.orders {
            orders.lines.push(order, blanks);
        }
        Ok(())
    }

    pub fn store_waiting(&mut self) -> Result<(), Remark> {
        let mut waiting = self.waiting_values.drain(..);
        for &line in &self.lines[self.table.len()..] {
            for (level, identifiers) in self.levels.iter_mut().zip(&mut self.row_identifiers) {
                level.next_row(identifiers);
            }
            let constants = self.columns.values.iter().map(|source| source.constant);
            self.row_values.clear();
            self.row_values
                .extend(constants.map(Option::unwrap_or_default));
            for (value, pending) in self.values.iter_mut().zip(&mut waiting) {
                self.row_values[value.place] = value.column.resolve(line, pending)?;
            }
            let identifiers = &self.row_identifiers;
            let values = &self.row_values;
            let fault = |error: waterfall::Error| Remark::row(line, error.to_string());
            match &mut self.events {
                Some(events) => events.store_next(&mut self.table, line, identifiers, values)?,
                None => self
                    .table
                    .push_several(identifiers, values)
                    .map_err(fault)?,
            }
            if let Some(key) = self
                .keys
                .as_mut()
                .and_then(|keys| keys.waiting.pop_front()?)
            {
                self.table.set_person(key).map_err(fault)?;
            }
        }
        Ok(())
    }

    /// Drops the rows that are not in the table yet.
    pub fn forget_waiting(&mut self) {
        self.lines.truncate(self.table.len());
        self.waiting_values.clear();
        self.keys.iter_mut().for_each(|keys| keys.waiting.clear());
        self.levels.iter_mut().for_each(Level::forget_waiting);
        self.events.iter_mut().for_each(Events::forget_waiting);
    }

    /// Shows the visitor all that has been learned from the rows, unless it takes a group-by.
    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        self.filters.visit(visitor);
        for level in &mut self.levels {
            level.visit(visitor);
        }
        for value in &mut self.values {
            value.column.visit(visitor);
        }
        if let Some(events) = &mut self.events {
            events.visit(visitor);
        }
        if let Some(keys) = &mut self.keys {
            visitor.finding(&mut keys.counts);
        }
        self.order_checks.visit(visitor);
    }
}
