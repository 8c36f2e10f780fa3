//! The file that describes a prepared table. Every later version must read this one.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::pins::Pins;
use super::{Account, Part};
use crate::files;
use crate::sealed::{self, Sealed};

const FORMAT: &str = "waterfall-prepared";
const LATEST_VERSION: u64 = 2;
pub(super) const DAMAGED: &str = "its manifest is damaged";
/// A part takes about 400 bytes.
const MAX_BYTES: u64 = 1 << 27;

#[derive(Serialize, Deserialize)]
struct Versioned {
    format: String,
    version: u64,
    #[serde(flatten)]
    manifest: Manifest,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    /// It is random, and a copy of the folder has the same.
    pub id: String,
    /// The release that normalised its identifiers.
    pub release: String,
    pub role: String,
    /// The protocol's terms, as the handshake has them. A report's lack the calibration.
    pub terms: Vec<(String, String)>,
    pub pins: Pins,
    pub account: Account,
    pub keys_sha256: String,
    /// In the order of their rows.
    pub parts: Vec<Part>,
}

impl Manifest {
    /// Version 1 lacks these fields.
    fn version(&self) -> u64 {
        1 + u64::from(self.account.histogram.is_some() || self.account.keyed.is_some())
    }
}

pub(super) fn encode(manifest: Manifest) -> String {
    sealed::seal(&Versioned {
        format: FORMAT.into(),
        version: manifest.version(),
        manifest,
    })
}

/// The error says what is wrong with the folder.
pub(super) fn read(path: &Path) -> Result<Manifest, String> {
    let text = files::read_text(path, MAX_BYTES).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => "its manifest is missing".into(),
        _ => format!("its manifest cannot be read: {error}"),
    })?;
    let sealed = Sealed::parse(&text, FORMAT).ok_or(DAMAGED)?;
    if sealed.version() > Some(LATEST_VERSION) {
        return Err("its format is that of a later version of this program".into());
    }
    let file = sealed.open::<Versioned>();
    let file = file.filter(|file| file.version == file.manifest.version());
    Ok(file.ok_or(DAMAGED)?.manifest)
}

pub(super) fn is_one(path: &Path) -> bool {
    path.is_file()
        && files::read_text(path, MAX_BYTES)
            .is_ok_and(|text| Sealed::parse(&text, FORMAT).is_some())
}
