//! The key of each term, and how its value is read from TOML, JSON or any other format.

use std::fmt::Display;
use std::str::FromStr;

use serde::de::{Deserialize, Deserializer, Error as _};
use toml::{Table, Value};
use waterfall_input::{Phrase, Setting};

use super::{Choice, JobTerms};

/// Terms that name no version have this one.
const VERSION: i64 = 1;

/// A field of the terms, with the way to read it.
type Reader<'a> = Box<dyn FnMut(Given<'_>) -> Result<(), Phrase> + 'a>;

/// What was written for one term.
#[derive(Clone, Copy)]
struct Given<'a> {
    /// As it was spelled.
    key: &'a str,
    value: &'a Value,
}

impl JobTerms {
    /// Every term. Its [key](Setting::key) names it in a terms file, with `-` or `_` between words.
    pub fn settings() -> Vec<Setting> {
        let mut terms = Self::default();
        let readers = terms.readers().into_iter();
        readers.map(|(setting, _)| setting).collect()
    }

    /// Also returns the settings that the table has.
    pub(super) fn from_table(mut table: Table) -> Result<(Self, Vec<Setting>), Phrase> {
        let version = table.remove("version");
        if version.is_some_and(|version| version != VERSION.into()) {
            return Err(format!("this program reads version {VERSION} of the terms file").into());
        }
        let mut terms = Self::default();
        let mut readers = terms.readers();
        let mut settings = Vec::new();
        for (key, value) in &table {
            let has_key = |setting: Setting| setting.key() == key.replace('_', "-");
            let (setting, read) = readers
                .iter_mut()
                .find(|(setting, _)| has_key(*setting))
                .ok_or_else(|| unknown(key))?;
            read(Given { key, value })?;
            settings.push(*setting);
        }
        drop(readers);
        Ok((terms, settings))
    }

    fn readers(&mut self) -> Vec<(Setting, Reader<'_>)> {
        // This pattern has no `..`, so a new term does not compile until it has a key.
        let Self {
            id,
            per_person,
            sum,
            count,
            publisher_sum,
            share,
            publisher_share,
            share_matched,
            out,
            clip,
            decimals,
            epsilon,
            delta,
            runs,
            accounting,
            exact_sums,
            no_dp,
            duplicates,
            rules,
            region,
            region_column,
            ignore,
            filters,
            order_id,
            prf,
            attribute,
            campaign,
            click,
            lift,
            time,
            timezone,
            date_order,
            window,
            click_window,
            max_orders,
            max_spans,
            campaigns,
            report_to,
        } = self;
        let read_duplicates = |given: Given<'_>| {
            given
                .one(Choice::from_word)
                .map(|policy| *duplicates = policy)
        };
        vec![
            (Setting::Id, list(id)),
            (Setting::Sum, list(sum)),
            (Setting::Count, switch(count)),
            (Setting::PublisherSum, list(publisher_sum)),
            (Setting::Share, list(share)),
            (Setting::PublisherShare, list(publisher_share)),
            (Setting::ShareMatched, switch(share_matched)),
            (Setting::Out, single(out, parse)),
            (Setting::Clip, by_name(clip)),
            (Setting::Decimals, single(decimals, parse)),
            (Setting::Epsilon, single(epsilon, parse)),
            (Setting::Delta, single(delta, parse)),
            (Setting::Runs, single(runs, parse)),
            (Setting::Accounting, single(accounting, Choice::from_word)),
            (Setting::ExactSums, switch(exact_sums)),
            (Setting::NoDp, switch(no_dp)),
            (Setting::Duplicates, Box::new(read_duplicates)),
            (Setting::PerPerson, by_name(per_person)),
            (Setting::Rules, single(rules, Choice::from_word)),
            (Setting::Region, single(region, parse)),
            (Setting::RegionColumn, single(region_column, parse)),
            (Setting::Ignore, list(ignore)),
            (Setting::Where, list(filters)),
            (Setting::OrderId, single(order_id, parse)),
            (Setting::Prf, single(prf, Choice::from_word)),
            (Setting::Attribute, single(attribute, Choice::from_word)),
            (Setting::Campaign, single(campaign, parse)),
            (Setting::Click, single(click, parse)),
            (Setting::Lift, single(lift, parse)),
            (Setting::Time, single(time, parse)),
            (Setting::Timezone, single(timezone, parse)),
            (Setting::DateOrder, single(date_order, parse)),
            (Setting::Window, single(window, parse)),
            (Setting::ClickWindow, single(click_window, parse)),
            (Setting::MaxOrders, single(max_orders, parse)),
            (Setting::MaxSpans, single(max_spans, parse)),
            (Setting::Campaigns, names(campaigns)),
            (Setting::ReportTo, single(report_to, Choice::from_word)),
        ]
    }
}

