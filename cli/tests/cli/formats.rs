//! The same table gives the same result in every format.

use std::io::Write;
use std::process::Stdio;

use parquet::basic::Compression::{self, SNAPPY, UNCOMPRESSED};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::fixture::*;
use crate::writers::*;

const FLAGS: &str = "--id email --id phone --id maid --sum amount --count";
const CSV: &str = "Email,Phone,MAID,Amount,Note
ANA@example.com,,,1250.5,first
ana@example.com,12025550101,,0.1,
N/A,12025550103,,-20.25,Zoë
,,6d92078a-8246-4ba4-ae5b-76104861e7dc,0.2,
dee@example.com,,,,
";
const FIELDS: &str = "optional binary Email (STRING); optional int64 Phone; optional binary MAID (STRING); \
                      optional double Amount; optional binary Note (STRING);";

fn as_parquet(compression: Compression) -> Vec<u8> {
    let text = CSV.replace(',', "|");
    let rows: Vec<&str> = text.lines().skip(1).collect();
    parquet(FIELDS, &[&rows[..1], &rows[1..]], compression)
}

fn sheet() -> String {
    let cell = |cell: &str| {
        format!(
            "{}{cell}",
            if cell.parse::<f64>().is_ok() { "=" } else { "" }
        )
    };
    let line = |line: &str| line.split(',').map(cell).collect::<Vec<_>>().join("|") + "\n";
    CSV.lines().map(line).collect()
}

fn every_format() -> Vec<Vec<u8>> {
    let (first, second) = CSV.split_at(50);
    let mut files = vec![
        CSV.into(),
        CSV.replace(',', "\t").into(),
        gzip(CSV),
        [gzip(first), gzip(second)].concat(),
        xlsx(&[("Orders", &sheet())]),
        xlsx(&[
            ("Notes", "Orders by email"),
            (".old", &sheet()),
            ("Orders", &format!("Orders\n\n{}\n | \n", sheet())),
        ]),
        gzip(as_parquet(SNAPPY)),
    ];
    let codecs = [
        "UNCOMPRESSED",
        "SNAPPY",
        "GZIP(6)",
        "ZSTD(3)",
        "LZ4_RAW",
        "BROTLI(4)",
    ];
    files.extend(codecs.map(|codec| as_parquet(codec.parse().unwrap())));
    files
}

/// All that `check` finds, but for the format and the warnings' line numbers.
fn profile(folder: &Folder, file: &str, stdin: &[u8]) -> serde_json::Value {
    let mut command = folder.command(&format!("check {file} {FLAGS} --json"));
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(stdin).unwrap();
    let mut json: serde_json::Value =
        serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    json["format"].take();
    json["warnings"] = json["warnings"].as_array().unwrap().len().into();
    json
}

#[test]
fn every_format_gives_the_same_result_on_either_side_and_on_stdin() {
    let expected = profile(&Folder::new("", CSV), "adv.csv", b"");
    for file in every_format() {
        run_both(PUBLISHER, &file, FLAGS).gives(&[1, 1, 1], &["1230.55", "4"]);
        run_both(&file, CSV, FLAGS).gives(&[2, 1, 1], &["1230.55", "5"]);
        let folder = Folder::new("", &file);
        assert_eq!(profile(&folder, "adv.csv", b""), expected);
        assert_eq!(profile(&folder, "-", &file), expected);
    }
    output(waterfall().args(["run", "-", "-", "--id", "a"])).fails(2, "only one");
}

