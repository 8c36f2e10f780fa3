//! Bad input exits with 3 and names its place. The fixture checks that no identifier is shown.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::fixture::*;
use crate::writers::zip;

const HEADER: &str = "email,phone,amount\n";

#[test]
fn the_line_is_the_one_that_an_editor_shows() {
    let file = "Orders\n\nemail,phone,amount,note\n\nana@example.com,,1,\"a\nb\"\n\n\nbo@example.com,,secret,\"c\nd\"";
    for line_end in ["\n", "\r\n", "\r"] {
        run(file.replace('\n', line_end), "").fails(
            3,
            "adv.csv, line 9, column \"amount\": this is not a decimal number",
        );
    }
}

#[test]
fn shifted_rows_and_open_quotes_are_errors() {
    for (rows, phrase) in [
        (
            "bo@example.com,,1,250.00\n",
            "line 2: the row has 4 cells, but the header has 3",
        ),
        (
            "ana@example.com,,1\nbo@example.com,2\n",
            "line 3: the row has 2 cells",
        ),
        (
            "ana@example.com,,1\nbo@example.com,,1,\n",
            "line 3: the row has 4 cells, but line 2 has 3",
        ),
        (
            "ana@example.com,,1\nbo@example.com,,\"2\ncy@example.com,,3\n",
            "line 3: a quote opens",
        ),
        ("ana@example.com,,\"1", "line 2: a quote opens"),
    ] {
        run(format!("{HEADER}{rows}"), "").fails(3, phrase);
    }
}

#[test]
fn a_missing_column_lists_the_header_but_never_a_row_of_data() {
    run("Email,Phone,Total\n", "")
        .fails(3, "adv.csv, column \"amount\"")
        .says("The header has: Email, Phone, Total");
    run("Email,Revenue\nbo@example.com,5\n", "").fails(3, "The header has: Email, Revenue");
    for no_header in [
        "ana@example.com,+12025550101,5\n",
        "Ana López,secret\n",
        "secret,email,5\n",
        "Ana López,iPhone\nBo Berg,Pixel\n",
    ] {
        run(no_header, "").fails(3, "--no-header");
    }
}

#[test]
fn numbered_columns_must_exist_and_the_delimiter_must_be_clear() {
    let run =
        |file: &str, flags: &str| run_both("a\n", file, &format!("--no-header --id 1 {flags}"));
    run("a,1\n", "--sum 3").fails(3, "line 1, column \"3\": the row has only 2 cells");
    run("a,1\n", "--sum 0").fails(3, "a number from 1");
    run("a;1,5\nb;2,5\n", "--sum 2").fails(3, "--delimiter");
    run("a;1,5\nb;2,5\n", "--sum 2 --delimiter ;").gives(&[1], &["1.50"]);
}

#[test]
fn a_mostly_unusable_column_is_an_error() {
    run(format!("{HEADER},1.20256E+10,1\n"), "--region US")
        .fails(3, "line 2, column \"phone\": a spreadsheet");
    run(format!("{HEADER},12025600000,1\n"), "").fails(3, "a spreadsheet has rounded them");
    run(
        format!("{HEADER}bo@example.com,,1\nsecret,,1\nsecret,,1\n"),
        "",
    )
    .fails(3, "line 3, column \"email\"");
}

#[test]
fn what_is_no_table_is_called_what_it_is() {
    run("", "").fails(3, "empty");
    run(b"\x1f\x8b\x08", "").fails(3, "gzip");
    run(b"PK\x03\x04", "").fails(3, "workbook");
    run(zip(&[("orders.csv".into(), HEADER.into())]), "").fails(3, "Unpack it");
    run(b"\xd0\xcf\x11\xe0", "").fails(3, ".xls");
    run(b"\x7fELF\x02\x01\x01\0\x01", "").fails(3, "not a text file");
    let folder = tempfile::tempdir().unwrap();
    for path in ["absent.csv", "."] {
        let arguments = ["run", path, path, "--id", "email", "--no-dp"];
        output(waterfall().current_dir(&folder).args(arguments))
            .fails(3, &format!("{path}: cannot be read"));
    }
}

#[test]
fn damaged_files_never_crash_the_reader() {
    let clean = "id,amount\na,\"1,250.00 €\"\nb,-2e3\né,(3)\n";
    let alphabet = b"\"\n\r,;\t.-e9 \xff\xc3\xfe\0";
    for seed in 0..150 {
        let (mut rng, mut file) = (StdRng::seed_from_u64(seed), clean.as_bytes().to_vec());
        for _ in 0..rng.random_range(1..4) {
            let place = rng.random_range(0..file.len());
            file[place] = alphabet[rng.random_range(0..alphabet.len())];
        }
        let output = run_both("id\na\n", &file, "--id id --sum amount");
        assert!(
            matches!(output.status, Some(0 | 3)),
            "seed {seed}: {output:?}"
        );
    }
}
