//! A call's keywords. Each option is taken by its [`Setting`], and what is left must be terms.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use toml::Value;
use waterfall_input::phrase;
use waterfall_job::{GivenTerms, JobTerms, Setting, Term, TermsFile};

use crate::errors::{exception, keyword, of_class, usage};

/// The keywords that have not been taken yet.
pub struct Keywords<'py> {
    /// Each value is a string, a boolean, or a list or a dict of those.
    given: Bound<'py, PyDict>,
    /// The options that this call has.
    options: Vec<Setting>,
}

impl<'py> Keywords<'py> {
    /// The keywords as the user gave them. One that is `None` counts as not given.
    pub fn new(given: &Bound<'py, PyDict>) -> PyResult<Self> {
        let module = given.py().import("waterfall._keywords")?;
        Ok(Self {
            given: module.call_method1("plain", (given,))?.cast_into()?,
            options: Vec::new(),
        })
    }

    /// An option that is `True` or `False`.
    pub fn switch(&mut self, setting: Setting) -> PyResult<bool> {
        let value = self.take(setting)?.map(|value| value.extract());
        value
            .unwrap_or(Ok(false))
            .map_err(|_| usage(phrase!(setting, " must be True or False")))
    }

    /// An option that is a path.
    pub fn path(&mut self, setting: Setting) -> PyResult<Option<PathBuf>> {
        let value = self.take(setting)?.map(|value| value.extract());
        value
            .transpose()
            .map_err(|_| usage(phrase!(setting, " must be a path")))
    }

    /// An option that is one string or number.
    pub fn one<T: FromStr<Err: Display>>(&mut self, setting: Setting) -> PyResult<Option<T>> {
        self.one_with(setting, str::parse)
    }

    /// The same, with a parser of its own.
    pub fn one_with<T, E: Display>(
        &mut self,
        setting: Setting,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> PyResult<Option<T>> {
        let value = self.take(setting)?;
        value
            .map(|value| parsed(setting, &text(setting, &value)?, parse))
            .transpose()
    }

    /// An option that is a list, or one item without its list. A dict is a list of `NAME=VALUE`.
    pub fn list<T, E: Display>(
        &mut self,
        setting: Setting,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> PyResult<Vec<T>> {
        let Some(value) = self.take(setting)? else {
            return Ok(Vec::new());
        };
        let text = |item: Bound<'_, PyAny>| text(setting, &item);
        let items: Vec<PyResult<String>> = if let Ok(pairs) = value.cast::<PyDict>() {
            let pair = |(name, value)| Ok(format!("{}={}", text(name)?, text(value)?));
            pairs.iter().map(pair).collect()
        } else if let Ok(items) = value.cast::<PyList>() {
            items.iter().map(text).collect()
        } else {
            vec![text(value)]
        };
        let parsed = |item: PyResult<String>| parsed(setting, &item?, &parse);
        items.into_iter().map(parsed).collect()
    }

    /// The terms that the remaining keywords and the file of `terms=` make together, and that file.
    pub fn into_terms(mut self) -> PyResult<(JobTerms, Option<TermsFile>)> {
        let path = self.path(Setting::Terms)?;
        let given = self.given.py().detach(|| GivenTerms::new(path.as_deref()));
        let mut given = given.map_err(exception)?;
        for (name, value) in self.given.iter() {
            let name: String = name.extract()?;
            let term = self.term_named(&name)?;
            let value = as_toml(term.setting, &value)?;
            given.add_keyword(term, &name, &value).map_err(exception)?;
        }
        Ok((given.terms, given.file))
    }

    fn take(&mut self, setting: Setting) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.options.push(setting);
        let name = keyword(setting);
        let value = self.given.get_item(&name)?;
        if value.is_some() {
            self.given.del_item(&name)?;
        }
        Ok(value)
    }

    fn term_named(&self, name: &str) -> PyResult<&'static Term> {
        let found = Term::ALL.iter().find(|term| keyword(term.setting) == name);
        found.ok_or_else(|| {
            let options = Vec::from_iter(self.options.iter().copied().map(keyword));
            let terms = Vec::from_iter(Term::ALL.iter().map(|term| keyword(term.setting)));
            let message = format!(
                "`{name}` is not a keyword of this function. Its options are: {}. The terms are: {}",
                options.join(", "),
                terms.join(", ")
            );
            of_class("UnknownKeywordError", &message)
        })
    }
}

fn as_toml(setting: Setting, value: &Bound<'_, PyAny>) -> PyResult<Value> {
    if let Ok(pairs) = value.cast::<PyDict>() {
        let pair = |(name, value)| Ok((text(setting, &name)?, as_toml(setting, &value)?));
        return pairs
            .iter()
            .map(pair)
            .collect::<PyResult<_>>()
            .map(Value::Table);
    }
    if let Ok(items) = value.cast::<PyList>() {
        let items = items.iter().map(|item| as_toml(setting, &item));
        return items.collect::<PyResult<_>>().map(Value::Array);
    }
    let switch = value.extract().map(Value::Boolean);
    switch.or_else(|_| text(setting, value).map(Value::String))
}

fn text(setting: Setting, value: &Bound<'_, PyAny>) -> PyResult<String> {
    let text = value.extract();
    text.map_err(|_| usage(phrase!(setting, " needs a string or a number there")))
}

fn parsed<T, E: Display>(
    setting: Setting,
    text: &str,
    parse: impl Fn(&str) -> Result<T, E>,
) -> PyResult<T> {
    parse(text).map_err(|why| {
        let value = format!("invalid value {text:?} for ");
        usage(phrase!(value, setting, format!(": {why}")))
    })
}
