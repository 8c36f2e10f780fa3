//! The normal form of phone numbers.
//!
//! The numbering plans are the `phonenumber` crate's. Its parser is only the last resort, because
//! it takes a prefix off some numbers that merely start like one: the 91 of an Indian 91234 56789,
//! or the 8 of +7 800 123 4567.

use std::sync::{LazyLock, OnceLock};

use hashbrown::HashMap;
use phonenumber::metadata::{DATABASE, Metadata};
use phonenumber::{Mode, country};
use regex::bytes::Regex;

use super::{Rules, Unusable};

/// With its country code, a number has this many digits.
const LENGTHS: std::ops::RangeInclusive<usize> = 7..=15;
/// Without a `+`, a shorter number is taken to be national.
const SHORTEST_BARE_INTERNATIONAL: usize = 11;

/// The number in E.164 form. A run of one digit is a placeholder, and gives the empty string.
pub(super) fn e164(
    cell: &str,
    region: Option<country::Id>,
    rules: Rules,
) -> Result<String, Unusable> {
    let (has_plus, digits) = digits(cell).ok_or(Unusable::Malformed)?;
    if digits
        .bytes()
        .all(|digit| digits.starts_with(char::from(digit)))
    {
        return Ok(String::new());
    }
    let plan = region.and_then(|region| DATABASE.by_id(region.as_ref()));
    let number = if has_plus {
        international(&digits)
    } else {
        (plan.and_then(|plan| national(plan, &digits)))
            .or_else(|| international(after_exit_code(plan, &digits)?))
            .or_else(|| without_its_plus(&digits))
            .or_else(|| parsed(region?, &digits))
    };
    match number.filter(|number| LENGTHS.contains(&number.len())) {
        Some(number) if rules == Rules::Meta => Ok(number),
        Some(number) => Ok(format!("+{number}")),
        None if !has_plus && region.is_none() && digits.len() > 3 => Err(Unusable::NeedsRegion),
        None => Err(Unusable::Malformed),
    }
}

/// Whether the plan has this number, given without any prefix.
fn is_in(plan: &Metadata, number: &str) -> bool {
    // The crate's own patterns are looked up by their text, under a lock, on every use.
    type Patterns = HashMap<(&'static str, u16), OnceLock<Option<Regex>>>;
    static PATTERNS: LazyLock<Patterns> = LazyLock::new(|| {
        let plans = (1..1000)
            .filter_map(|code| DATABASE.by_code(&code))
            .flatten();
        plans
            .map(|plan| ((plan.id(), plan.country_code()), OnceLock::new()))
            .collect()
    });
    let pattern = PATTERNS.get(&(plan.id(), plan.country_code()));
    (pattern.and_then(|pattern| pattern.get_or_init(|| numbers_of(plan)).as_ref()))
        .is_some_and(|pattern| pattern.is_match(number.as_bytes()))
}

fn numbers_of(plan: &Metadata) -> Option<Regex> {
    let types = plan.descriptors();
    let types = [
        types.mobile(),
        types.fixed_line(),
        types.toll_free(),
        types.voip(),
    ];
    let patterns: Vec<&str> = (types.into_iter().flatten())
        .map(|kind| kind.national_number().as_str())
        .collect();
    Regex::new(&format!("(?x-u)^(?:{})$", patterns.join("|"))).ok()
}

/// The country code, the plans that share it, and the rest of the digits.
fn split_code(digits: &str) -> Option<(&str, Vec<&'static Metadata>, &str)> {
    (1..=3).find_map(|length| {
        let (code, rest) = digits.split_at_checked(length)?;
        let value: u16 = code.parse().ok().filter(|_| !code.starts_with('0'))?;
        Some((code, DATABASE.by_code(&value)?, rest))
    })
}

/// The digits as they are, but for a trunk prefix such as the 0 of +44 (0)113….
fn international(digits: &str) -> Option<String> {
    let (code, plans, rest) = split_code(digits)?;
    let stripped = (plans
        .iter()
        .find_map(|plan| rest.strip_prefix(plan.national_prefix()?)))
    .filter(|_| !plans.iter().any(|plan| is_in(plan, rest)));
    Some([code, stripped.unwrap_or(rest)].concat())
}

fn national(plan: &Metadata, digits: &str) -> Option<String> {
    let code = plan.country_code().to_string();
    let without_trunk = plan
        .national_prefix()
        .and_then(|trunk| digits.strip_prefix(trunk));
    let with_code = digits
        .strip_prefix(&code)
        .filter(|_| digits.len() >= SHORTEST_BARE_INTERNATIONAL);
    let number = [with_code, Some(digits), without_trunk]
        .into_iter()
        .flatten()
        .find(|number| is_in(plan, number))?;
    Some(code + number)
}

/// What follows the code for dialling abroad.
fn after_exit_code<'a>(plan: Option<&Metadata>, digits: &'a str) -> Option<&'a str> {
    let pattern = plan.and_then(Metadata::international_prefix);
    let code = pattern.and_then(|pattern| pattern.find(digits).filter(|code| code.start() == 0));
    code.map_or(digits.strip_prefix("00"), |code| digits.get(code.end()..))
}

