//! Tables from letters.

use waterfall::identifier::Identifier;
use waterfall::{Role, Table, Terms};

/// The letters of each identifier, with a `/` between two identifiers, and a value. A person's key and
/// a `:` may come first.
pub type Row = (String, i64);

pub fn rows(rows: &[(&str, i64)]) -> Vec<Row> {
    let owned = |&(letters, value): &(&str, i64)| (letters.to_owned(), value);
    rows.iter().map(owned).collect()
}

/// Each of the party's value columns gets the row's value.
pub fn table(role: Role, terms: &Terms, rows: &[Row]) -> Table {
    let mut table = Table::new(role, terms);
    for (letters, value) in rows {
        let (key, letters) = letters.split_once(':').unwrap_or(("", letters));
        let list = |letters: &str| {
            letters
                .bytes()
                .map(|byte| Identifier::new([byte]))
                .collect()
        };
        let lists: Vec<Vec<Identifier>> = letters.split('/').map(list).collect();
        let values = vec![*value; terms.values_of(role)];
        table.push_several(&lists, &values).unwrap();
        if !key.is_empty() {
            table.set_person(Identifier::new(key)).unwrap();
        }
    }
    table
}
