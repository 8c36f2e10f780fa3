//! How a term is read from TOML, JSON or a language's own values.

use toml::Value;

use super::fields::JobTerms;
use super::term::{Syntax, Term};
use super::value::{Arity, ValueKind};

/// What was written for one term.
pub(super) struct Written<'a> {
    pub term: &'a Term,
    /// As it was spelled.
    pub key: &'a str,
    pub value: &'a Value,
}

impl Written<'_> {
    pub fn add_to(&self, terms: &mut JobTerms) -> Result<(), String> {
        let field = terms.field(self.term);
        for text in self.texts()? {
            if text.contains(char::is_control) {
                return Err(self.fault("holds a control character"));
            }
            // That takes two spellings of its key, since one spelling twice is not TOML.
            if self.term.form.arity != Arity::Many && !field.values().is_empty() {
                return Err(self.fault("cannot be given multiple times"));
            }
            let invalid = |why| format!("invalid value '{text}' for '{}': {why}", self.key);
            field.push(text.as_ref()).map_err(invalid)?;
        }
        Ok(())
    }

    /// Each value, as a flag would give it.
    fn texts(&self) -> Result<Vec<String>, String> {
        let by_name = |pairs: &toml::Table, between: &str| {
            let pair = |(name, value)| Ok(format!("{name}={}", self.items(value)?.join(between)));
            pairs.iter().map(pair).collect()
        };
        match (self.term.form.arity, self.term.form.kind, self.value) {
            (Arity::Switch, _, &Value::Boolean(is_on)) => {
                Ok(Vec::from_iter(is_on.then(String::new)))
            }
            (Arity::Switch, ..) => Err(self.fault("must be true or false")),
            (Arity::One, ValueKind::Window | ValueKind::Period, ends) => {
                Ok(vec![self.items(ends)?.join("..")])
            }
            (Arity::One, _, value) => Ok(vec![self.text(value)?]),
            (Arity::Many, ValueKind::NamedRange, Value::Table(pairs)) => by_name(pairs, ".."),
            (Arity::Many, ValueKind::NamedCounts, Value::Table(pairs)) => by_name(pairs, ","),
            (Arity::Many, _, Value::String(text)) if self.term.syntax == Syntax::Commas => {
                Ok(text.split(',').map(String::from).collect())
            }
            (Arity::Many, _, value) => self.items(value),
        }
    }

    /// One item may stand without its list.
    fn items(&self, value: &Value) -> Result<Vec<String>, String> {
        match value {
            Value::Array(items) => items.iter().map(|item| self.text(item)).collect(),
            item => Ok(vec![self.text(item)?]),
        }
    }

    /// A number may be written as a string, and a name such as a column's number as a number.
    fn text(&self, value: &Value) -> Result<String, String> {
        match value {
            Value::String(text) => Ok(text.clone()),
            Value::Integer(number) => Ok(number.to_string()),
            Value::Float(number) => Ok(number.to_string()),
            Value::Datetime(time) if matches!(self.term.form.kind, ValueKind::Period) => {
                Ok(time.to_string())
            }
            _ => Err(self.fault("needs a string or a number there")),
        }
    }

    fn fault(&self, what: &str) -> String {
        format!("{} {what}", self.key)
    }
}
