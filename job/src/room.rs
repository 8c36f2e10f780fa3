//! Holding room on a disk, so that a run that has been charged does not find it full.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use fs4::FileExt;

/// Where a file system cannot allocate, up to so many bytes are held by writing zeros. For more, the
/// free space is only looked at.
const MOST_WRITTEN: u64 = 1 << 26;

/// A file in `folder` that takes up so many bytes. It has no name, so the system removes it when it is
/// closed, or when the process ends in any way.
pub fn hold(folder: &Path, bytes: u64) -> io::Result<File> {
    let mut file = tempfile::tempfile_in(folder)?;
    // A failed allocation could fill the disk for a moment, and so harm other programs.
    if fs4::available_space(folder).is_ok_and(|free| free < bytes) {
        return Err(io::ErrorKind::StorageFull.into());
    }
    match file.allocate(bytes.max(1)) {
        Err(error) if is_lack_of_room(&error) => return Err(error),
        Err(_) if bytes <= MOST_WRITTEN => {
            io::copy(&mut io::repeat(0).take(bytes), &mut file)?;
            file.sync_all()?;
            file.rewind()?;
        }
        _ => {}
    }
    Ok(file)
}

pub fn is_lack_of_room(error: &io::Error) -> bool {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge)
}

/// Whether files in this folder take memory and not disk, as they do in `/tmp` on many systems.
#[cfg(target_os = "linux")]
pub fn is_in_memory(folder: &Path) -> bool {
    const TMPFS: u32 = 0x0102_1994;
    rustix::fs::statfs(folder).is_ok_and(|system| system.f_type as u32 == TMPFS)
}

#[cfg(not(target_os = "linux"))]
pub fn is_in_memory(_folder: &Path) -> bool {
    false
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::os::unix::fs::MetadataExt;

    use super::*;

    #[test]
    fn the_room_is_taken_from_the_disk_and_more_than_it_has_is_refused() {
        const BYTES: u64 = 3_000_000;
        let folder = tempfile::tempdir().unwrap();
        let held = hold(folder.path(), BYTES).unwrap();
        assert!(held.metadata().unwrap().blocks() * 512 >= BYTES);
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
        let refusal = hold(folder.path(), 1 << 62).unwrap_err();
        assert_eq!(refusal.kind(), io::ErrorKind::StorageFull);
    }
}
