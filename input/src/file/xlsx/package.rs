//! A workbook's zip archive, and the relationships by which its parts find each other.
//!
//! Only `_rels/.rels` has a fixed name. Excel calls the others `xl/workbook.xml` and so on, but other
//! writers choose their own names, letter case and slashes.

use std::collections::HashMap;
use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use super::damage::{DAMAGED, damaged};
use super::xml::Xml;
use crate::file::stream::{MAX_HELD_BYTES, allowance, too_compressed};
use crate::names::percent_decoded;
use crate::remark::Remark;

pub(super) struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// Each part's index in the archive and its unpacked size, by its normalised name.
    parts: HashMap<String, (usize, u64)>,
}

pub(super) struct Relationship {
    pub id: String,
    /// The last word of its type, such as `worksheet`.
    pub kind: String,
    /// The normalised name of the part that it leads to.
    pub target: String,
}

impl<'a> Package<'a> {
    /// Unpacks everything once, to nowhere. That checks every checksum, and bounds what will be held,
    /// whatever sizes the archive claims.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Remark> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        if archive.offset() > 0 {
            return Err(Remark::new(
                "this is several workbooks or archives joined end to end, of which only one could \
                 be read. Put the parts in a folder, and give the folder",
            ));
        }
        let limit = allowance(bytes.len() as u64);
        let mut parts = HashMap::new();
        let mut total = 0;
        for index in 0..archive.len() {
            let part = archive.by_index(index).map_err(damaged)?;
            let name = normalised(&String::from_utf8_lossy(part.name_raw()));
            let room = limit.min(MAX_HELD_BYTES) - total;
            let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(damaged)?;
            total += size;
            if total > limit {
                return Err(Remark::new(too_compressed()));
            } else if total > MAX_HELD_BYTES {
                return Err(Remark::new(
                    "this workbook expands past the limit of 4 GiB. Save the sheet as CSV",
                ));
            }
            parts.insert(name, (index, size));
        }
        Ok(Self { archive, parts })
    }

    /// A part's unpacked size, if it is there.
    pub fn size(&self, name: &str) -> Option<u64> {
        self.parts.get(name).map(|&(_, size)| size)
    }

    pub fn read<T>(
        &self,
        name: &str,
        read: impl FnOnce(&mut Xml<'_>) -> Result<T, Remark>,
    ) -> Result<T, Remark> {
        let &(index, _) = self.parts.get(name).ok_or_else(|| Remark::new(DAMAGED))?;
        let mut archive = self.archive.clone();
        let part = archive.by_index(index).map_err(damaged)?;
        read(&mut Xml::new(part))
    }

    /// The relationships of a part, or those of the package if the name is empty.
    pub fn relationships(&self, name: &str) -> Result<Vec<Relationship>, Remark> {
        let own_name = name.rsplit('/').next().unwrap_or(name);
        let list = beside(name, &format!("_rels/{own_name}.rels"));
        if self.size(&list).is_none() {
            return Ok(Vec::new());
        }
        self.read(&list, |xml| {
            let mut relationships = Vec::new();
            while let Some(element) = xml.next()? {
                if element.is("Relationship") {
                    let get = |name| element.attribute(name).map(Option::unwrap_or_default);
                    relationships.push(Relationship {
                        id: get("Id")?.into_owned(),
                        kind: get("Type")?.rsplit('/').take(1).collect(),
                        target: beside(name, &get("Target")?),
                    });
                }
            }
            Ok(relationships)
        })
    }
}

/// The normalised name of the part that `target` stands for, as seen from the part `name`.
pub(super) fn beside(name: &str, target: &str) -> String {
    if target.starts_with(['/', '\\']) {
        normalised(target)
    } else {
        normalised(&format!("{name}/../{target}"))
    }
}

fn normalised(name: &str) -> String {
    let name = percent_decoded(name).to_lowercase();
    let mut segments = Vec::new();
    for segment in name.split(['/', '\\']) {
        match segment {
            "" | "." => {}
            ".." => drop(segments.pop()),
            _ => segments.push(segment),
        }
    }
    segments.join("/")
}
