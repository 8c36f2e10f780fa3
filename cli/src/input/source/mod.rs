//! A file of any format, as rows of the wanted cells. The format is told by the content.

mod csv;
mod header;
mod parquet;
mod row;
mod stream;
mod xlsx;

use std::cell::Cell as Flag;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use super::Remark;
use crate::args::Format;
pub(super) use header::Wanted;
pub(super) use row::{Cell, Form, Row};
use stream::Stream;

const OTHER_FORMATS: [(&[u8], &str); 8] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an .xls workbook, or one with a password",
    ),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"\xfd7zXZ\0", "compressed with xz"),
    (b"BZh91AY", "compressed with bzip2"),
    (b"\x1f\x8b", "compressed twice"),
    (b"%PDF-", "a PDF"),
    (b"\xff\xfe\0\0", "in UTF-32"),
    (b"\0\0\xfe\xff", "in UTF-32"),
];

/// Takes each data row.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&Row<'_>) -> Result<(), Remark>;

/// How a file was read.
pub(super) struct Account {
    pub description: String,
    pub warnings: Vec<Remark>,
    /// Whether the format shows that values have a decimal point, as commas between cells do.
    pub has_decimal_point: bool,
    /// For each wanted column, whether the file has it.
    pub present: Vec<bool>,
}

pub(super) fn read(
    path: &Path,
    wanted: &Wanted<'_>,
    format: &Format,
    sink: Sink<'_>,
) -> Result<Account, Remark> {
    let stream = Stream::open(path)?;
    let (start, is_gzipped) = (stream.start(), stream.is_gzipped());
    if let Some((_, what)) = OTHER_FORMATS
        .iter()
        .find(|(magic, _)| start.starts_with(magic))
    {
        return Err(Remark::file(format!(
            "this is {what}. Save it as CSV in UTF-8, Parquet or .xlsx"
        )));
    }
    // After its mark, Parquet has a binary header, where a text file would go on in text.
    let mut account = if start.starts_with(b"PAR1")
        && start
            .get(4)
            .is_some_and(|&byte| (b'\r' + 1..b' ').contains(&byte))
    {
        contained(parquet::DAMAGED, || {
            parquet::read(stream, wanted, format, sink)
        })
    } else if start.starts_with(b"PK\x03\x04") {
        contained(xlsx::DAMAGED, || xlsx::read(stream, wanted, format, sink))
    } else {
        csv::read(stream, wanted, format, sink)
    }?;
    if is_gzipped {
        account.description += ", gzipped";
    }
    Ok(account)
}

/// The crates that read Parquet and workbooks can panic on a damaged file, with a message that could
/// quote it. This makes that an error, and prints nothing.
fn contained<T>(damaged: &str, read: impl FnOnce() -> Result<T, Remark>) -> Result<T, Remark> {
    thread_local!(static IS_READING: Flag<bool> = const { Flag::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_READING.get() {
                usual(info);
            }
        }));
    });
    IS_READING.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_READING.set(false);
    result.unwrap_or_else(|_| Err(Remark::file(damaged)))
}
