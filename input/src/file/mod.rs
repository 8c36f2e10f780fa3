//! A file of any format, or a folder of them, as a source of rows.

mod contain;
mod csv;
mod folder;
mod footer;
mod json;
mod kind;
mod parquet;
mod search;
mod single;
mod stream;
mod text;
mod xlsx;

use std::path::Path;

use crate::format::{Format, Mark};
use crate::remark::Remark;
use crate::source::{Account, Sink, Source};
pub use contain::is_containing_panic;
use folder::Folder;
use single::Origin;

/// The rows of a file, or of a folder of parts. A file is CSV or other delimited text, JSON Lines,
/// Parquet or an Excel workbook, gzipped or not. Its content tells which, whatever its name.
#[derive(Clone)]
pub struct FileSource {
    name: String,
    origin: Origin,
    format: Format,
    /// The parts, once a folder has been listed.
    folder: Option<Folder>,
}

impl FileSource {
    /// The file or folder at `path`, or standard input if that is `-`. Nothing is opened until it is
    /// read.
    pub fn new(path: impl AsRef<Path>, format: &Format) -> Self {
        let path = path.as_ref();
        Self {
            name: if path == Path::new("-") {
                "stdin".to_owned()
            } else {
                path.display().to_string()
            },
            origin: Origin::Path(path.into()),
            format: format.clone(),
            folder: None,
        }
    }

    /// A file that is already in memory, with the name that messages give it.
    pub fn from_bytes(name: &str, bytes: impl Into<Vec<u8>>, format: &Format) -> Self {
        Self {
            name: name.to_owned(),
            origin: Origin::Memory(bytes.into().into()),
            format: format.clone(),
            folder: None,
        }
    }
}

impl Source for FileSource {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn read(&mut self, sink: &mut dyn Sink) -> Result<Account, Remark> {
        match &self.origin {
            Origin::Path(path) if **path != *Path::new("-") && path.is_dir() => {
                let folder = self.folder.insert(Folder::list(path)?);
                folder.read(&self.format, sink)
            }
            origin => single::read(origin, &self.format, None, sink),
        }
    }

    fn decimal_mark(&self) -> Option<Mark> {
        self.format.decimal_mark
    }

    fn part_name(&self, part: usize) -> Option<String> {
        self.folder.as_ref()?.part_name(part)
    }
}
