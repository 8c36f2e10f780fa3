//! Small files that are read whole, and written whole or not at all. `waterfall-job` treats its own
//! files as keys are treated here, so it shares these. They are not part of the API.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use tempfile::NamedTempFile;
use zeroize::Zeroizing;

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

/// Writes a file durably, for its owner alone. It fails if there is anything at `path`.
pub(crate) fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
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

#[cfg(unix)]
pub(crate) fn is_open_to_others(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    fs::metadata(path).is_ok_and(|found| found.permissions().mode() & 0o077 != 0)
}

#[cfg(not(unix))]
pub(crate) fn is_open_to_others(_: &Path) -> bool {
    false
}

/// The complete file under another name, which is removed if it is dropped.
pub fn draft(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let mut draft = NamedTempFile::with_prefix_in(".waterfall-", folder_of(path))?;
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    Ok(draft)
}

/// The folder that a file is in.
pub fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|p| !p.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// Makes the names in a folder durable. Windows cannot open a folder for this.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) {
        File::open(folder)?.sync_all()?;
    }
    Ok(())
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
}