#[test]
fn each_parquet_type_reads_as_the_text_that_an_export_has() {
    let hash = "0xb4c9a289323b21a01c3e940f150eb9b8c542587f1abfd8f0e1cc1ffc5e475514";
    let uuid = "6d92078a-8246-4ba4-ae5b-76104861e7dc";
    let raw_uuid = format!("0x{}", uuid.replace('-', ""));
    for (field, stored, text) in [
        ("required int32 x", "-7", "-7"),
        ("optional int32 x (UINT_32)", "-1", "4294967295"),
        ("optional int64 x (UINT_64)", "-1", "18446744073709551615"),
        ("optional double x", "12025550101", "12025550101"),
        ("optional float x", "19.99", "19.99"),
        ("optional int64 x (DECIMAL(18,4))", "-120500", "-12.05"),
        (
            "optional fixed_len_byte_array(3) x (DECIMAL(6,2))",
            "0xfffb50",
            "-12",
        ),
        ("optional int32 x (DATE)", "-1", "1969-12-31"),
        (
            "optional int64 x (TIMESTAMP(NANOS,false))",
            "86400000000000",
            "1970-01-02",
        ),
        (
            "optional int64 x (TIMESTAMP_MILLIS)",
            "61000",
            "1970-01-01 00:01:01",
        ),
        ("optional binary x", "Zoë", "Zoë"),
        ("optional binary x", hash, "user@example.com"),
        (
            "optional fixed_len_byte_array(16) x (UUID)",
            &raw_uuid,
            uuid,
        ),
    ] {
        let file = parquet(&format!("{field};"), &[&[stored]], SNAPPY);
        run_both(format!("x\n{text}\n"), file, "--id x").gives(&[1], &[]);
    }
    let nested = parquet(
        "optional group user { optional binary id (STRING); }",
        &[&["", "a"]],
        SNAPPY,
    );
    run_both("user.id\na\n", nested, "--id user.id").gives(&[1], &[]);
}

#[test]
fn parquet_is_read_across_batches_and_groups_and_names_its_rows() {
    let mut rows: Vec<String> = (0..9000)
        .map(|n| {
            format!(
                "{}|{n}",
                if n % 3 == 0 {
                    String::new()
                } else {
                    (n % 4).to_string()
                }
            )
        })
        .collect();
    let file = |rows: &[String]| {
        let rows: Vec<&str> = rows.iter().map(String::as_str).collect();
        parquet(
            "optional int32 id; required binary v (STRING);",
            &[&rows[..8500], &rows[8500..]],
            SNAPPY,
        )
    };
    let sum: u32 = (0..9000).filter(|n| n % 3 != 0 && n % 4 == 1).sum();
    run_both("id\n1\n", file(&rows), "--id id --sum v").gives(&[1], &[&format!("{sum}.00")]);
    run_both("1\n", file(&rows), "--no-header --id 1 --sum 2").gives(&[1], &[&format!("{sum}.00")]);
    run_both("1\n", file(&rows), "--no-header --id 1 --sum 3").fails(3, "only 2 columns");
    run_both("id\n1\n", file(&rows), "--id id --sum w").fails(3, "The header has: id, v");
    rows[8700] = "1|secret".into();
    run_both("id\n1\n", file(&rows), "--id id --sum v").fails(3, "line 8701, column \"v\"");
}

#[test]
fn what_parquet_cannot_give_exactly_is_refused_or_reported() {
    let run = |field: &str, cell: &str, flags: &str| {
        let file = parquet(
            &format!("required binary id (STRING); {field};"),
            &[&[&format!("a|{cell}")]],
            SNAPPY,
        );
        run_both("id,x\na,\n", file, flags)
    };
    run("repeated int32 x", "1", "--id x").fails(3, "it holds lists");
    run("optional int32 x (TIME_MILLIS)", "1", "--id x").fails(3, "its type is not");
    run("optional binary x", "0xff00", "--id x").fails(3, "neither UTF-8");
    run("optional float x", "12025550101", "--id x:phone").fails(3, "digits are lost");
    run("optional double x", "9007199254740993", "--id x").fails(3, "digits are lost");
    run("optional double x", "inf", "--id id --sum x").fails(3, "not a decimal number");
    run("optional double x", "NaN", "--id id --sum x")
        .gives(&[1], &["0.00"])
        .says("read as zero");
    run("optional double x", "1e15", "--id id --sum x").says("too large for its last digits");
    // A stored number is never ambiguous, as the text 1.250 is.
    run("optional double x", "1.255", "--id id --sum x --decimals 3").gives(&[1], &["1.255"]);
}

#[test]
fn a_workbooks_sheet_is_found_or_asked_for() {
    let other = sheet().replace("=1250.5", "=1");
    let file = xlsx(&[("March", &sheet()), ("April", &other), ("Empty", "")]);
    let run = |flags: &str| run(&file, flags);
    run("").fails(
        3,
        "several sheets could be meant. Give --sheet, with one of: March, April",
    );
    run("--sheet april").gives(&[1, 1], &["-19.15"]);
    run("--sheet May").fails(3, "March, April, Empty");
    run("--sheet Empty").fails(3, "empty");
    run_both(
        "a\n",
        xlsx(&[("S", "a|=2\n\na|=3")]),
        "--no-header --id 1 --sum 2",
    )
    .gives(&[1], &["5.00"]);
}

