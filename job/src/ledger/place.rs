//! Which file is a party's ledger.

use std::fmt::Display;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use waterfall::Role;
use waterfall_input::{Setting, phrase};

use super::file::failure;
use crate::{Error, Link, files, room};

/// The ledger of a party that names none. It is beside the file that the key's name leads to, and is
/// named by the peer alone, so it outlasts a change of our own key.
pub(super) fn beside_the_key(link: &Link, role: Role) -> Result<PathBuf, Error> {
    let key = link.key();
    let unfit = |why: &dyn Display| {
        let key = key.path().display();
        Error::usage(phrase!(
            format!(
                "a private run needs a ledger, which cannot be beside the key {key}: {why}. Give "
            ),
            Setting::Ledger,
            " FILE, in a folder that lasts, and the same file in every run with this peer"
        ))
    };
    let file = fs::canonicalize(key.path()).ok();
    let file = file.filter(|file| file.is_file());
    let file = file.ok_or_else(|| unfit(&"it is not a file in a folder"))?;
    let peer = link.peer();
    // Parties that try things out with one key still need a ledger each.
    let path = file.with_file_name(match peer == key.fingerprint() {
        true => format!("{peer}.{role}.ledger"),
        false => format!("{peer}.ledger"),
    });
    match files::check_writable_beside(&path) {
        Ok(()) => Ok(path),
        Err(error) if room::is_lack_of_room(&error) => Err(failure(&path, error)),
        Err(_) if path.exists() => Err(unfit(&format!(
            "its folder cannot be written, so copy {} to another",
            path.display()
        ))),
        Err(error) => Err(unfit(&format!("its folder cannot be written: {error}"))),
    }
}

/// With links followed, so that all names of a ledger share one file and one lock.
pub(super) fn resolve(path: &Path) -> Result<PathBuf, Error> {
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(path.to_owned()),
        _ => fs::canonicalize(path).map_err(|error| failure(path, error)),
    }
}
