//! Backslashes that are escapes, and backslashes that are not.

use proptest::prelude::*;
use waterfall_input::Escape;

use crate::fixture::*;

fn read(rows: &str) -> Outcome {
    cells(file(format!("id,item,amount\n{rows}")), "id item amount")
}

fn read_with(escape: Escape, rows: &str) -> Outcome {
    let source = file_as(format!("id,item,amount\n{rows}"), |format| {
        format.escape = Some(escape)
    });
    cells(source, "id item amount")
}

#[test]
fn spark_escapes_quotes_and_backslashes_only_inside_quotes() {
    read("a,\"27\\\"\",1\nb,cable,2\nc,\"24\\\"\",3\n").is("a|27\"|1 / b|cable|2 / c|24\"|3");
    read("a,\"say \\\"hi\\\", ok\",1\n").is("a|say \"hi\", ok|1");
    read("a,\"5\\\", x\\\\\",1\nb,C:\\dir\\,2\n").is("a|5\", x\\|1 / b|C:\\dir\\|2");
}

#[test]
fn mysql_and_postgres_escape_delimiters_and_line_ends_anywhere() {
    read("a,one\\, two,1\nb,\\N,2\n").is("a|one, two|1 / b|\\N|2");
    read("a,one\\\ntwo,1\nb,one\r\\\ntwo,2\n").is("a|one\ntwo|1 / b|one\r\ntwo|2");
    read("\"a\",\"one\\\n\\\"two\\\"\",\\N\n").is("a|one\n\"two\"|\\N");
    read("a,x,one\\\ntwo\nb,y,z\n").is("a|x|one\ntwo / b|y|z");
    let postgres = "CORP\\\\ana\tone\\ttwo\\nthree\t1\nbo\t\\N\t2\n";
    cells(file_as(postgres, |format| format.no_header = true), "1 2")
        .is("CORP\\ana|one\ttwo\nthree / bo|\\N");
    let mysql = "a,one\\, two,1\nb,three,2\n";
    cells(file_as(mysql, |format| format.no_header = true), "1 3").is("a|1 / b|2");
}

#[test]
fn lines_are_counted_through_escaped_line_ends() {
    total(file("id,note,amount\na,x\\\ny\\\nz,1\nb,,secret\n")).fails("line 5, column \"amount\"");
}

#[test]
fn inch_marks_and_windows_paths_in_ordinary_csv_stay_as_they_are() {
    read("a,27\" monitor,1\nb,\"24\"\"\",2\n").is("a|27\" monitor|1 / b|24\"|2");
    read("a,\"C:\\dir\\\",1\nb,\"D:\\\",2\nc,E:\\,3\n").is("a|C:\\dir\\|1 / b|D:\\|2 / c|E:\\|3");
    read("a,x,C:\\\nb,y,D:\\\n").is("a|x|C:\\ / b|y|D:\\");
    read("a,x,C:\\\r\nb,y,D:\\").is("a|x|C:\\ / b|y|D:\\");
    read("CORP\\nancy,\\\\server\\share,1\n").is("CORP\\nancy|\\\\server\\share|1");
    read("CORP\\tom,x,1\n").is("CORP\\tom|x|1");
    read("a,\"{\"\"k\"\":\"\"\\\"\"v\\\"\"\"\"}\",1\n").is("a|{\"k\":\"\\\"v\\\"\"}|1");
}

#[test]
fn the_first_backslash_can_come_after_any_sample() {
    let filler = "f,filler filler filler filler filler filler filler,0\n".repeat(50_000);
    let late =
        |first: &str, last: &str| total(file(format!("id,item,amount\n{first}{filler}{last}")));
    let escaped = "a,\"27\\\"\",100\nb,cable,5\nc,\"24\\\"\",80\n";
    late("", escaped).is("185.00");
    late("x\\\\y,,1\n", "a,one\\, two,1\n").fails("line 2: only a much later row shows");
    late("p,\"C:\\\",1\n", escaped)
        .fails("line 50003: a backslash here is not used as it is from line 2");
}

#[test]
fn what_no_row_settles_names_the_setting_that_does() {
    let either = "a,x,one\\\nb\\,y\\,2\n";
    read(either).fails("line 2: a backslash here could be an escape");
    read(either).fails("--escape backslash");
    read_with(Escape::Backslash, either).is("a|x|one\nb,y,2");
    read_with(Escape::None, either).is("a|x|one\\ / b\\|y\\|2");

    let doubled = "CORP\\\\ana,x,1\n";
    read(doubled).warns("CORP\\\\ana|x|1", "--escape");
    read_with(Escape::Backslash, doubled).is("CORP\\ana|x|1");
    read_with(Escape::None, doubled).is("CORP\\\\ana|x|1");
    cells(file("id,item\na,x\\\\y\n"), "id").is("a");
}

#[test]
fn the_setting_overrides_what_the_rows_suggest() {
    read_with(Escape::None, "a,one\\, two,1\n").fails("the row has 4 cells");
    read_with(Escape::Backslash, "a,\"C:\\\",1\n").fails("never closes");
}

/// A cell as ordinary CSV, Spark and MySQL write it.
fn written(cell: &str) -> [String; 3] {
    let escaped = cell.replace('\\', "\\\\").replace('"', "\\\"");
    let quoted = |inside: &str| {
        if cell.contains(['"', ',', '\n']) {
            format!("\"{inside}\"")
        } else {
            cell.to_owned()
        }
    };
    [
        quoted(&cell.replace('"', "\"\"")),
        quoted(&escaped),
        escaped.replace(',', "\\,").replace('\n', "\\\n"),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_dialect_ever_moves_a_value_to_another_person(
        rows in prop::collection::vec(["[x\\\\\",\n]{0,4}", "[n\\\\\",\n]{0,4}"], 1..5),
    ) {
        let expected: Vec<String> = (0..rows.len()).map(|row| format!("u{row}|{row}")).collect();
        for dialect in 0..3 {
            let mut text = String::from("id,item,amount,note\n");
            for (row, [item, note]) in rows.iter().enumerate() {
                text += &format!("u{row},{},{row},{}\n", written(item)[dialect], written(note)[dialect]);
            }
            match cells(file(&text), "id amount").result() {
                Ok(found) => prop_assert_eq!(found, expected.join(" / "), "{}", text),
                Err(message) => prop_assert!(message.contains("--escape"), "{}\n{}", message, text),
            }
        }
    }
}
