//! Reads files through the public API, as cells or as records.

use std::fs;

use tempfile::TempDir;
use waterfall::{Role, Terms};
use waterfall_input::source::{Field, Header, Row, Sink};
use waterfall_input::{
    Columns, Error, FileSource, Format, Loaded, Progress, Remark, Settings, Source, ValueSource,
    decimal, load_with_progress,
};

pub fn file(bytes: impl AsRef<[u8]>) -> FileSource {
    file_as(bytes, |_| {})
}

pub fn file_as(bytes: impl AsRef<[u8]>, adjust: impl FnOnce(&mut Format)) -> FileSource {
    let mut format = Format::default();
    adjust(&mut format);
    FileSource::from_bytes("file", bytes.as_ref(), &format)
}

/// A folder with these files, whose names may have slashes.
pub fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

/// A remark as the command prints it.
fn spelled(remark: &Remark) -> String {
    let text = remark
        .to_phrase()
        .spell(&|setting| format!("--{}", setting.key()));
    assert!(
        !text.contains("example.com") && !text.contains("secret"),
        "{text}"
    );
    text
}

/// What reading gave, or the error, and the warnings.
#[derive(Debug)]
pub struct Outcome {
    result: Result<String, String>,
    warnings: Vec<String>,
}

impl Outcome {
    /// What `figure` says of a table that was loaded.
    pub fn of(loaded: Result<Loaded, Error>, figure: impl FnOnce(&Loaded) -> String) -> Self {
        match loaded {
            Ok(loaded) => Self {
                result: Ok(figure(&loaded)),
                warnings: loaded.warnings.iter().map(spelled).collect(),
            },
            Err(Error::Input(remark)) => Self {
                result: Err(spelled(&remark)),
                warnings: Vec::new(),
            },
            Err(other) => panic!("{other}"),
        }
    }

    /// It gave this, with no warning.
    #[track_caller]
    pub fn is(&self, expected: &str) {
        assert_eq!(self.result.as_deref(), Ok(expected), "{self:?}");
        assert!(self.warnings.is_empty(), "{self:?}");
    }

    /// It gave this, with a warning that has these words.
    #[track_caller]
    pub fn warns(&self, expected: &str, words: &str) {
        assert_eq!(self.result.as_deref(), Ok(expected), "{self:?}");
        assert!(
            self.warnings.iter().any(|text| text.contains(words)),
            "{self:?}"
        );
    }

    #[track_caller]
    pub fn fails(&self, words: &str) {
        assert!(
            self.result.as_ref().is_err_and(|text| text.contains(words)),
            "{self:?}"
        );
    }

    pub fn result(&self) -> Result<&str, &str> {
        self.result.as_deref().map_err(String::as_str)
    }
}

struct Collector {
    names: Vec<String>,
    fields: Vec<Field>,
    rows: Vec<String>,
}

impl Sink for Collector {
    fn expected(&self) -> Vec<String> {
        self.names.clone()
    }

    fn select(&mut self, header: &Header) -> Result<Vec<Field>, Remark> {
        let field = |name: &String| match name.strip_prefix('?') {
            Some(place) => Ok(header.optional_field(place.parse().unwrap()).unwrap()),
            None => header.require(name),
        };
        self.fields = self.names.iter().map(field).collect::<Result<_, _>>()?;
        Ok(self.fields.clone())
    }

    fn take(&mut self, row: &Row<'_>) -> Result<(), Remark> {
        let text = |field| Ok(row.cell(field)?.text.into_owned());
        let cells: Vec<String> = self.fields.iter().map(text).collect::<Result<_, _>>()?;
        self.rows.push(cells.join("|"));
        Ok(())
    }
}

/// The named columns, with `|` between cells and ` / ` between rows. `?N` is an optional field
/// by its place.
pub fn cells(mut source: FileSource, names: &str) -> Outcome {
    let mut collector = Collector {
        names: names.split(' ').map(String::from).collect(),
        fields: Vec::new(),
        rows: Vec::new(),
    };
    let account = source.read(&mut collector);
    let warnings = account.iter().flat_map(|account| &account.warnings);
    Outcome {
        warnings: warnings.map(spelled).collect(),
        result: account
            .map(|_| collector.rows.join(" / "))
            .map_err(|remark| spelled(&remark)),
    }
}

/// Loads the columns `id` and `amount`.
pub fn load(source: FileSource, observer: &dyn Fn(Progress)) -> Result<Loaded, Error> {
    let terms = Terms::builder(1).no_dp().unclipped_sum().build().unwrap();
    let values = vec![ValueSource::column("amount")];
    let columns = Columns::new(Role::Advertiser, &["id".parse().unwrap()], values, &[]).unwrap();
    load_with_progress(source, &columns, &Settings::new(&terms), observer)
}

/// The total of `amount` over the records that `id` makes.
pub fn total(source: FileSource) -> Outcome {
    Outcome::of(load(source, &|_| {}), |loaded| {
        decimal(loaded.records.values(0).sum::<i64>().into(), 2)
    })
}
