//! One table, saved in many ways, gives one result.

use crate::fixture::*;

const CLEAN: &str = "email,phone,amount,note
ana@example.com,,1250.5,first
cy@example.com,+12025550103,-20.25,second
dee@example.com,,7,third
";

#[track_caller]
fn reads_as_clean(file: impl AsRef<[u8]>) -> Output {
    let output = run(file, "");
    output.gives(&[1, 1], &["1230.25"]);
    output
}

#[test]
fn separators_quotes_and_line_ends_do_not_matter() {
    assert!(!reads_as_clean(CLEAN).stderr.contains("warning"));
    let quoted = format!(
        "\"{}\"",
        CLEAN
            .trim_end()
            .replace(',', "\",\"")
            .replace('\n', "\"\n\"")
    );
    for separator in [",", ";", "\t", "|", ", "] {
        reads_as_clean(CLEAN.replace(',', separator));
        reads_as_clean(quoted.replace(',', separator));
    }
    for line_end in ["\r\n", "\r", "\r\r\n", ",\n", "\n\n,,,\n  \n"] {
        reads_as_clean(CLEAN.replace('\n', line_end));
    }
    reads_as_clean(CLEAN.replace("first", "\"one,\n\"\"two\"\"\""));
    reads_as_clean(CLEAN.replace("+12025550103", "=\"+12025550103\""));
    reads_as_clean(CLEAN.replace(',', ",  ").replace("1250.5", "\"1,250.50\""));
    run(CLEAN.replace(',', ":"), "--delimiter :").fails(3, "pub.csv");
}

#[test]
fn titles_and_the_case_of_the_header_do_not_matter() {
    for title in [
        "Orders, March\n\n",
        "# email export\n",
        "sep=,\n",
        "Orders,,,\n,,,\n",
    ] {
        reads_as_clean(format!("{title}{CLEAN}"));
    }
    reads_as_clean(CLEAN.replace("email,phone,amount", " EMAIL ,Phone,Amount"));
    reads_as_clean(format!("{CLEAN}email,phone,amount,note\n"))
        .says("line 5: the header comes again");
}

#[test]
fn a_title_that_has_the_wanted_names_is_not_the_header() {
    for title in ["Email\n", "# columns: id, email, amount\n"] {
        let file = format!("{title}{CLEAN}");
        assert!(
            !run_both(PUBLISHER, file, "--id email")
                .gives(&[1], &[])
                .stderr
                .contains("warning")
        );
    }
}

#[test]
fn a_name_on_two_columns_is_fine_while_they_agree_and_else_needs_a_number() {
    let joined = "email,amount,phone,Email,amount\nana@example.com,1,,ana@example.com,1\n,2,+12025550103,,20\n";
    run(joined, "")
        .fails(
            3,
            "line 3, column \"amount\": columns 2 and 5 both have this name",
        )
        .says("\"amount=#2\"");
    run(joined, "--advertiser-column amount=#5").gives(&[1, 1], &["21.00"]);
    run(joined, "--advertiser-column amount=#6").fails(3, "no such column");
}

#[test]
fn a_row_that_holds_a_columns_name_is_not_the_header() {
    run_both("id\na\n", "id,source\na,web,\nb,id,\n", "--id id").gives(&[1], &[]);
}

#[test]
fn unicode_is_detected_and_a_code_page_matters_only_where_it_is_read() {
    for text in [CLEAN.to_owned(), format!("\u{feff}{CLEAN}")] {
        reads_as_clean(&text);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            reads_as_clean(text.encode_utf16().flat_map(order).collect::<Vec<u8>>());
        }
    }
    reads_as_clean([b"Ums\xe4tze\n", CLEAN.as_bytes(), b",,0,J\xfcrgen\n"].concat());
    let run = |flags: &str| {
        run_both(
            "who\nLópez\n",
            b"who\nL\xf3pez\n",
            &format!("--id who {flags}"),
        )
    };
    run("")
        .fails(3, "adv.csv, line 2, column \"who\"")
        .says("--encoding");
    run("--encoding latin1").gives(&[1], &[]);
}

#[test]
fn a_file_longer_than_the_sample_is_read_to_its_end() {
    let filler = format!(",,0,{}\r\n", "x".repeat(994)).repeat(1100);
    let file = CLEAN.replace("cy@", &format!("{filler}cy@"));
    reads_as_clean(&file).says("1103 rows");
    run(format!("{file},,oops,\n"), "").fails(3, "line 1105");
}

#[test]
fn empty_tables_give_zeros_and_a_warning() {
    run("email,phone,amount", "")
        .gives(&[0, 0], &["0.00"])
        .says("no rows");
    run_both("", "a,1\n", "--no-header --id 1 --sum 2")
        .gives(&[0], &["0.00"])
        .says("no rows");
}

#[test]
fn a_few_unusable_identifiers_are_counted() {
    reads_as_clean(format!("{CLEAN}secret,,1,\nsecret too,,1,\n"))
        .says("line 5, column \"email\": read as missing")
        .says("2 cells");
}

#[test]
fn suspicious_files_get_a_warning() {
    let stray = CLEAN
        .replace("second", "\"second")
        .replace("third", "third\"");
    reads_as_clean(stray).says("line 3: a quoted cell holds what look like whole rows");
    run_both("id\n7\n", "id\n7.0\n", "--id id")
        .gives(&[0], &[])
        .says("most cells end in .0");
    run_both("email\na\n", "a\n", "--no-header --id 1")
        .gives(&[1], &[])
        .says("looks like a header");
}

/// Gramine has none of these system calls.
#[test]
#[ignore = "needs strace"]
fn files_are_written_without_renameat2_link_or_statx() {
    let folder = Folder::new("id,amount\na,1\n", "id,amount\na,1\n");
    let without_them = |arguments: &str| {
        let calls = "renameat2,?link,linkat,statx";
        output(
            std::process::Command::new("strace")
                .args(["-f", "-o", "trace", "-e"])
                .arg(format!("inject={calls}:error=ENOSYS"))
                .arg(env!("CARGO_BIN_EXE_waterfall"))
                .args(arguments.split(' '))
                .current_dir(folder.path("")),
        )
    };
    let made = without_them("keygen --out k");
    assert_eq!(made.status, Some(0), "{made:?}");
    let trace = folder.read("trace");
    let is_refused = |line: &str| line.contains("link") && line.contains("INJECTED");
    assert!(trace.lines().any(is_refused));
    assert_ne!(without_them("keygen --out k").status, Some(0));
    assert_eq!(without_them("fingerprint k").stdout, made.stdout);

    let run =
        "run pub.csv adv.csv --id id --share amount --out s --ledger l --runs 2 --report r.html";
    without_them(run).shows("1 run left");
    without_them(run).shows("0 runs left");
    assert!(folder.path("s/publisher.csv").exists() && folder.path("r.html").exists());
}
