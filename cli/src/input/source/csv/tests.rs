//! Cells come out exactly as they were written.

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use serde_json::{Map, Value};

use crate::args::Format;
use crate::input::source::{self, Wanted};

/// Each row's line and cells.
fn cells(path: &Path, names: &[&str]) -> Vec<(u64, Vec<String>)> {
    let (names, required) = (names.to_vec(), names.len());
    let mut rows = Vec::new();
    source::read(
        path,
        &Wanted { names, required },
        &Format::default(),
        &mut |row| {
            let cells = (0..required).map(|index| Ok(row.cell(index)?.text.into_owned()));
            rows.push((row.line, cells.collect::<Result<_, _>>()?));
            Ok(())
        },
    )
    .unwrap();
    rows
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn quoted_cells_and_their_lines_survive_any_delimiter_padding_and_line_end(
        rows in prop::collection::vec(["x([ ,;\t|\"é\n]|\r\n){0,6}", "([ ,;\t|\"y\n]|\r\n){0,6}"], 0..6),
        delimiter in "[,;\t|] {0,2}",
        line_end in "\n|\r\n|\r",
        has_last_line_end: bool,
    ) {
        let (mut text, mut line, mut expected) = (format!("a{delimiter}b"), 2, Vec::new());
        for row in &rows {
            let quoted = row.each_ref().map(|cell| format!("\"{}\"", cell.replace('"', "\"\"")));
            text += &format!("{line_end}{}", quoted.join(&delimiter));
            expected.push((line, row.to_vec()));
            line += 1 + row.concat().matches('\n').count() as u64;
        }
        let file = tempfile::NamedTempFile::new()?;
        fs::write(&file, text + if has_last_line_end { &line_end } else { "" })?;
        prop_assert_eq!(cells(file.path(), &["a", "b"]), expected);
    }
}

#[test]
#[ignore = "needs CSV_SPECTRUM, a copy of the csv-spectrum project"]
fn the_files_of_csv_spectrum_parse_to_their_json() {
    let folder = std::env::var_os("CSV_SPECTRUM").unwrap();
    let files: Vec<_> = fs::read_dir(Path::new(&folder).join("csvs"))
        .unwrap()
        .collect();
    assert!(files.len() >= 11);
    for file in files {
        let file = file.unwrap();
        let json = Path::new(&folder)
            .join("json")
            .join(file.file_name())
            .with_extension("json");
        let expected: Vec<Map<String, Value>> =
            serde_json::from_slice(&fs::read(json).unwrap()).unwrap();
        let names: Vec<&str> = expected[0].keys().map(String::as_str).collect();
        let object = |(_, cells): (u64, Vec<String>)| -> Map<String, Value> {
            names
                .iter()
                .zip(cells)
                .map(|(name, cell)| (name.to_string(), cell.into()))
                .collect()
        };
        let found: Vec<_> = cells(&file.path(), &names)
            .into_iter()
            .map(object)
            .collect();
        assert_eq!(found, expected, "{file:?}");
    }
}
