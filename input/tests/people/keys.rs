//! The column of persons' keys.

use waterfall::Keyed;

use crate::fixture::{Setup, assert_says};

fn keyed(column: &'static str) -> Setup {
    let setup = Setup::new("email").sum("amount");
    setup.with(move |settings| settings.person = Some(column.into()))
}

/// Two rows with this key and different emails.
fn twice(key: &str) -> String {
    format!("account,email,amount\n{key},a@x.org,1\n {key} ,b@x.org,2\n")
}

#[test]
fn a_placeholder_is_no_key() {
    // The last is the SHA-256 of 0.
    let placeholders = "|N/A|null|0|000|0.0|-1|-1.0|-999|Guest|ANONYMOUS|\
        5feceb66ffc86f38d952786c6d696c79c2dbc239dd4e91b46729d73a27fb57e9";
    for key in placeholders.split('|') {
        let loaded = keyed("account").load(&twice(key));
        assert_eq!(loaded.records.len(), 2, "{key}");
        assert_eq!(loaded.keys.unwrap().rows_without_key(), 2, "{key}");
        assert_says(
            &keyed("account").warnings(&twice(key)),
            &["no row has a key"],
        );
    }
    for key in ["1", "10", "-2", "guest-17", "0.5"] {
        let records = keyed("account").load(&twice(key)).records;
        assert_eq!(
            (records.len(), records.preparation().keyed),
            (1, Keyed::All)
        );
    }
}

#[test]
fn a_key_that_many_people_have_gets_a_warning_until_it_is_ignored() {
    let rows = (0..30).map(|row| format!("till,p{row}@x.org,1\n"));
    let text = format!(
        "account,email,amount\n7,a@x.org,1\n{}",
        String::from_iter(rows)
    );
    let said = [
        "line 3",
        "this key is on 30 rows, with 30 different",
        "--ignore",
    ];
    assert_says(&keyed("account").warnings(&text), &said);

    let ignoring = keyed("account").with(|settings| settings.ignore = vec!["till".into()]);
    let loaded = ignoring.load(&text);
    assert_eq!((loaded.records.len(), loaded.warnings.len()), (31, 0));
    assert_eq!(loaded.keys.unwrap().counts.ignored, 30);
}

#[test]
fn a_key_that_a_spreadsheet_rounded_is_an_error() {
    let error = keyed("account").error(&twice("1.20256E+10"));
    assert_says(&error, &["line 2", "account", "rounded this key"]);
}

#[test]
fn a_key_is_exact_unless_its_column_is_matched_on_as_an_email() {
    let text = "account,email,amount\nAb,Ana@x.org,1\nab,ana@x.org,2\n";
    assert_eq!(keyed("account").load(text).records.len(), 2);
    assert_eq!(keyed("email").load(text).records.len(), 1);
}

#[test]
fn keys_stay_with_rows_that_wait_for_the_decimal_mark() {
    let text = "account,email,amount\n1,a@x.org,1.250\n,b@x.org,2.500\n1,c@x.org,0.5\n";
    let records = keyed("account").load(text).records;
    assert_eq!(Vec::from_iter(records.values(0)), [175, 250]);
}

#[test]
fn the_lines_of_an_order_are_joined_by_their_key() {
    let text = "account,order,email,amount\n1,x,,60\n1,x,a@x.org,60\n1,x,b@x.org,\n2,x,c@x.org,5\n";
    let setup = keyed("account").with(|settings| settings.order_id = Some("order".into()));
    assert_eq!(
        Vec::from_iter(setup.load(text).records.values(0)),
        [6000, 500]
    );
}
