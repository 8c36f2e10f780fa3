//! The ledger on disk.
//!
//! Each change renames a whole new file over the old one, so a crash leaves one or the other. A rename
//! would drop a lock on the ledger itself, so the lock is on a file beside it.

use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, Write};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

use super::format::Account;
use crate::files::{self, folder_of, sync_folder};
use crate::{Error, room};

/// A run usually takes less than a kilobyte.
const MAX_BYTES: u64 = 1 << 30;
/// Another run holds the lock only while it reads and writes the ledger.
const LOCK_WAIT: Duration = Duration::from_secs(30);

/// The ledger's next contents, in a locked file beside it. Committing them is a rename, which needs no
/// room. The file is given up if it is dropped, or if the process ends in any way.
pub(super) struct Draft {
    file: NamedTempFile,
    /// What the file holds.
    text: String,
}

impl Draft {
    /// Other runs can [count](Draft::count) it by its `tag`.
    pub fn new(ledger: &Path, tag: &str, text: String) -> io::Result<Self> {
        let prefix = format!("{}{tag}-", prefix(ledger));
        let mut file = NamedTempFile::with_prefix_in(prefix, folder_of(ledger))?;
        file.as_file().try_lock()?;
        overwrite(file.as_file_mut(), &text)?;
        Ok(Self { file, text })
    }

    /// The drafts with this tag that are held, besides our `own`. Those of runs that were killed are
    /// removed, whatever their tag. The caller holds the ledger's lock.
    pub fn count(ledger: &Path, tag: &str, own: Option<&Self>) -> io::Result<usize> {
        let own = own.and_then(|draft| draft.file.path().file_name());
        let prefix = prefix(ledger);
        let mut held = 0;
        for entry in folder_of(ledger).read_dir()? {
            let entry = entry?;
            if let Some(rest) = entry.file_name().to_string_lossy().strip_prefix(&prefix)
                && own != Some(&entry.file_name())
                && let Ok(file) = File::options().read(true).write(true).open(entry.path())
            {
                match file.try_lock() {
                    Ok(()) => drop(fs::remove_file(entry.path())),
                    Err(_) => held += usize::from(rest.starts_with(tag)),
                }
            }
        }
        Ok(held)
    }

    /// Makes `text` the ledger, durably. It differs from the draft's if another run came in between.
    /// `counts` is called as soon as it does.
    pub fn commit(mut self, ledger: &Path, text: &str, counts: impl FnOnce()) -> io::Result<()> {
        if text != self.text {
            overwrite(self.file.as_file_mut(), text)?;
        }
        files::copy_access(ledger, self.file.as_file())?;
        self.file.persist(ledger)?;
        counts();
        sync_folder(folder_of(ledger))
    }
}

fn prefix(ledger: &Path) -> String {
    let name = ledger.file_name().unwrap_or_default();
    format!(".{}.next-", name.to_string_lossy())
}

fn overwrite(file: &mut File, text: &str) -> io::Result<()> {
    file.rewind()?;
    file.write_all(text.as_bytes())?;
    file.set_len(text.len() as u64)?;
    file.sync_all()
}

/// A folder can take new files while the ledger cannot be replaced, as when it is a mount point.
pub(super) fn check_replaceable(path: &Path) -> io::Result<()> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => sync_folder(folder_of(path)),
        bytes => files::replace(path, &bytes?),
    }
}

/// The system releases it when the file is closed, or the process ends in any way.
pub(super) fn lock(path: &Path) -> Result<File, Error> {
    let mut name = path.as_os_str().to_owned();
    name.push(".lock");
    // Windows locks only a file that is open for reading or for writing. Appending is not enough.
    let mut options = File::options();
    let file = options.read(true).write(true).create(true).open(name);
    let file = file.map_err(|error| failure(path, error))?;
    let deadline = Instant::now() + LOCK_WAIT;
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::Error(error)) => return Err(failure(path, error)),
            Err(_) if Instant::now() < deadline => thread::sleep(Duration::from_millis(5)),
            Err(_) => return Err(unusable(path, "another run keeps it locked")),
        }
    }
}

/// `None` if there is no file.
pub(super) fn read(path: &Path) -> Result<Option<Account>, Error> {
    match files::read_text(path, MAX_BYTES) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(failure(path, error)),
        Ok(text) => Account::decode(&text)
            .map(Some)
            .map_err(|why| unusable(path, why)),
    }
}

/// A full disk is the machine's fault, and not the ledger's.
pub(super) fn failure(path: &Path, error: io::Error) -> Error {
    if room::is_lack_of_room(&error) {
        let path = path.display();
        return Error::internal(format!("cannot write the ledger {path}: {error}"));
    }
    unusable(path, error)
}

pub(super) fn unusable(path: &Path, why: impl Display) -> Error {
    Error::input(format!("cannot use the ledger {}: {why}", path.display()))
}
