//! Small files that are read whole, and written whole or not at all.
//!
//! A file is first written under another name. Callers postpone an interrupt while they write, so
//! that no such draft is left behind.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use tempfile::NamedTempFile;
use zeroize::Zeroizing;

use crate::room::{folder_of, sync_folder};

/// UTF-8, or UTF-16 with a byte-order mark, of at most `limit` bytes.
pub fn read_text(path: &Path, limit: u64) -> io::Result<Zeroizing<String>> {
    // Room for a key, so that no copy of one is left behind by growing.
    let mut bytes = Zeroizing::new(Vec::with_capacity(4096));
    File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    let invalid = |what: &str| io::Error::new(io::ErrorKind::InvalidData, what);
    if bytes.len() as u64 > limit {
        return Err(invalid("the file is too large"));
    }
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((UTF_8, 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text.ok_or_else(|| invalid("the file is not UTF-8 text"))?;
    Ok(Zeroizing::new(text.into_owned()))
}

/// Puts `bytes` in place of any file at `path`, durably. It keeps that file's permissions; a new
/// one is private to its owner.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = draft(path, bytes)?;
    copy_access(path, draft.as_file())?;
    draft.persist(path)?;
    sync_folder(folder_of(path))
}

/// Gives `new` the permissions of any file at `path`, and its owner too if this process may. Otherwise
/// one run as root would lock the usual user out.
pub fn copy_access(path: &Path, new: &File) -> io::Result<()> {
    let Ok(old) = fs::metadata(path) else {
        return Ok(());
    };
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let group = Some(old.gid());
        let _ = fchown(new, Some(old.uid()), group).or_else(|_| fchown(new, None, group));
    }
    new.set_permissions(old.permissions())
}

/// As [`replace`], for files that belong together and that only their owner may read. All are
/// complete before the first takes its place.
pub fn replace_privately(files: &[(&Path, &[u8])]) -> io::Result<()> {
    let drafts = files
        .iter()
        .map(|&(path, bytes)| Ok((path, draft(path, bytes)?)));
    for (path, draft) in drafts.collect::<io::Result<Vec<_>>>()? {
        draft.persist(path)?;
        sync_folder(folder_of(path))?;
    }
    Ok(())
}

/// With its parents, unless it is there. A new one is private to its owner.
pub fn create_folder(path: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

/// As [`replace`], but fails if there is anything at `path`.
pub fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    match draft(path, bytes)?.persist_noclobber(path) {
        Ok(_) => {}
        Err(refused) if refused.error.kind() == io::ErrorKind::AlreadyExists => {
            return Err(refused.error);
        }
        // That takes `renameat2` or `link`. Gramine has neither, and nor do some file systems.
        Err(unsupported) => claim_and_rename(unsupported.file, path)?,
    }
    sync_folder(folder_of(path))
}

/// Claims the name with an empty file, which fails if it is taken, and then replaces that file. A
/// crash between the two leaves it empty, but never written in part.
fn claim_and_rename(draft: NamedTempFile, path: &Path) -> io::Result<()> {
    drop(File::create_new(path)?);
    draft.persist(path).map(drop).map_err(|failed| {
        // The first error is the one to report.
        let _ = fs::remove_file(path);
        failed.error
    })
}

/// Tries all of [`replace`] but its rename. It also fails if that would put a file in place of a device
/// or a link.
pub fn check_replaceable(path: &Path) -> io::Result<()> {
    let names_a_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    if names_a_folder || fs::symlink_metadata(path).is_ok_and(|found| !found.is_file()) {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    drop(draft(path, &[])?);
    sync_folder(folder_of(path))
}

/// Whether two paths lead to one place, which need not hold a file yet.
pub fn is_same(a: &Path, b: &Path) -> bool {
    let place = |path: &Path| {
        let unmade = || {
            Some(
                fs::canonicalize(folder_of(path))
                    .ok()?
                    .join(path.file_name()?),
            )
        };
        fs::canonicalize(path).ok().or_else(unmade)
    };
    place(a).is_some_and(|a| Some(a) == place(b))
}

#[cfg(unix)]
pub fn is_open_to_others(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    fs::metadata(path).is_ok_and(|found| found.permissions().mode() & 0o077 != 0)
}

#[cfg(not(unix))]
pub fn is_open_to_others(_: &Path) -> bool {
    false
}

/// The complete file under another name, which is removed if it is dropped.
fn draft(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let mut draft = NamedTempFile::with_prefix_in(".waterfall-", folder_of(path))?;
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    Ok(draft)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_rename_alone_a_file_is_created_but_never_replaced() -> io::Result<()> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("key");
        claim_and_rename(draft(&path, b"first")?, &path)?;
        let again = claim_and_rename(draft(&path, b"second")?, &path);
        assert_eq!(
            again.map_err(|error| error.kind()),
            Err(io::ErrorKind::AlreadyExists)
        );
        assert_eq!(fs::read(&path)?, b"first");
        assert!(!is_open_to_others(&path));
        assert_eq!(fs::read_dir(&folder)?.count(), 1);
        Ok(())
    }

    /// Only root can give a file away, so for any other user the owner is the same anyway.
    #[cfg(unix)]
    #[test]
    fn a_replaced_file_keeps_its_permissions_and_its_owner() -> io::Result<()> {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("ledger");
        fs::write(&path, b"first")?;
        fs::set_permissions(&path, fs::Permissions::from_mode(0o640))?;
        let _ = chown(&path, Some(1234), Some(5678));
        let access = || fs::metadata(&path).map(|file| (file.mode(), file.uid(), file.gid()));
        let before = access()?;
        replace(&path, b"second")?;
        assert_eq!(access()?, before);
        assert_eq!(fs::read(&path)?, b"second");
        Ok(())
    }
}
