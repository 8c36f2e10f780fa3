//! Numbers that are written with more or fewer digits than their plan has.

use super::plan::Plan;

/// Germany has area codes that start with its country code, so a number that starts with that again
/// is taken as it stands unless it is at least this long.
const SHORTEST_WITH_SECOND_CODE: usize = 12;

/// The number of the plan that these digits stand for. They follow a country code, or are a
/// national number.
pub(super) fn listed(plan: &Plan, digits: &str) -> Option<String> {
    let after_second_code = digits.trim_start_matches("00").strip_prefix(&plan.code);
    let without_second_code = || with_one_code(plan, after_second_code?);
    if digits.len() >= SHORTEST_WITH_SECOND_CODE {
        without_second_code().or_else(|| with_one_code(plan, digits))
    } else {
        with_one_code(plan, digits).or_else(without_second_code)
    }
}

/// As [`listed`], for digits that do not repeat the country code.
pub(super) fn with_one_code(plan: &Plan, digits: &str) -> Option<String> {
    let spellings = || {
        [Some(digits), plan.without_trunk(digits)]
            .into_iter()
            .flatten()
    };
    let is_listed = |number: &str| plan.has_under_its_code(number);
    let as_written = spellings().find(|number| is_listed(number));
    as_written.map(str::to_owned).or_else(|| {
        let mut modern = spellings().filter_map(|number| modernised(plan, number));
        modern.find(|number| is_listed(number))
    })
}

/// Today's international form of a number that is written in an older or a local way.
fn modernised(plan: &Plan, number: &str) -> Option<String> {
    match plan.code.as_str() {
        "52" => mexican(number),
        "54" => argentine(number),
        "55" => brazilian(number),
        _ => None,
    }
}

/// Until 2019 a mobile number took a 1 after the country code, or 044 or 045 at home, and a distant
/// fixed line took 01.
fn mexican(number: &str) -> Option<String> {
    let mut prefixes = ["1", "044", "045", "01"].into_iter();
    let rest = prefixes.find_map(|prefix| number.strip_prefix(prefix));
    rest.map(str::to_owned)
}

/// At home a mobile number takes 15 after its area code. From abroad it takes 9 before the area code
/// instead. That code is 11, or has three or four digits.
fn argentine(number: &str) -> Option<String> {
    let number = number.strip_prefix('9').unwrap_or(number);
    let lengths: &[usize] = if number.starts_with("11") {
        &[2]
    } else {
        &[3, 4]
    };
    lengths.iter().find_map(|&length| {
        let (area, rest) = number.split_at_checked(length)?;
        Some(["9", area, rest.strip_prefix("15")?].concat())
    })
}

/// Mobile numbers had eight digits after the area code, until a 9 was put before each. Fixed lines
/// start with 2 to 5, and did not change.
fn brazilian(number: &str) -> Option<String> {
    let (area, rest) = number.split_at_checked(2)?;
    let is_old_mobile = rest.len() == 8 && rest.starts_with(['6', '7', '8', '9']);
    is_old_mobile.then(|| [area, "9", rest].concat())
}
