//! How rows become records, whatever source they come from.

use waterfall::identifier::{Normalizer, Rules};
use waterfall::{Duplicates, Terms};

use super::filter::RowFilter;
use crate::error::Error;
use crate::remark::Remark;
use crate::source::{Field, Header, listed};
use crate::time::{DateOrder, Period, Timezone};
use crate::{Setting, phrase};

/// How a party's rows become records. Start from [`Settings::new`], and set the fields that differ.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// The terms that the records are for.
    pub terms: &'a Terms,
    /// Whose normal forms to use, if the user chose. Otherwise they are Google's, and a hashed column
    /// gets a warning.
    pub rules: Option<Rules>,
    /// The region of phone numbers that have no country code, such as `US`.
    pub region: Option<String>,
    /// The column that gives each row's country or dialling code, for its national phone numbers.
    /// Where it is empty, [`Settings::region`] serves.
    pub region_column: Option<String>,
    /// The conditions that a row must all meet to be read.
    pub filters: Vec<RowFilter>,
    /// The column with this party's own [key](waterfall::Table::set_person) for each row's person.
    pub person: Option<String>,
    /// The column that says which of a person's rows are one order, whose total counts once.
    pub order_id: Option<String>,
    /// Whether the table may lack the columns of the region, the filters, the key and the order id. A setting
    /// whose column it lacks then does not apply, and is listed in
    /// [`Loaded::lacked`](super::Loaded::lacked). Otherwise that is an error.
    pub may_lack_columns: bool,
    /// Values that stand for no one, such as a shop's own email.
    pub ignore: Vec<String>,
    /// The fixed-point digits of values. The default is 2.
    pub decimals: u8,
    /// The number of records to pad to, which hides the real number.
    pub pad_to: Option<u32>,
    /// The time zone of events whose times have no offset from UTC. Without it, those are an error.
    pub timezone: Option<Timezone>,
    /// Whether the dates of events start with the day or with the month. Without it, some cell of the
    /// column must show which. It does not apply to identifiers.
    pub date_order: Option<DateOrder>,
    /// In a report, the time in which orders count. Other orders are left out before rows are merged, and
    /// so are touches and assignments that could precede no order in it, and rows with no time.
    pub period: Option<Period>,
}

impl<'a> Settings<'a> {
    /// The default settings for these terms.
    pub fn new(terms: &'a Terms) -> Self {
        Self {
            terms,
            rules: None,
            region: None,
            region_column: None,
            filters: Vec::new(),
            person: None,
            order_id: None,
            may_lack_columns: false,
            ignore: Vec::new(),
            decimals: 2,
            pad_to: None,
            timezone: None,
            date_order: None,
            period: None,
        }
    }

    /// Checks the settings without reading a table. Loading checks them too.
    ///
    /// # Errors
    /// If the region is not one that has phone numbers, or rows have keys but are not to be merged.
    pub fn validate(&self) -> Result<(), Error> {
        if self.person.is_some() && self.terms.duplicates() != Duplicates::Merge {
            return Err(Error::Settings(phrase!(
                Setting::Person,
                " makes one record of a person's rows, so it needs ",
                Setting::Duplicates,
                " merge"
            )));
        }
        self.normalizer().map(drop)
    }

    /// Each column that a filter, the key, the order id or the region is read from, with its setting.
    pub(super) fn named_columns(&self) -> impl Iterator<Item = (Setting, &str)> {
        let filters = self.filters.iter();
        let others = [
            (Setting::Person, &self.person),
            (Setting::OrderId, &self.order_id),
            (Setting::RegionColumn, &self.region_column),
        ];
        let others = others.into_iter();
        filters
            .map(|filter| (Setting::Where, filter.column()))
            .chain(others.filter_map(|(setting, name)| Some((setting, name.as_deref()?))))
    }

    /// The field of one of the [named columns](Self::named_columns), unless the table may lack it
    /// and does.
    pub(super) fn field(&self, header: &Header, name: &str) -> Result<Option<Field>, Remark> {
        match header.find(name) {
            None if !self.may_lack_columns => {
                Err(Remark::new(no_such_column(header)).in_column(name))
            }
            found => Ok(found),
        }
    }

    pub(super) fn normalizer(&self) -> Result<Normalizer, Error> {
        let mut normalizer = Normalizer::new(self.rules.unwrap_or_default());
        if let Some(region) = &self.region {
            normalizer = normalizer
                .with_region(region)
                .map_err(|error| Error::Settings(error.to_string().into()))?;
        }
        Ok(normalizer.ignoring(&self.ignore))
    }
}

/// These columns are named as the table has them, so the usual advice to map them would not help.
fn no_such_column(header: &Header) -> String {
    if header.can_be_shown() {
        format!(
            "there is no such column. The header has: {}",
            listed(header.names())
        )
    } else {
        "there is no such column".into()
    }
}
