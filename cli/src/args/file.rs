//! `--terms FILE.toml`. Its keys are the flags' names, and it is read by turning it into flags.

use std::fmt::Display;
use std::path::Path;

use clap::{Arg, ArgAction, CommandFactory};
use toml::{Table, Value};

use super::Terms;
use crate::failure::Failure;
use crate::files;

const MAX_BYTES: u64 = 1 << 20;
/// A file that names no version has this one.
const VERSION: i64 = 1;

/// The file's terms as flags. `is_given` says whether the command line sets an argument too.
pub(super) fn flags(path: &Path, is_given: impl Fn(&Arg) -> bool) -> Result<Vec<String>, Failure> {
    let invalid = |why: &dyn Display| Failure::Usage(format!("{}: {why}", path.display()));
    let text = files::read_text(path, MAX_BYTES).map_err(|error| invalid(&error))?;
    // The parser's own message would quote the line, and this may be a table of people.
    let mut table = text.parse::<Table>().map_err(|error| {
        let before = text
            .as_bytes()
            .iter()
            .take(error.span().map_or(0, |span| span.start));
        let line = 1 + before.filter(|&&byte| byte == b'\n').count();
        invalid(&format_args!(
            "line {line} is not TOML: {}",
            error.message()
        ))
    })?;
    if table
        .remove("version")
        .is_some_and(|version| version != VERSION.into())
    {
        return Err(invalid(&format_args!(
            "this program reads version {VERSION} of the terms file"
        )));
    }

    let command = Terms::command();
    let known = command
        .get_arguments()
        .filter(|arg| arg.get_id() != "terms");
    let known: Vec<(&str, &Arg)> = known
        .filter_map(|arg| Some((arg.get_long()?, arg)))
        .collect();
    let mut flags = Vec::new();
    for (key, value) in &table {
        let Some(&(flag, arg)) = known.iter().find(|known| known.0 == key.replace('_', "-")) else {
            let keys: Vec<&str> = known.iter().map(|known| known.0).collect();
            return Err(invalid(&format_args!(
                "{key:?} is not a term. The keys are: {}",
                keys.join(", ")
            )));
        };
        if is_given(arg) {
            return Err(invalid(&format_args!(
                "it sets {key}, so --{flag} cannot be given as well"
            )));
        }
        flags.extend(
            as_flags(flag, arg, value).map_err(|why| invalid(&format_args!("{key} {why}")))?,
        );
    }
    // So that a bad value is blamed on the file.
    Terms::of(&flags).map_err(|error| {
        let error = error.render().to_string();
        let lines = error
            .lines()
            .take_while(|line| !line.is_empty())
            .map(str::trim);
        invalid(
            &lines
                .collect::<Vec<_>>()
                .join(" ")
                .trim_start_matches("error: "),
        )
    })?;
    Ok(flags)
}

fn as_flags(flag: &str, arg: &Arg, value: &Value) -> Result<Vec<String>, &'static str> {
    let values: Result<Vec<String>, _> = match (arg.get_action(), value) {
        (ArgAction::SetTrue, &Value::Boolean(on)) => {
            return Ok(on.then(|| format!("--{flag}")).into_iter().collect());
        }
        (ArgAction::SetTrue, _) => Err("must be true or false"),
        (ArgAction::Append, Value::Array(items)) => items.iter().map(text).collect(),
        (ArgAction::Append, Value::Table(pairs)) if flag == "clip" => (pairs.iter())
            .map(|(name, value)| Ok(format!("{name}={}", text(value)?)))
            .collect(),
        (_, value) => text(value).map(|text| vec![text]),
    };
    let flag = |value: String| match value.contains(char::is_control) {
        true => Err("holds a control character"),
        false => Ok(format!("--{flag}={value}")),
    };
    values?.into_iter().map(flag).collect()
}

fn text(value: &Value) -> Result<String, &'static str> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        _ => Err("needs a string or a number there"),
    }
}
