//! The event on each row of a log: a touch, an assignment to an arm, or an order.

mod arms;
mod campaigns;
mod clicks;
mod empty;
mod flags;
mod held;
mod period;
mod times;

use std::collections::VecDeque;
use std::ops::Range;

use waterfall::campaign::{Arm, Touch};
use waterfall::identifier::Identifier;
use waterfall::{Role, Table};

use super::event_columns::EventColumns;
use super::faults;
use super::settings::Settings;
use crate::Line;
use crate::merge::Visitor;
use crate::remark::{Remark, Tally};
use crate::source::{Field, Header, Row};
use arms::ArmColumn;
use campaigns::CampaignColumn;
pub use campaigns::campaign_name;
use clicks::ClickColumn;
use period::PeriodFilter;
pub(super) use times::Untimed;
use times::{RowTime, Times};

/// Reads each row's event, and keeps it until the row can be stored.
pub(super) struct Events<'a> {
    times: Times<'a>,
    period: Option<PeriodFilter>,
    campaigns: Option<CampaignColumn>,
    clicks: Option<ClickColumn>,
    arms: Option<ArmColumn>,
    /// The rows that are read but not yet stored. One with an empty campaign or arm has no event.
    waiting: VecDeque<(RowTime, Option<Event>)>,
    /// The campaigns of those rows, end to end.
    waiting_names: String,
}

enum Event {
    Touch { name: Range<usize>, is_click: bool },
    Assignment(Arm),
    Order,
}

impl<'a> Events<'a> {
    pub fn new(
        columns: &'a EventColumns,
        role: Role,
        header: &Header,
        settings: &'a Settings<'_>,
    ) -> Result<Self, Remark> {
        let field = |name: &Option<String>| name.as_ref().map(|n| header.require(n)).transpose();
        let period = settings.period.as_ref().zip(settings.terms.report());
        Ok(Self {
            period: period.map(|(period, report)| PeriodFilter::new(period, role, report)),
            times: Times::new(&columns.time, role, header, settings)?,
            campaigns: field(&columns.campaign)?.map(CampaignColumn::new),
            clicks: field(&columns.click)?.map(|field| ClickColumn::new(field, header)),
            arms: field(&columns.arm)?.map(|field| ArmColumn::new(field, header)),
            waiting: VecDeque::new(),
            waiting_names: String::new(),
        })
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        [&self.times.field]
            .into_iter()
            .chain(self.campaigns.iter().map(|column| &column.field))
            .chain(self.clicks.iter().map(|column| &column.field))
            .chain(self.arms.iter().map(|column| &column.field))
    }

    /// `order` is the id of the order that the row is a line of, if it has one.
    pub fn take(&mut self, row: &Row<'_>, order: Option<Identifier>) -> Result<(), Remark> {
        if self.waiting.is_empty() {
            self.waiting_names.clear();
        }
        let time = self.times.read(row, order)?;
        let event = if let Some(campaigns) = &mut self.campaigns {
            let clicks = self.clicks.as_ref();
            let is_click = clicks.map_or(Ok(false), |clicks| clicks.read(row))?;
            let name = campaigns.read(row, &mut self.waiting_names)?;
            name.map(|name| Event::Touch { name, is_click })
        } else if let Some(arms) = &mut self.arms {
            arms.read(row)?.map(Event::Assignment)
        } else {
            Some(Event::Order)
        };
        self.waiting.push_back((time, event));
        Ok(())
    }

    /// Whether the rows that were taken can be stored.
    pub fn is_settled(&self) -> bool {
        self.times.column.is_settled()
    }

    /// At the end of the file, checks that they can.
    pub fn settle(&self) -> Result<(), Remark> {
        self.times.column.settle()
    }

    /// Adds the earliest row that waits to the table.
    pub fn store_next(
        &mut self,
        table: &mut Table,
        line: Line,
        identifiers: &[Vec<Identifier>],
        values: &[i64],
    ) -> Result<(), Remark> {
        let (time, event) = self.waiting.pop_front().unwrap_or_default();
        let pushed = match self.times.resolve(line, time, identifiers)?.zip(event) {
            Some((time, Event::Touch { name, is_click })) => {
                let touch = if is_click { Touch::click } else { Touch::view };
                table.push_touch(identifiers, touch(time, &self.waiting_names[name]))
            }
            Some((time, Event::Assignment(arm))) => table.push_assignment(identifiers, time, arm),
            Some((time, Event::Order)) => table.push_order(identifiers, values, time),
            None => table.push_several(identifiers, values),
        };
        pushed.map_err(|error| self.explain(&error, line))
    }

    /// The remark for a row that the table did not take.
    pub fn explain(&self, error: &waterfall::Error, line: Line) -> Remark {
        let campaigns = self.campaigns.as_ref().map(|column| column.field.name());
        faults::of_event(error, line, campaigns)
    }

    /// Drops the rows that wait.
    pub fn forget_waiting(&mut self) {
        self.waiting.clear();
        self.period
            .iter_mut()
            .for_each(PeriodFilter::forget_undated);
    }

    pub fn take_untimed(&mut self) -> Untimed {
        std::mem::take(&mut self.times.untimed)
    }

    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        self.times.visit(visitor);
        if let Some(period) = &mut self.period {
            period.visit(visitor);
        }
        if let Some(campaigns) = &mut self.campaigns {
            campaigns.visit(visitor);
        }
        if let Some(arms) = &mut self.arms {
            arms.visit(visitor);
        }
    }

    /// The warnings about the columns of events, or the error if one of them is unfit.
    pub fn judge(&self, rows: usize, untimed: Tally) -> Result<Vec<Remark>, Remark> {
        let mut warnings = self.times.judge(rows, untimed)?;
        if let Some(period) = &self.period {
            warnings.extend(period.judge(rows, &self.times.field)?);
        }
        if let Some(campaigns) = &self.campaigns {
            warnings.extend(campaigns.judge(rows)?);
        }
        if let Some(arms) = &self.arms {
            warnings.extend(arms.judge(rows)?);
        }
        Ok(warnings)
    }
}
