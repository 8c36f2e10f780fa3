//! Characters that a person cannot see, or cannot tell from others.

use std::borrow::Cow;

/// Quotes of every style. A spreadsheet also puts one before a cell to keep it as text.
pub(super) const QUOTES: [char; 10] = ['\'', '"', '`', '‘', '’', '“', '”', '„', '«', '»'];

/// The zero of each script whose digits are in everyday use. The other nine digits follow it.
const ZEROS: [char; 21] = [
    '\u{660}', '\u{6f0}', '\u{7c0}', '\u{966}', '\u{9e6}', '\u{a66}', '\u{ae6}', '\u{b66}',
    '\u{be6}', '\u{c66}', '\u{ce6}', '\u{d66}', '\u{de6}', '\u{e50}', '\u{ed0}', '\u{f20}',
    '\u{1040}', '\u{1090}', '\u{17e0}', '\u{1810}', '\u{1c50}',
];

/// Without the spaces and the marks of text direction at either end.
pub(super) fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace()
            || matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{feff}')
    })
}

/// Without any invisible character, wherever it is, and trimmed.
pub(super) fn visible(cell: &str) -> Cow<'_, str> {
    let is_plain = cell.bytes().all(|byte| matches!(byte, b' '..=b'~'));
    if is_plain {
        cell.trim().into()
    } else {
        cell.replace(is_invisible, "").trim().to_owned().into()
    }
}

/// Control characters other than white space, and those that Unicode says to draw as nothing: the
/// soft hyphen, joiners, marks of direction, fillers, variation selectors and tags.
fn is_invisible(c: char) -> bool {
    let is_ignorable = matches!(
        c,
        '\u{ad}'
            | '\u{34f}'
            | '\u{61c}'
            | '\u{115f}'..='\u{1160}'
            | '\u{17b4}'..='\u{17b5}'
            | '\u{180b}'..='\u{180f}'
            | '\u{200b}'..='\u{200f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}'
            | '\u{3164}'
            | '\u{fe00}'..='\u{fe0f}'
            | '\u{feff}'
            | '\u{ffa0}'
            | '\u{fff0}'..='\u{fffb}'
            | '\u{1bca0}'..='\u{1bca3}'
            | '\u{1d173}'..='\u{1d17a}'
            | '\u{e0000}'..='\u{e0fff}'
    );
    is_ignorable || (c.is_control() && !c.is_whitespace())
}

/// In lower case, with the digits of other scripts, full-width forms and dashes as ASCII has them.
pub(super) fn folded_digits(cell: &str) -> String {
    if cell.is_ascii() {
        return cell.to_ascii_lowercase();
    }
    cell.chars()
        .map(fold)
        .flat_map(char::to_lowercase)
        .collect()
}

fn fold(c: char) -> char {
    const FULL_WIDTH_OFFSET: u32 = 0xfee0;
    let digit_after = |zero: &char| char::from_digit((c as u32).checked_sub(*zero as u32)?, 10);
    match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - FULL_WIDTH_OFFSET).unwrap_or(c),
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{30fc}' => '-',
        _ => ZEROS.iter().find_map(digit_after).unwrap_or(c),
    }
}

/// Whether the text is one or more ASCII digits.
pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Data frames write a column of integers with gaps as floats, such as `2134.0`.
pub(super) fn without_point_zero(number: &str) -> &str {
    let whole = number.strip_suffix(".0");
    whole.filter(|whole| !whole.contains('.')).unwrap_or(number)
}
