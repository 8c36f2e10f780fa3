//! Keeping a name from acting on the terminal or the spreadsheet that shows it.

/// The text with an escape, such as `\u{1b}`, for each character that could move the cursor, end
/// the line or turn the text around it.
///
/// Messages and events hold the names of files and columns, and the peer's words, as they are. Pass
/// them through this before they reach a terminal or a log.
pub fn printable(text: &str) -> String {
    escaped(text, is_active, |c| c.escape_unicode().to_string())
}

/// The same for JSON, which by itself escapes only some of those characters. It parses to the same
/// value as before. Line ends stay, since JSON has none inside a string.
pub fn printable_json(json: &str) -> String {
    let needs_escape = |c: char| c != '\n' && is_active(c);
    escaped(json, needs_escape, |c| format!("\\u{:04x}", u32::from(c)))
}

/// A cell of CSV that a spreadsheet takes for text, and never for a formula. All but plain words
/// are quoted, since a spreadsheet may split at a semicolon, a bar or a space too.
pub fn spreadsheet_text(name: &str) -> String {
    // A tab or a carriage return can start a formula too, and becomes an escape here.
    let name = printable(name);
    if name.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return name;
    }
    let is_formula = name
        .trim_start()
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let guard = if is_formula { "'" } else { "" };
    format!("\"{guard}{}\"", name.replace('"', "\"\""))
}

fn escaped(text: &str, needs_escape: fn(char) -> bool, escape: fn(char) -> String) -> String {
    let mut written = String::with_capacity(text.len());
    for c in text.chars() {
        if needs_escape(c) {
            written.push_str(&escape(c))
        } else {
            written.push(c)
        }
    }
    written
}

/// C0, DEL and C1, Unicode's own line ends, and the marks that set the direction of text.
fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_keeps_its_value() {
        let name: String = ('\0'..'\u{2100}').collect();
        let line = printable_json(&serde_json::json!(name).to_string());
        assert!(!line.contains(is_active));
        assert_eq!(serde_json::from_str::<String>(&line).ok(), Some(name));
    }

    #[test]
    fn no_cell_starts_a_formula() {
        for (name, cell) in [
            ("amount_2", "amount_2"),
            ("=1", "\"'=1\""),
            ("+1", "\"'+1\""),
            (" -1", "\"' -1\""),
            ("@a\"", "\"'@a\"\"\""),
            ("\t=1", r#""\u{9}=1""#),
            ("\r=1", r#""\u{d}=1""#),
        ] {
            assert_eq!(spreadsheet_text(name), cell);
        }
    }
}