#[test]
fn a_workbooks_numbers_dates_and_text_keep_their_meaning() {
    let run = |rows: &str, flags: &str| {
        let file = xlsx(&[("S", &format!("Title\n\nid|v\n{rows}"))]);
        run_both(
            "id\n1990-01-31\n42\n",
            file,
            &format!("--id id --sum v {flags}"),
        )
    };
    run("@32904|=1.255\n=42|1.000,5\nid|v", "--decimals 3")
        .gives(&[2], &["1001.755"])
        .says("line 6: the header comes again");
    run("=42|=1\n=42|@32904", "").fails(3, "line 5, column \"v\"");
    run("=42|1.250", "").fails(3, "--decimal-mark");
    run("=1234567890123450000|=1", "").fails(3, "digits are lost");
    let rounded = xlsx(&[("S", "phone\n=1.20256E+10")]);
    run_both(PUBLISHER, rounded, "--id phone").fails(3, "a spreadsheet has rounded them");
}

#[test]
fn a_file_that_is_cut_short_is_never_a_shorter_table() {
    for file in [
        gzip(CSV),
        as_parquet(UNCOMPRESSED),
        xlsx(&[("S", &sheet())]),
    ] {
        for length in [file.len() / 2, file.len() - 9, file.len() - 4] {
            run(&file[..length], "").fails(3, "cut short");
        }
    }
}

#[test]
fn damage_never_crashes_a_reader_or_shows_a_cell() {
    read_damaged(0..150);
}

#[test]
#[ignore = "slow"]
fn slow_more_damage_never_crashes_a_reader_or_shows_a_cell() {
    read_damaged(150..600);
}

fn read_damaged(seeds: std::ops::Range<u64>) {
    let folder = Folder::new("", "");
    let (plain, parts) = (as_parquet(UNCOMPRESSED), xlsx_parts(&[("S", &sheet())]));
    for seed in seeds {
        let mut rng = StdRng::seed_from_u64(seed);
        let file = if seed % 3 > 0 {
            let mut file = plain.clone();
            for _ in 0..rng.random_range(1..4) {
                file[rng.random_range(5..plain.len())] = rng.random();
            }
            file
        } else {
            // Beneath the archive's checksums.
            let mut parts = parts.clone();
            let text = &mut parts[rng.random_range(0..4)].1;
            let at = rng.random_range(0..text.len());
            text.replace_range(
                at..=at,
                ["9", "99999999999", "ZZZZZZZZ", "<", "\"", "-", ""][rng.random_range(0..7)],
            );
            zip(&parts)
        };
        folder.write("file", file);
        let output = output(&mut folder.command(&format!("check file {FLAGS}"))).names_nobody();
        assert!(
            matches!(output.status, Some(0 | 3)),
            "seed {seed}: {output:?}"
        );
    }
}

#[test]
fn each_limit_is_stated_when_it_is_passed() {
    let check = |file: &[u8]| output(&mut Folder::new("", file).command("check adv.csv --id id"));
    let wide = |columns: usize| format!("id{0}\na{0}\n", ",".repeat(columns - 1));
    check(wide(65_536).as_bytes()).shows("1 record");
    check(wide(65_537).as_bytes()).fails(3, "the limit of 65536 columns");
    check(wide(2_000_000).as_bytes()).fails(3, "the limit of 1 MiB");
    let long =
        |id: usize, other: usize| format!("id,note\n{},{}\n", "a".repeat(id), "b".repeat(other));
    check(long(128 << 10, 15 << 20).as_bytes()).shows("1 record");
    check(long((128 << 10) + 1, 0).as_bytes()).fails(
        3,
        "line 2, column \"id\": the cell is longer than the limit of 128 KiB",
    );
    check(long(1, 17 << 20).as_bytes()).fails(
        3,
        "line 2: cannot be read: a row is longer than the limit of 16 MiB",
    );

    let blank = "\n".repeat(1 << 24);
    let limit = "expands to more than 64 MiB plus 250 times its size";
    check(&[gzip("id\na\n"), gzip(&blank).repeat(1000)].concat()).fails(3, limit);
    let mut parts = xlsx_parts(&[("S", "id\na")]);
    parts[0].1 += &blank.repeat(6);
    check(&zip(&parts)).fails(3, limit);
    let cell = "a".repeat(80 << 20);
    check(&parquet(
        "required binary id;",
        &[&[&cell]],
        "ZSTD(1)".parse().unwrap(),
    ))
    .fails(3, limit);
}
