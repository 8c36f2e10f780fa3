//! Numbers as messages write them.

/// A count with its noun: `1 row`, or `2 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `units` / 10^`decimals`, exactly.
pub fn decimal(units: i128, decimals: u8) -> String {
    let decimals = usize::from(decimals);
    let mut text = format!("{:0width$}", units.unsigned_abs(), width = decimals + 1);
    if decimals > 0 {
        text.insert(text.len() - decimals, '.');
    }
    if units < 0 {
        text.insert(0, '-');
    }
    text
}
