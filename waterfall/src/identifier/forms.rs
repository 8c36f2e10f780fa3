//! The normal forms of email addresses, ad ids, names and postcodes. Cells arrive trimmed.

use unicode_normalization::UnicodeNormalization;

use super::characters::{QUOTES, folded_digits, is_digits, without_point_zero};
use super::{Rules, Unusable};

pub(super) fn email(cell: &str, rules: Rules) -> Result<String, Unusable> {
    let address = unwrapped(without_display_name(unwrapped(cell))).to_lowercase();
    let address = address.strip_prefix("mailto:").unwrap_or(&address);
    let (local, domain) = address.split_once('@').ok_or(Unusable::Malformed)?;

    let is_gmail = match rules {
        Rules::Google => matches!(domain, "gmail.com" | "googlemail.com"),
        Rules::Uid2 => domain == "gmail.com",
        Rules::Meta | Rules::Plain => false,
    };
    let mut form = String::with_capacity(address.len());
    if is_gmail {
        let untagged = local.chars().take_while(|&c| c != '+');
        form.extend(untagged.filter(|&c| c != '.'));
    } else {
        form.push_str(local);
    }
    let stray = |c: char| match c {
        ',' | ';' | '<' | '>' | '"' => true,
        '!'..='~' => false,
        _ => c.is_whitespace() || c.is_control(),
    };
    if form.is_empty() || !domain.contains('.') || domain.contains('@') || address.contains(stray) {
        return Err(Unusable::Malformed);
    }
    form.push('@');
    form.push_str(domain);
    Ok(form)
}

/// Without the quotes or brackets around an address, or the punctuation that ended its sentence.
fn unwrapped(text: &str) -> &str {
    let is_quote = |c: char| c.is_whitespace() || QUOTES.contains(&c);
    let text = text
        .trim_start_matches(is_quote)
        .trim_end_matches(|c: char| is_quote(c) || matches!(c, '.' | ',' | ';'));
    let inner = [('[', ']'), ('(', ')')]
        .into_iter()
        .find_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close));
    inner.map_or(text, |inner| inner.trim_matches(is_quote))
}

/// The address in `Ana <ana@example.com>`, as address books write it. What comes before the bracket
/// must not be an earlier entry of a list.
fn without_display_name(text: &str) -> &str {
    let is_list = |before: &str| {
        let after_address = before.split_once('@').map_or("", |(_, after)| after);
        after_address.contains([',', ';', '|', '\n'])
    };
    match text.strip_suffix('>').and_then(|rest| rest.split_once('<')) {
        Some((before, address)) if !is_list(before) => address,
        _ => text,
    }
}

pub(super) fn maid(cell: &str) -> Result<String, Unusable> {
    let mut form = cell.trim_matches(['{', '}']).replace('-', "");
    if form.len() != 32 || !form.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Err(Unusable::Malformed);
    }
    form.make_ascii_lowercase();
    for place in [20, 16, 12, 8] {
        form.insert(place, '-');
    }
    Ok(form)
}

/// Whether an ad id in its normal form has the variant of a UUID, and the version of a random or a
/// derived one. Only one MD5 hash in 32 does.
pub(super) fn is_uuid(form: &str) -> bool {
    let digit = |place: usize| form.as_bytes().get(place);
    matches!(digit(14), Some(b'4' | b'5')) && matches!(digit(19), Some(b'8' | b'9' | b'a' | b'b'))
}

/// The form does not depend on the region, which each party chooses for itself. All zeros is a
/// placeholder, and gives the empty string.
pub(super) fn zip(cell: &str) -> Result<String, Unusable> {
    let cell = folded_digits(cell.trim_matches(QUOTES).trim_start_matches('〒').trim());
    let cell = without_point_zero(&cell);
    let is_separator = |c: char| c.is_whitespace() || c == '-';
    let mut form = match cell.split_once(is_separator) {
        // Japan's codes have three digits and then four, so that is not taken for a ZIP+4.
        Some((zip, rest)) if matches!(zip.len(), 4 | 5) && is_digits(zip) => {
            let rest = rest.replace(is_separator, "");
            let is_plus_four = rest.len() == 4 && is_digits(&rest);
            [zip, if is_plus_four { "" } else { &rest }].concat()
        }
        _ => cell.replace(is_separator, ""),
    };
    if form.bytes().all(|byte| byte == b'0') {
        return Ok(String::new());
    }
    let has_digit = form.bytes().any(|byte| byte.is_ascii_digit());
    let is_alphanumeric = form.bytes().all(|byte| byte.is_ascii_alphanumeric());
    if !has_digit || !is_alphanumeric || !(3..=10).contains(&form.len()) {
        return Err(Unusable::Malformed);
    }
    if is_digits(&form) {
        match form.len() {
            3 | 4 => form = format!("{form:0>5}"),
            9 => form.truncate(5),
            _ => {}
        }
    }
    Ok(form)
}

pub(super) fn name(cell: &str) -> String {
    let mut folded = String::with_capacity(cell.len());
    for letter in cell.nfkd().flat_map(char::to_lowercase) {
        match letter {
            // Accents. The marks of other scripts are part of the spelling, and stay.
            '\u{300}'..='\u{36f}' => {}
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            'ø' => folded.push('o'),
            'ł' => folded.push('l'),
            'đ' => folded.push('d'),
            'ı' => folded.push('i'),
            'ς' => folded.push('σ'),
            '’' => folded.push('\''),
            _ => folded.push(letter),
        }
    }
    let words: Vec<&str> = folded.split_whitespace().collect();
    words.join(" ").nfc().collect()
}

/// Whether a spreadsheet wrote this as a float. Many long numbers round to the same one, so it
/// would match the wrong people.
pub fn is_rounded(cell: &str) -> bool {
    cell.split_once('+').is_some_and(|(mantissa, exponent)| {
        let mantissa = mantissa.strip_suffix(['E', 'e']).unwrap_or_default();
        is_digits(exponent) && mantissa.splitn(2, ['.', ',']).all(is_digits)
    })
}
