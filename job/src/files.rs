//! Small files that are read whole, and written whole or not at all.
//!
//! A file is first written under another name. Callers postpone an interrupt while they write, so
//! that no such draft is left behind.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use waterfall_link::files::draft;
pub use waterfall_link::files::{folder_of, read_text, sync_folder};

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

/// Tries all of [`replace`] but its rename. It also fails if that would put a file in place of a device
/// or a link.
pub fn check_replaceable(path: &Path) -> io::Result<()> {
    let names_a_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    if names_a_folder || fs::symlink_metadata(path).is_ok_and(|found| !found.is_file()) {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    check_writable_beside(path)
}

/// Whether the folder of `path` takes new files.
pub fn check_writable_beside(path: &Path) -> io::Result<()> {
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

#[cfg(test)]
mod tests {
    use super::*;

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
