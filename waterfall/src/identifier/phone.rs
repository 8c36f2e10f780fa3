//! The normal form of phone numbers.

use phonenumber::{Mode, PhoneNumber, country};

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
    if !(5..=20).contains(&digits.len()) {
        return Err(Unusable::Malformed);
    }
    let international = |digits: &str| phonenumber::parse(None, format!("+{digits}")).ok();
    let national = || phonenumber::parse(Some(region?), &digits).ok();
    let number = if has_plus {
        international(&digits)
    } else if let (None, Some(rest)) = (region, digits.strip_prefix("00")) {
        international(rest)
    } else if digits.len() >= SHORTEST_BARE_INTERNATIONAL && !digits.starts_with('0') {
        // Spreadsheets drop the `+`, so this may be either.
        (national().filter(PhoneNumber::is_valid))
            .or_else(|| international(&digits).filter(PhoneNumber::is_valid))
            .or_else(national)
    } else {
        national()
    };
    let number = number.ok_or(match (has_plus, region) {
        (false, None) => Unusable::NeedsRegion,
        _ => Unusable::Malformed,
    })?;
    let mut form = number.format().mode(Mode::E164).to_string();
    if !LENGTHS.contains(&form.len().saturating_sub(1)) {
        return Err(Unusable::Malformed);
    }
    if rules == Rules::Meta {
        form.retain(|c| c != '+');
    }
    Ok(form)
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
