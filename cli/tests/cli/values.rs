//! Values are exact, and a column is read under one convention.

use crate::fixture::*;

/// Every row is the same matching person's.
fn total(separator: char, cells: &[&str], flags: &str) -> Output {
    let rows = cells
        .iter()
        .map(|cell| format!("ana@example.com{separator}\"{cell}\"\n"));
    let file = format!("email{separator}amount\n{}", rows.collect::<String>());
    run_both(PUBLISHER, file, &format!("--id email --sum amount {flags}"))
}

#[test]
fn sums_are_exact_where_floats_are_not() {
    total(',', &["0.1", "0.2", "-0.35"], "").gives(&[1], &["-0.05"]);
    total(',', &["7000000001", "90071992547409.93"], "").gives(&[1], &["90078992547410.93"]);
    total(',', &["-9223372036854775807", "-1"], "--decimals 0")
        .gives(&[1], &["-9223372036854775808"]);
    total(',', &["0.000001", "1e-6"], "--decimals 6").gives(&[1], &["0.000002"]);
}

#[test]
fn whatever_changes_a_value_is_reported() {
    total(',', &["1", "1.005", "1.015"], "")
        .gives(&[1], &["3.02"])
        .says("line 3, column \"amount\": rounded")
        .says("2 cells");
    total(',', &["1", "", "NULL"], "")
        .gives(&[1], &["1.00"])
        .says("read as zero (2 cells");
    total(',', &["1.23457E+11"], "")
        .gives(&[1], &["123457000000.00"])
        .says("exponent");
}

#[test]
fn a_total_that_could_wrap_is_refused_even_if_nothing_matches() {
    let file = "email,phone,amount\nx@example.com,,90000000000000000\ny@example.com,,-1\nz@example.com,,90000000000000000\n";
    run(file, "")
        .fails(3, "adv.csv, line 4, column \"amount\"")
        .says("wrap");
    run(file, "--decimals 0").gives(&[0, 0], &["0"]);
    total(',', &["92233720368547758.08"], "").fails(3, "line 2");
}

#[test]
fn a_later_cell_settles_the_decimal_mark_of_an_earlier_one() {
    for separator in [',', ';'] {
        total(separator, &["1.250", "7", "0,5"], "").gives(&[1], &["1257.50"]);
        total(separator, &["1.250", "7", "0.5"], "").gives(&[1], &["8.75"]);
        total(separator, &["1,250", "($0.50)"], "").gives(&[1], &["1249.50"]);
    }
}

#[test]
fn an_unsettled_decimal_mark_is_never_guessed_in_silence() {
    total(';', &["7", "1.250"], "")
        .fails(3, "line 3")
        .says("--decimal-mark");
    total(';', &["7", "1.250"], "--decimal-mark comma").gives(&[1], &["1257.00"]);
    total(',', &["1,250"], "")
        .gives(&[1], &["1250.00"])
        .says("--decimal-mark");
}

#[test]
fn mixed_conventions_are_refused() {
    total(',', &["1.5", "2,5"], "").fails(
        3,
        "line 3, column \"amount\": the decimal mark differs from that of line 2",
    );
    total(',', &["1.5"], "--decimal-mark comma").fails(3, "--decimal-mark");
    total(',', &["$1", "2", "3 €"], "").fails(3, "line 4, column \"amount\": the currency differs");
}
