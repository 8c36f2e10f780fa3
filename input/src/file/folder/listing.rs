//! Which of the files in a folder are parts of its table, and in what order.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::Line;
use crate::file::stream::unreadable;
use crate::names::percent_decoded;
use crate::remark::Remark;
use crate::source::listed;

/// What Hive and Spark call the folder of rows whose partition key is null.
const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

/// The folders in which table formats keep the log that says which of their files are current.
const LOGS: [(&str, &str); 3] = [
    ("_delta_log", "a Delta table"),
    (".hoodie", "a Hudi table"),
    ("_spark_metadata", "the output of a Spark stream"),
];

/// Files that hold no rows, by their names in lower case and without an extension.
const MARKERS: [&str; 9] = [
    "success",
    "done",
    "readme",
    "license",
    "schema",
    "metadata",
    "checksums",
    "md5sums",
    "sha256sums",
];

/// Files that hold no rows, by how their names end in lower case.
const MARKER_ENDINGS: [&str; 14] = [
    "$folder$",
    "manifest",
    "manifest.json",
    "manifest.csv",
    ".metadata",
    ".crc",
    ".md5",
    ".sha256",
    ".checksum",
    ".done",
    ".success",
    "thumbs.db",
    "desktop.ini",
    ":zone.identifier",
];

const EXTENSIONS: [&str; 8] = [
    ".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx",
];

#[derive(Clone)]
pub(super) struct Part {
    pub path: PathBuf,
    /// The path within the folder, as messages give it.
    pub name: String,
    pub size: u64,
    /// The columns that the `key=value` folders above it give all its rows.
    pub partition: Vec<(String, String)>,
}

#[derive(Clone, Default)]
pub(in crate::file) struct Folder {
    pub(super) parts: Vec<Part>,
    pub warnings: Vec<Remark>,
    /// The real paths of the folders that have been listed, so that no link leads to one twice.
    visited: HashSet<PathBuf>,
}

/// What Databricks writes to a `_committed_` file when it replaces parts, which it deletes later.
#[derive(Deserialize)]
struct Commit {
    #[serde(default)]
    removed: Vec<String>,
}

impl Folder {
    pub fn list(folder: &Path) -> Result<Self, Remark> {
        // A partition of a table with a log has stale files too, and so has Iceberg's `data`.
        let real = folder.canonicalize().map_err(unreadable)?;
        for (inner, outer) in real.ancestors().zip(real.ancestors().skip(1)) {
            let name = file_name(inner);
            if !name.contains('=') && name != "data" {
                break;
            }
            refuse_log(outer)?;
        }
        let mut listing = Self::default();
        listing.add_folder(folder, "", &[])?;
        if listing.parts.len() > Line::MAX_PARTS {
            let limit = Line::MAX_PARTS;
            return Err(unreadable(format!(
                "the folder has more than {limit} parts"
            )));
        }
        Ok(listing)
    }

    fn add_folder(
        &mut self,
        folder: &Path,
        prefix: &str,
        partition: &[(String, String)],
    ) -> Result<(), Remark> {
        let fault = |error| match prefix {
            "" => unreadable(error),
            _ => unreadable(format!("{prefix}: {error}")),
        };
        if !self.visited.insert(folder.canonicalize().map_err(fault)?) {
            return Err(unreadable(format!(
                "{prefix} is a link to a folder that is read already"
            )));
        }
        refuse_log(folder)?;
        let mut paths: Vec<PathBuf> = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
            .map_err(fault)?;
        paths.sort();
        if folder.join("_temporary").is_dir() {
            self.warnings.push(Remark::new(format!(
                "{prefix}_temporary is there, so the export may not have finished. It was skipped"
            )));
        }
        let replaced = replaced_parts(&paths);
        paths.retain(|path| !is_marker(path) && !replaced.contains(&file_name(path)));

        let has_files = paths.iter().any(|path| path.is_file());
        let mut stems: HashMap<String, String> = HashMap::new();
        for path in paths {
            let own_name = file_name(&path);
            let name = format!("{prefix}{}", listed(std::slice::from_ref(&own_name)));
            let found =
                fs::metadata(&path).map_err(|error| unreadable(format!("{name}: {error}")))?;
            if found.is_dir() {
                let key = key_and_value(&own_name);
                let is_plain = key.is_none();
                let before = self.parts.len();
                let partition: Vec<_> = partition.iter().cloned().chain(key).collect();
                self.add_folder(&path, &format!("{name}/"), &partition)?;
                if is_plain && has_files && self.parts.len() > before {
                    return Err(Remark::new(format!(
                        "it holds both files and the folder {name}, which may be an older copy of \
                         them. Give a folder that holds only the parts of one table"
                    )));
                }
            } else if !found.is_file() {
                return Err(unreadable(format!("{name} is not an ordinary file")));
            } else if let Some(twin) = stems.insert(stem(&own_name), name.clone()) {
                return Err(Remark::new(format!(
                    "{twin} and {name} look like one part in two forms, which would count its rows \
                     twice. Remove or rename one"
                )));
            } else {
                self.parts.push(Part {
                    path,
                    name,
                    size: found.len(),
                    partition: partition.to_vec(),
                });
            }
        }
        Ok(())
    }
}

/// A table format keeps the files of deleted and rewritten rows beside the current ones.
fn refuse_log(folder: &Path) -> Result<(), Remark> {
    let is_iceberg = || {
        let entries = fs::read_dir(folder.join("metadata")).into_iter().flatten();
        entries
            .flatten()
            .any(|entry| file_name(&entry.path()).contains(".metadata.json"))
    };
    let logged = LOGS.iter().find(|(log, _)| folder.join(log).is_dir());
    let what = match logged {
        Some((_, what)) => what,
        None if is_iceberg() => "an Iceberg table",
        None => return Ok(()),
    };
    Err(Remark::new(format!(
        "these are the files of {what}, where only a log says which are current, so rows could \
         count twice. Export the table to a folder of plain Parquet or CSV"
    )))
}

fn replaced_parts(paths: &[PathBuf]) -> HashSet<String> {
    paths
        .iter()
        .filter(|path| file_name(path).starts_with("_committed_") && path.is_file())
        .filter_map(|path| serde_json::from_slice::<Commit>(&fs::read(path).ok()?).ok())
        .flat_map(|commit| commit.removed)
        .collect()
}

fn is_marker(path: &Path) -> bool {
    let name = file_name(path).to_lowercase();
    if path.is_dir() {
        return name.starts_with('.') || (name.starts_with('_') && !name.contains('='));
    }
    let base = name.split('.').next().unwrap_or_default();
    // `success.csv` could well hold the orders that succeeded.
    let may_hold_rows = [".csv", ".tsv", ".parquet", ".xlsx", ".jsonl", ".gz"]
        .iter()
        .any(|extension| name.ends_with(extension));
    // Excel marks a workbook that is open with a file whose name starts with `~$`.
    name.starts_with(['.', '_'])
        || name.starts_with("~$")
        || (MARKERS.contains(&base) && !may_hold_rows)
        || MARKER_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// A file's name without the extensions that say its format and compression.
fn stem(name: &str) -> String {
    let name = name.strip_suffix(".gz").unwrap_or(name);
    let bare = EXTENSIONS
        .iter()
        .find_map(|extension| name.strip_suffix(extension));
    bare.unwrap_or(name).to_owned()
}

fn key_and_value(name: &str) -> Option<(String, String)> {
    let (key, value) = name.split_once('=').filter(|(key, _)| !key.is_empty())?;
    let value = if value == NULL_PARTITION { "" } else { value };
    Some((percent_decoded(key), percent_decoded(value)))
}

fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
}
