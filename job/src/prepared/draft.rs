//! A prepared table while it is written: a hidden folder that takes its name only once it is whole.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use rand::TryRngCore;
use rand::rngs::OsRng;
use serde_json::Value;
use sha2::{Digest, Sha256};
use tempfile::TempDir;
use waterfall::Role;
use waterfall::prepared::{self, Keys};
use waterfall_input::{Mapping, Setting, phrase};

use super::manifest::{self, Manifest};
use super::part::unwritable;
use super::pins::Pins;
use super::{Account, KEYS, LOCK, MANIFEST, Part, Prepared};
use crate::files::{folder_of, sync_folder};
use crate::{Error, Job, Prf, files};

/// The folder is removed if this is dropped.
pub(crate) struct Draft {
    /// It tells a later draft that this one is still being written.
    lock: File,
    folder: TempDir,
    target: PathBuf,
    keys: Keys,
    id: String,
    role: Role,
    terms: Vec<(String, String)>,
    pins: Pins,
    stored_dummies: usize,
}

impl Draft {
    /// Draws the keys, and makes a private folder beside `target`. No key is in it until the end.
    pub fn create(
        job: &Job<'_>,
        role: Role,
        mappings: &[Mapping],
        target: &Path,
    ) -> Result<Self, Error> {
        let agreement = &job.agreement;
        require_one_sided(job)?;
        let unfit =
            |why: String| Error::usage(format!("cannot prepare {}: {why}", target.display()));
        let is_empty_folder = target.read_dir().is_ok_and(|mut all| all.next().is_none());
        let found = target.symlink_metadata();
        if found.is_ok_and(|found| !(found.is_dir() && is_empty_folder)) {
            return Err(unfit(
                "it exists already. Choose a new name, or remove it".into(),
            ));
        }
        let target = std::path::absolute(target).map_err(|error| unfit(error.to_string()))?;
        let (folder, lock) = hidden_folder(&target).map_err(|error| unfit(error.to_string()))?;

        let mut id = [0; 16];
        (OsRng.try_fill_bytes(&mut id)).map_err(|error| Error::internal(error.to_string()))?;
        let id = hex::encode(id);
        Ok(Self {
            lock,
            folder,
            target,
            keys: Keys::generate(&agreement.protocol, role)?,
            role,
            terms: prepared::stored_terms(&agreement.protocol),
            pins: Pins::new(agreement, role, mappings, &id),
            id,
            stored_dummies: prepared::stored_dummies(&agreement.protocol),
        })
    }

    /// Where the parts are written. The path is absolute.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// The secrets from which the rows are made.
    pub fn keys(&self) -> &Keys {
        &self.keys
    }

    /// Writes the keys and the manifest, and gives the folder its name. `counts` are those of `check`.
    pub fn finish(
        self,
        mut parts: Vec<Part>,
        account: Account,
        counts: Value,
    ) -> Result<Prepared, Error> {
        parts.sort_unstable_by_key(|part| part.number);
        let rows: u64 = parts.iter().map(|part| part.rows).sum();
        let events: u64 = parts.iter().filter_map(|part| part.events).sum();
        if rows != (account.padded_len + self.stored_dummies) as u64
            || events != account.events()
            || !parts.is_sorted_by(|a, b| a.number < b.number)
            || !(account.records..=prepared::MAX_RECORDS).contains(&account.padded_len)
        {
            return Err(Error::internal("the parts do not add up to the table"));
        }
        let failed = |error| unwritable(&self.target, error);
        self.keep_only(&parts).map_err(failed)?;
        let prepared = Prepared {
            folder: self.target.clone(),
            id: self.id.clone(),
            role: self.role,
            rows,
            bytes: self.keys.shape().bytes(rows, events),
            account: account.clone(),
            counts,
        };
        let manifest = manifest::encode(Manifest {
            id: self.id,
            release: prepared::release(),
            role: self.role.to_string(),
            terms: self.terms,
            pins: self.pins,
            account,
            keys_sha256: hex::encode(Sha256::digest(self.keys.for_run())),
            parts,
        });
        let folder = self.folder.path();
        files::replace_privately(&[
            (&folder.join(MANIFEST), manifest.as_bytes()),
            (&folder.join(KEYS), self.keys.for_run()),
        ])
        .map_err(failed)?;
        // Windows renames no folder in which a file is open, nor onto an empty one.
        drop(self.lock);
        let _ = fs::remove_dir(&self.target);
        fs::rename(folder, &self.target).map_err(failed)?;
        sync_folder(folder_of(&self.target)).map_err(failed)?;
        Ok(prepared)
    }

    /// Checks that the parts' files are there, and removes what failed writers left.
    fn keep_only(&self, parts: &[Part]) -> io::Result<()> {
        let mut names = HashSet::from([OsString::from(LOCK)]);
        for part in parts {
            for (column, width) in self.keys.shape().widths().into_iter().enumerate() {
                names.insert(part.open(self.folder(), column, width)?.name.into());
            }
        }
        for entry in self.folder().read_dir()? {
            let entry = entry?;
            if !names.contains(&entry.file_name()) {
                fs::remove_file(entry.path())?;
            }
        }
        Ok(())
    }
}

pub(super) fn require_one_sided(job: &Job<'_>) -> Result<(), Error> {
    match job.agreement.terms.prf() {
        Prf::Oprf => Ok(()),
        _ => Err(Error::usage(phrase!(
            "a prepared table needs ",
            Setting::Prf,
            " oprf, and so cannot keep repeated identifiers"
        ))),
    }
}

/// A process that was killed leaves its draft behind, so this removes any that nobody holds.
fn hidden_folder(target: &Path) -> io::Result<(TempDir, File)> {
    let name = target.file_name().ok_or(io::ErrorKind::InvalidInput)?;
    let prefix = format!(".{}.draft-", name.to_string_lossy());
    let parent = folder_of(target);
    fs::create_dir_all(parent)?;
    for entry in parent.read_dir()?.flatten() {
        let is_draft = entry.file_name().to_string_lossy().starts_with(&prefix);
        let lock = || File::options().write(true).open(entry.path().join(LOCK));
        if is_draft && lock().is_ok_and(|lock| lock.try_lock().is_ok()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let folder = builder.prefix(&prefix).tempdir_in(parent)?;
    let lock = tempfile::NamedTempFile::new_in(folder.path())?;
    // Some shared file systems have no locks. There, no draft is ever taken for a dead one.
    let _ = lock.as_file().try_lock();
    let lock = lock.persist(folder.path().join(LOCK))?;
    Ok((folder, lock))
}
