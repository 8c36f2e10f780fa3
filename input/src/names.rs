//! What the name of a column says, and when two names are the same.

use waterfall::identifier::Kind;

/// The kind that a column's name implies, as `Customer E-Mail` or `phone_sha256` do.
pub(crate) fn implied_kind(name: &str) -> Option<Kind> {
    let name = name.to_lowercase();
    let words: Vec<&str> = name.split(|c: char| !c.is_alphabetic()).collect();
    let squeezed = words.concat();
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(word));
    if squeezed.contains("email") {
        Some(Kind::Email)
    } else if has(&["maid", "madid", "idfa", "gaid", "aaid"])
        || squeezed.ends_with("advertisingid")
        || squeezed == "mobileadid"
    {
        Some(Kind::Maid)
    } else if squeezed.contains("phone")
        || has(&["tel"])
        || matches!(&*squeezed, "mobile" | "mobilenumber")
    {
        Some(Kind::Phone)
    } else {
        None
    }
}

/// Whether two headings are the same, in any letter case and without the spaces around them.
pub fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

/// Whether the text is one of the words, whatever the case of its ASCII letters.
pub(crate) fn is_any_of(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// The number in a heading such as `email_2`, `email 2`, `email.2` or `email2`, if the rest of it is
/// `name`. The name by itself has the number 0.
pub(crate) fn number_after(name: &str, heading: &str) -> Option<u32> {
    let heading = heading.trim().to_lowercase();
    let rest = heading.strip_prefix(&name.trim().to_lowercase())?;
    if rest.is_empty() {
        return Some(0);
    }
    let digits = rest.strip_prefix(['_', ' ', '-', '.']).unwrap_or(rest);
    // `address12` is not the second `address1`, and `email_2024` is not one of a person's emails.
    let continues_a_number = digits == rest && name.trim().ends_with(|c: char| c.is_ascii_digit());
    let is_number = digits.len() <= 2 && digits.bytes().all(|byte| byte.is_ascii_digit());
    digits
        .parse()
        .ok()
        .filter(|_| is_number && !continues_a_number)
}

/// A name in a path with each `%2F` and the like undone.
pub(crate) fn percent_decoded(name: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = name.as_bytes();
    while let [first, after @ ..] = rest {
        let digits = after.get(..2).filter(|_| *first == b'%');
        match digits.and_then(|digits| hex::decode(digits).ok()) {
            Some(byte) => {
                bytes.extend(byte);
                rest = &after[2..];
            }
            None => {
                bytes.push(*first);
                rest = after;
            }
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// How many of the `names` are this one.
pub(crate) fn occurrences(names: &[String], name: &str) -> usize {
    names.iter().filter(|other| same_name(other, name)).count()
}