/// Spreadsheets drop the `+`.
fn without_its_plus(digits: &str) -> Option<String> {
    let (_, plans, rest) = split_code(digits)?;
    let long = digits.len() >= SHORTEST_BARE_INTERNATIONAL;
    (long && plans.iter().any(|plan| is_in(plan, rest))).then(|| digits.to_owned())
}

/// For what the plan does not list: carrier codes, Argentina's 15, ranges newer than the plan.
fn parsed(region: country::Id, digits: &str) -> Option<String> {
    let number = phonenumber::parse(Some(region), digits).ok()?;
    Some(
        number
            .format()
            .mode(Mode::E164)
            .to_string()
            .replace('+', ""),
    )
}

/// Whether the number starts with `+`, and its digits without punctuation or extension.
fn digits(cell: &str) -> Option<(bool, String)> {
    let cell = cell.to_ascii_lowercase();
    let cell = cell.trim_start_matches('\'').trim_start_matches("tel:");
    let number = ["ext", "x", "#"]
        .into_iter()
        .find_map(|mark| cell.split_once(mark))
        .filter(|(_, extension)| {
            extension
                .trim_matches(['.', ' ', '='])
                .parse::<u32>()
                .is_ok()
        })
        .map_or(cell, |(number, _)| number.trim_end_matches([',', ';', ' ']));
    // Data frames write a column of integers with gaps as floats.
    let number = (number
        .strip_suffix(".0")
        .filter(|whole| !whole.contains('.')))
    .unwrap_or(number);

    let punctuation = |c: char| c.is_whitespace() || "-./()\u{2010}\u{2011}\u{2013}".contains(c);
    let compact = number.replace(punctuation, "");
    let digits = compact.strip_prefix('+').unwrap_or(&compact);
    let plain = digits.bytes().all(|byte| byte.is_ascii_digit());
    plain.then(|| (digits.len() < compact.len(), digits.to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_plans_pattern_compiles_and_has_its_own_examples() {
        let plans: Vec<_> = (1..1000)
            .filter_map(|code| DATABASE.by_code(&code))
            .flatten()
            .collect();
        assert!(plans.len() > 240);
        for plan in plans {
            assert!(numbers_of(plan).is_some(), "{}", plan.id());
            let types = [plan.descriptors().mobile(), plan.descriptors().fixed_line()];
            for example in types
                .into_iter()
                .flatten()
                .filter_map(|kind| kind.example())
            {
                assert!(is_in(plan, example), "{}", plan.id());
                assert!(!is_in(plan, &format!("{example}0000000000000")));
            }
        }
    }
}
