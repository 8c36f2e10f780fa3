//! The normal forms of email addresses, ad ids and names. Cells arrive trimmed.

use unicode_normalization::UnicodeNormalization;

use super::{Rules, Unusable};

pub(super) fn email(cell: &str, rules: Rules) -> Result<String, Unusable> {
    // `Ana <ana@example.com>`, as address books write it.
    let bracketed = cell.strip_suffix('>').and_then(|rest| rest.split_once('<'));
    let address = bracketed.map_or(cell, |(_, inner)| inner).to_lowercase();
    let address = address.strip_prefix("mailto:").unwrap_or(&address);
    let (local, domain) = address.split_once('@').ok_or(Unusable::Malformed)?;

    let is_gmail = match rules {
        Rules::Google => matches!(domain, "gmail.com" | "googlemail.com"),
        Rules::Uid2 => domain == "gmail.com",
        Rules::Meta | Rules::Plain => false,
    };
    let mut form = String::with_capacity(address.len());
    match is_gmail {
        true => form.extend((local.chars().take_while(|&c| c != '+')).filter(|&c| c != '.')),
        false => form.push_str(local),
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
pub(super) fn is_rounded(cell: &str) -> bool {
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    cell.split_once('+').is_some_and(|(mantissa, exponent)| {
        let mantissa = mantissa.strip_suffix(['E', 'e']).unwrap_or_default();
        digits(exponent) && mantissa.splitn(2, ['.', ',']).all(digits)
    })
}