impl<'de> Deserialize<'de> for JobTerms {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let table = Table::deserialize(deserializer)?;
        let (terms, _) = Self::from_table(table).map_err(D::Error::custom)?;
        Ok(terms)
    }
}

impl Given<'_> {
    fn one<T>(self, parse: fn(&str) -> Result<T, String>) -> Result<T, Phrase> {
        self.parsed(&self.text(self.value)?, parse)
    }

    fn parsed<T>(self, text: &str, parse: fn(&str) -> Result<T, String>) -> Result<T, Phrase> {
        if text.contains(char::is_control) {
            return Err(self.fault("holds a control character"));
        }
        let key = self.key;
        parse(text).map_err(|why| format!("invalid value '{text}' for '{key}': {why}").into())
    }

    /// A number may be written as a string, and a name such as a column's number as a number.
    fn text(self, value: &Value) -> Result<String, Phrase> {
        match value {
            Value::String(text) => Ok(text.clone()),
            Value::Integer(number) => Ok(number.to_string()),
            Value::Float(number) => Ok(number.to_string()),
            _ => Err(self.fault("needs a string or a number there")),
        }
    }

    /// One item may stand without its list.
    fn items(self, value: &Value) -> Result<Vec<String>, Phrase> {
        match value {
            Value::Array(items) => items.iter().map(|item| self.text(item)).collect(),
            item => Ok(vec![self.text(item)?]),
        }
    }

    fn add_to<T: FromStr<Err: Display>>(
        self,
        field: &mut Vec<T>,
        items: &[String],
    ) -> Result<(), Phrase> {
        for item in items {
            field.push(self.parsed(item, parse)?);
        }
        Ok(())
    }

    fn fault(self, what: &str) -> Phrase {
        format!("{} {what}", self.key).into()
    }

    /// That takes two spellings of its key, since one spelling twice is not TOML.
    fn repeated(self) -> Phrase {
        self.fault("cannot be given multiple times")
    }
}

fn switch(field: &mut bool) -> Reader<'_> {
    Box::new(|given| match *given.value {
        Value::Boolean(true) if *field => Err(given.repeated()),
        Value::Boolean(is_on) => {
            *field |= is_on;
            Ok(())
        }
        _ => Err(given.fault("must be true or false")),
    })
}

fn single<T>(field: &mut Option<T>, parse: fn(&str) -> Result<T, String>) -> Reader<'_> {
    Box::new(move |given| match field.replace(given.one(parse)?) {
        Some(_) => Err(given.repeated()),
        None => Ok(()),
    })
}

fn list<T: FromStr<Err: Display>>(field: &mut Vec<T>) -> Reader<'_> {
    Box::new(|given| given.add_to(field, &given.items(given.value)?))
}

/// A list, or one string with commas between the names.
fn names(field: &mut Vec<String>) -> Reader<'_> {
    Box::new(|given| match given.value {
        Value::String(text) => {
            given.add_to(field, &Vec::from_iter(text.split(',').map(String::from)))
        }
        value => given.add_to(field, &given.items(value)?),
    })
}

/// A list of `NAME=VALUE`, or a table of the same. In a table, `[1, 2]` stands for `1,2`.
fn by_name<T: FromStr<Err: Display>>(field: &mut Vec<T>) -> Reader<'_> {
    Box::new(|given| {
        let pair = |(name, value)| Ok(format!("{name}={}", given.items(value)?.join(",")));
        let items: Result<Vec<String>, Phrase> = match given.value {
            Value::Table(pairs) => pairs.iter().map(pair).collect(),
            value => given.items(value),
        };
        given.add_to(field, &items?)
    })
}

fn parse<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

fn unknown(key: &str) -> Phrase {
    let keys: Vec<&str> = JobTerms::settings()
        .into_iter()
        .map(|setting| setting.key())
        .collect();
    format!("{key:?} is not a term. The keys are: {}", keys.join(", ")).into()
}
