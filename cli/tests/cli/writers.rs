//! Writes gzip, Parquet and workbooks.

use std::io::{Cursor, Write};
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::column::writer::{ColumnWriter, ColumnWriterImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// Each row is its cells with `|` between them. An empty cell is null, and bytes are `0x` and hex.
pub fn parquet(fields: &str, groups: &[&[&str]], compression: Compression) -> Vec<u8> {
    fn write<T: DataType>(
        column: &mut ColumnWriterImpl<T>,
        cells: &[&str],
        parse: impl Fn(&str) -> T::T,
    ) {
        let values: Vec<T::T> = cells
            .iter()
            .filter(|c| !c.is_empty())
            .map(|c| parse(c))
            .collect();
        let most = column.get_descriptor().max_def_level();
        let levels: Vec<i16> = cells
            .iter()
            .map(|c| most * i16::from(!c.is_empty()))
            .collect();
        column
            .write_batch(&values, Some(&levels), Some(&vec![0; levels.len()]))
            .unwrap();
    }
    let bytes = |cell: &str| -> ByteArray {
        (cell.strip_prefix("0x")).map_or(cell.into(), |digits| hex::decode(digits).unwrap().into())
    };
    let schema = parquet::schema::parser::parse_message_type(&format!("message m {{ {fields} }}"));
    let properties = WriterProperties::builder()
        .set_compression(compression)
        .build();
    let mut file =
        SerializedFileWriter::new(Vec::new(), Arc::new(schema.unwrap()), properties.into())
            .unwrap();
    for rows in groups {
        let (mut group, mut place) = (file.next_row_group().unwrap(), 0);
        while let Some(mut column) = group.next_column().unwrap() {
            let cells: Vec<&str> = rows
                .iter()
                .map(|row| row.split('|').nth(place).unwrap())
                .collect();
            match column.untyped() {
                ColumnWriter::Int32ColumnWriter(c) => write(c, &cells, |x| x.parse().unwrap()),
                ColumnWriter::Int64ColumnWriter(c) => write(c, &cells, |x| x.parse().unwrap()),
                ColumnWriter::FloatColumnWriter(c) => write(c, &cells, |x| x.parse().unwrap()),
                ColumnWriter::DoubleColumnWriter(c) => write(c, &cells, |x| x.parse().unwrap()),
                ColumnWriter::ByteArrayColumnWriter(c) => write(c, &cells, bytes),
                ColumnWriter::FixedLenByteArrayColumnWriter(c) => {
                    write(c, &cells, |x| bytes(x).into())
                }
                _ => panic!("no test has this type"),
            }
            column.close().unwrap();
            place += 1;
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

pub fn zip(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    zip(&xlsx_parts(sheets))
}

/// Each sheet is its name, with `.` first if it is hidden, and lines of cells with `|` between
/// them. A cell is a number after `=`, a date's serial number after `@`, and else shared text.
pub fn xlsx_parts(sheets: &[(&str, &str)]) -> Vec<(String, String)> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut parts, mut texts) = (Vec::new(), Vec::new());
    let (mut list, mut links) = (String::new(), String::new());
    for (n, (name, lines)) in sheets.iter().enumerate() {
        let mut rows = String::new();
        for (row, line) in (1..).zip(lines.lines()) {
            rows += &format!("<row r=\"{row}\">");
            for (column, cell) in ('A'..)
                .zip(line.split('|'))
                .filter(|cell| !cell.1.is_empty())
            {
                let (kind, value) = match cell.split_at_checked(1) {
                    Some(("=", number)) => ("", number.to_owned()),
                    Some(("@", serial)) => (" s=\"1\"", serial.to_owned()),
                    _ => {
                        texts.push(format!("<si><t>{cell}</t></si>"));
                        (" t=\"s\"", (texts.len() - 1).to_string())
                    }
                };
                rows += &format!("<c r=\"{column}{row}\"{kind}><v>{value}</v></c>");
            }
            rows += "</row>";
        }
        let state = if name.starts_with('.') {
            "hidden"
        } else {
            "visible"
        };
        list +=
            &format!("<sheet name=\"{name}\" sheetId=\"{n}\" state=\"{state}\" r:id=\"r{n}\"/>");
        links += &format!(
            "<Relationship Id=\"r{n}\" Type=\"{RELATIONS}/worksheet\" Target=\"worksheets/{n}.xml\"/>"
        );
        parts.push((
            format!("xl/worksheets/{n}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let root = format!(
        "<Relationship Id=\"r\" Type=\"{RELATIONS}/officeDocument\" Target=\"xl/workbook.xml\"/>"
    );
    let styles = "<cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"14\"/></cellXfs>";
    let others = [
        (
            "_rels/.rels",
            format!("<Relationships>{root}</Relationships>"),
        ),
        (
            "xl/workbook.xml",
            format!("<workbook xmlns:r=\"{RELATIONS}\"><sheets>{list}</sheets></workbook>"),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            format!("<Relationships>{links}</Relationships>"),
        ),
        (
            "xl/sharedStrings.xml",
            format!("<sst>{}</sst>", texts.concat()),
        ),
        (
            "xl/styles.xml",
            format!("<styleSheet>{styles}</styleSheet>"),
        ),
    ];
    parts.extend(others.map(|(name, text)| (name.to_owned(), text)));
    parts
}
