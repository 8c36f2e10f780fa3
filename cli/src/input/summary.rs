//! A file that has been read, and the short account of it that every run prints.

use std::path::PathBuf;

use waterfall::Records;

use super::Remark;
use super::identifiers::Counts;
use crate::output::{self, counted};

pub struct Loaded {
    pub records: Records,
    pub path: PathBuf,
    /// The file's format.
    pub description: String,
    pub rows: usize,
    pub levels: Vec<LevelProfile>,
    /// The value columns that the file was allowed to lack, and does.
    pub absent: Vec<String>,
    pub warnings: Vec<String>,
}

pub struct LevelProfile {
    pub name: String,
    pub counts: Counts,
    /// The rows whose identifier an earlier row has too.
    pub repeated: usize,
}

impl Loaded {
    pub fn tell(&self) {
        self.summary().for_each(|line| output::tell("read", line));
        self.warnings.iter().for_each(output::warn);
    }

    pub fn remarks(&self) -> Vec<String> {
        self.summary()
            .chain(self.warnings.iter().cloned())
            .collect()
    }

    /// How the rows became records.
    pub fn merging(&self) -> String {
        let (records, done) = (&self.records, self.records.preparation());
        let mut text = format!(
            "{}, {}",
            counted(self.rows, "row"),
            counted(records.len(), "record")
        );
        for (count, noun, what) in [
            (done.rows_merged, "row", "merged into another"),
            (
                done.rows_without_identifier,
                "row",
                "left out with no identifier",
            ),
            (
                done.identifiers_shared,
                "identifier",
                "taken off a later record",
            ),
            (
                done.identifiers_displaced,
                "identifier",
                "dropped for another in a merge",
            ),
            (done.records_sharing, "record", "with a shared identifier"),
        ] {
            if count > 0 {
                text += &format!("; {} {what}", counted(count, noun));
            }
        }
        if records.padded_len() > records.len() {
            text += &format!("; padded to {}", records.padded_len());
        }
        text
    }

    fn summary(&self) -> impl Iterator<Item = String> {
        let levels = self
            .levels
            .iter()
            .map(|level| Remark::file(level.summary()).in_column(&level.name));
        ([Remark::file(self.merging())].into_iter().chain(levels))
            .map(|remark| remark.about(&self.path))
    }
}

impl LevelProfile {
    pub fn figures(&self) -> [(&'static str, usize); 7] {
        let counts = &self.counts;
        [
            ("usable", counts.usable),
            ("missing", counts.missing),
            ("invalid", counts.invalid),
            ("hashed", counts.hashed),
            ("repeated", self.repeated),
            ("placeholders", counts.placeholders),
            ("ignored", counts.ignored),
        ]
    }

    fn summary(&self) -> String {
        let figures = self.figures().map(|(what, count)| {
            (count > 0 || what == "usable").then(|| format!("{what} {count}"))
        });
        figures.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}
