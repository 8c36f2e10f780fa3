//! The time of day: `14:05`, `14:05:00.123`, `2:05 PM`, `14.05.00` or `140500`.

use waterfall::date::Scanner;

use super::DAY_SECONDS;

/// Reads a time of day, as whole seconds from midnight. An hour can stand alone before `AM` or
/// `PM`, or if it `follows_t`.
pub(super) fn read(scanner: &mut Scanner<'_>, follows_t: bool) -> Option<i64> {
    let is_compact = matches!(scanner.digits_ahead(), 4 | 6);
    let hour = if is_compact {
        scanner.two_digits()?
    } else {
        scanner.small_number()?
    };
    let separator = scanner.rest().chars().next().filter(|c| ":.".contains(*c));
    let mut next_part = || {
        if is_compact {
            scanner.two_digits()
        } else {
            scanner.attempt(|ahead| {
                ahead.mark(&[separator?])?;
                ahead.small_number()
            })
        }
    };
    let minute = next_part();
    let second = next_part();
    if second.is_some() {
        scanner.attempt(fraction);
    }
    let is_afternoon = scanner.attempt(is_afternoon);
    if minute.is_none() && is_afternoon.is_none() && !follows_t {
        return None;
    }
    let hour = match (is_afternoon, hour) {
        (Some(false), 12) => 0,
        (Some(true), 1..=11) => hour + 12,
        (Some(false), 13..) | (Some(true), 0 | 24..) => return None,
        _ => hour,
    };
    let minute = Some(minute.unwrap_or(0)).filter(|&minute| minute < 60)?;
    // Unix time has no leap second, so one counts as the second before it.
    let second = Some(second.unwrap_or(0)).filter(|&second| second <= 60)?;
    let seconds = i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second.min(59));
    // 24:00 is the end of the day.
    (seconds <= DAY_SECONDS).then_some(seconds)
}

/// SQL Server writes a colon before the milliseconds.
fn fraction<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    scanner.mark(&['.', ',', ':'])?;
    Some(scanner.digits()).filter(|digits| !digits.is_empty())
}

/// Reads `AM`, `pm`, `p.m.` or `p. m.`
fn is_afternoon(scanner: &mut Scanner<'_>) -> Option<bool> {
    scanner.skip_spaces();
    let word = scanner.word(&["am", "pm", "a", "p"])?;
    if word.len() == 1 {
        scanner.mark(&['.'])?;
        scanner.skip_spaces();
        scanner.word(&["m"])?;
        scanner.mark(&['.']);
    }
    Some(word.starts_with('p'))
}
